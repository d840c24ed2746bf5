#include "tests/formation/mission.h"

#include "base/geometry.h"
#include "base/rng.h"
#include "clients/sribo-formation/shape.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define FEWEST_MEMBERS 3
#define SIZES (MISSION_MEMBERS_MAX - FEWEST_MEMBERS + 1)
#define APART_M 4.0 /* at the start, as the manual asks */

[[gnu::format(printf, 2, 3)]] static void add(struct mission *mission, const char *format, ...)
{
    size_t len = strlen(mission->scenario);
    va_list values;
    va_start(values, format);
    vsnprintf(mission->scenario + len, sizeof(mission->scenario) - len, format, values);
    va_end(values);
}

static bool one_in(struct rng *rng, unsigned count)
{
    return rng_next(rng) % count == 0;
}

/* Anywhere in a square, and so in no order: most must cross the others' ways. */
static void place_members(struct mission *mission, struct rng *rng)
{
    size_t count = mission->plan.count;
    double places_m[MISSION_MEMBERS_MAX][2], half_m = 0.7 * APART_M * sqrt((double)count);
    for (size_t i = 0; i < count;) {
        bool apart = true;
        for (int axis = 0; axis < 2; axis++)
            places_m[i][axis] = rng_uniform(rng, -half_m, half_m);
        for (size_t k = 0; k < i; k++)
            apart &= hypot(places_m[i][0] - places_m[k][0], places_m[i][1] - places_m[k][1]) >= APART_M;
        if (!apart)
            continue;
        add(mission, "; drone %zu at=%.2f,%.2f,%.2f", i + 1, places_m[i][0], places_m[i][1],
            rng_uniform(rng, 2.5, 3.5));
        i++;
    }
    double bearing_rad = rng_uniform(rng, -M_PI, M_PI), away_m = M_SQRT2 * half_m + 6;
    if (mission->trouble == TROUBLE_INTRUDER || mission->trouble == TROUBLE_RANGE_INTRUDER)
        add(mission, "; drone %zu at=%.2f,%.2f,3", count + 1, away_m * cos(bearing_rad),
            away_m * sin(bearing_rad));
    if (mission->trouble == TROUBLE_RANGE_INTRUDER)
        add(mission, "; fault crash node=%zu", count + 1);
}

static void draw_fleet(struct mission *mission, struct rng *rng, uint32_t number)
{
    bool has_gps = one_in(rng, 3) || mission->trouble == TROUBLE_GPS_GLITCH;
    bool has_intruder = mission->trouble == TROUBLE_INTRUDER || mission->trouble == TROUBLE_RANGE_INTRUDER;
    double wind_mps = rng_uniform(rng, 0, has_gps ? 3 : 1), wind_rad = rng_uniform(rng, -M_PI, M_PI);
    add(mission,
        "seed %u; duration 240; world wind=%.1f,%.1f,0 gust=%.2f; drone 1-%zu path=commanded sensors=%s",
        number, wind_mps * cos(wind_rad), wind_mps * sin(wind_rad), 0.1 + 0.1 * wind_mps,
        mission->plan.count + has_intruder, has_gps ? "velocity,baro" : "flow,height,baro");
    if (!has_gps && one_in(rng, 3)) {
        add(mission, " heading=random");
        for (size_t i = 0; i < mission->plan.count; i++)
            mission->north_rad[i] = rng_uniform(rng, -M_PI, M_PI);
    }
    mission->delay_s = rng_uniform(rng, 0.04, 0.3);
    place_members(mission, rng);
}

static void draw_route(struct plan *plan, struct rng *rng)
{
    plan->route_mps = rng_uniform(rng, 0.5, 1);
    plan->waypoint_count = 2;
    double at_m[3] = {}, course_rad = rng_uniform(rng, -M_PI, M_PI);
    for (size_t i = 0; i < plan->waypoint_count; i++) {
        double length_m = rng_uniform(rng, 6, 10);
        at_m[0] += length_m * cos(course_rad);
        at_m[1] += length_m * sin(course_rad);
        at_m[2] = rng_uniform(rng, -0.5, 1);
        memcpy(plan->waypoints_enu_m[i], at_m, sizeof(at_m));
        course_rad += rng_uniform(rng, -2, 2);
    }
}

static void draw_wrong_estimate(struct mission *mission, struct rng *rng)
{
    size_t count = mission->plan.count;
    double angle_rad = rng_uniform(rng, -M_PI, M_PI), size_m = rng_uniform(rng, 2, 3);
    if (!one_in(rng, 3))
        mission->mistaken = (mission->victim + rng_next(rng) % (count - 1)) % count + 1;
    if (mission->mistaken == 0 || one_in(rng, 2)) {
        mission->turn_rad = copysign(M_PI / 4, angle_rad) + 0.75 * angle_rad;
        return;
    }
    mission->shift_m[0] = size_m * cos(angle_rad);
    mission->shift_m[1] = size_m * sin(angle_rad);
    mission->shift_m[2] = rng_uniform(rng, -1, 1);
}

static void draw_trouble(struct mission *mission, struct rng *rng)
{
    mission->in_cruise = !one_in(rng, 3);
    mission->after_s = rng_uniform(rng, 0.5, mission->in_cruise ? 10 : 4);
    mission->lasts_s = rng_uniform(rng, 8, 20);
    mission->victim = 1 + rng_next(rng) % mission->plan.count;
    if (mission->trouble == TROUBLE_INTRUDER)
        mission->speed_mps = one_in(rng, 2) ? 3 : rng_uniform(rng, 1, 3);
    if (mission->trouble == TROUBLE_RANGE_INTRUDER)
        mission->speed_mps = 1;
    if (mission->speed_mps > 0 && one_in(rng, 2))
        mission->above_m = rng_uniform(rng, -1.5, 2.5);
    if (mission->trouble == TROUBLE_DEAD_DAEMON)
        snprintf(mission->fault, sizeof(mission->fault), "%s node=%u to=%.1f",
                 one_in(rng, 4) ? "reboot" : "crash", mission->victim, mission->lasts_s);
    if (mission->trouble == TROUBLE_GPS_GLITCH)
        snprintf(mission->fault, sizeof(mission->fault), "gps-glitch node=%u to=%.1f size=%.1f",
                 mission->victim, mission->lasts_s, rng_uniform(rng, 3, 4.5));
    if (mission->trouble == TROUBLE_WRONG_ESTIMATE)
        draw_wrong_estimate(mission, rng);
}

struct mission mission_draw(uint32_t number)
{
    struct rng rng = {number};
    struct mission mission = {.trouble = number % TROUBLES,
                              .plan = {.count = FEWEST_MEMBERS + number / TROUBLES % SIZES,
                                       .members = {1, 2, 3, 4, 5, 6, 7, 8},
                                       .spacing_m = SHAPE_SPACING_M,
                                       .max_speed_mps = 2,
                                       .lag_s = PILOT_LAG_S,
                                       .min_height_m = 1,
                                       .max_height_m = NAN,
                                       .fence_m = NAN}};
    rng.state = rng_next(&rng);
    draw_fleet(&mission, &rng, number);
    draw_route(&mission.plan, &rng);
    draw_trouble(&mission, &rng);
    mission.gentle = one_in(&rng, 3);
    return mission;
}

const char *mission_text(const struct mission *mission)
{
    static char text[300];
    char what[100] = "";
    if (mission->speed_mps > 0)
        snprintf(what, sizeof(what), "%.1f m/s, aimed %.1f m above drone %u", mission->speed_mps,
                 mission->above_m, mission->victim);
    if (mission->trouble == TROUBLE_WRONG_ESTIMATE)
        snprintf(what, sizeof(what), "drone %u's of peer %u (0: all), turned %.1f rad and shifted %.1f m",
                 mission->victim, mission->mistaken, mission->turn_rad, vec3_norm(mission->shift_m));
    snprintf(text, sizeof(text), "route at %.1f m/s, setpoints %.2f s late%s; %s %s%s",
             mission->plan.route_mps, mission->delay_s, mission->gentle ? " and gentle" : "",
             trouble_name(mission->trouble), mission->fault, what);
    return text;
}

const char *trouble_name(enum trouble trouble)
{
    static const char *const names[TROUBLES] = {"no fault",    "intruder",   "range-only intruder",
                                                "dead daemon", "GPS glitch", "wrong estimate"};
    return names[trouble];
}
