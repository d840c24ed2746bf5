/* Each draw is a statement of its own: C leaves the order of a call's arguments to the compiler, and a number
 * must give the same mission everywhere. */
#include "tests/campaign/mission.h"

#include "base/units.h"
#include "sim/noise.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define DURATION_S 100
#define ROBOTS_MAX 6
#define FIRST_ANCHOR 100

/* The share of missions with each feature. */
#define ROVER_TEAMS 0.12
#define MIXED_TEAMS 0.15
#define UNLIKE_SENSORS 0.4
#define NO_COMPASS 0.15
#define WITH_ANCHORS 0.3
#define TAKE_OFF 0.5
#define WITH_LAYOUT 0.5 /* of those that start on the ground, with compasses */
#define WITH_JOURNEY 0.5
#define WITH_LANDING 0.2
#define EARLY_FAULTS 0.25 /* share of faults that are there from the start */

#define ONE_OF(draft, ...) \
    one_of(draft, (const double[]){__VA_ARGS__}, ARRAY_LEN(((const double[]){__VA_ARGS__})))

enum equipment {
    HAS_IMU = 1,
    HAS_FLOW = 2,
    HAS_HEIGHT = 4,
    HAS_BARO = 8,
    HAS_GPS = 16,
    HAS_ODOMETRY = 32,
    HAS_LAYOUT = 64,
    /* The true answer is in robot 1's frame. Without an IMU that is its odometry's, which must not restart.
     */
    MAY_CHANGE_FRAME = 128
};

static const struct airframe {
    const char *sensors;
    unsigned equipment;
} airframes[] = {
    {"baro", HAS_BARO},
    {"baro,height", HAS_BARO | HAS_HEIGHT},
    {"flow,height", HAS_FLOW | HAS_HEIGHT},
    {"flow,height,baro", HAS_FLOW | HAS_HEIGHT | HAS_BARO},
    {"velocity,baro", HAS_GPS | HAS_BARO},
    {"odometry,baro", HAS_ODOMETRY | HAS_BARO},
};

enum course {
    LASTS,    /* to the end of the flight */
    PASSES,   /* after 3 to 35 s */
    STUTTERS, /* for up to 3 s at a time, perhaps again and again */
    MISPLACES /* is a wrong row of the layout */
};

static const struct trouble {
    enum fault_kind kind;
    unsigned needs; /* enum equipment bits */
    enum course course;
    double least, most; /* its size; both 0 if it has none */
    unsigned weight;    /* against the others that the robot can have */
} troubles[] = {
    {FAULT_HOVER, 0, PASSES, 0, 0, 1},
    {FAULT_AWAY, 0, PASSES, 0, 0, 1},
    {FAULT_REBOOT, 0, PASSES, 0, 0, 1},
    {FAULT_STALL, 0, STUTTERS, 0.2, 3, 4},
    {FAULT_MOVED, HAS_LAYOUT, MISPLACES, 1, 4, 3},

    {FAULT_AUTOPILOT_REBOOT, HAS_IMU, PASSES, 0, 0, 1},
    {FAULT_NO_IMU, HAS_IMU, PASSES, 0, 0, 1},
    {FAULT_LATE_IMU, HAS_IMU, LASTS, 0.03, 0.2, 1},
    {FAULT_VIBRATION, HAS_IMU, PASSES, 1, 6, 1},
    {FAULT_ACCEL_BIAS, HAS_IMU, LASTS, 0.1, 0.6, 1},
    {FAULT_YAW_JUMP, HAS_IMU, LASTS, -0.8, 0.8, 2},
    {FAULT_SLANT, HAS_IMU, PASSES, -0.07, 0.07, 2},

    {FAULT_NO_FLOW, HAS_FLOW, PASSES, 0, 0, 2},
    {FAULT_BAD_FLOW, HAS_FLOW, PASSES, 0.2, 1.5, 2},
    {FAULT_FLOW_SCALE, HAS_FLOW, PASSES, 0.4, 1.8, 2},
    {FAULT_LATE_FLOW, HAS_FLOW, LASTS, 0.05, 0.3, 2},
    {FAULT_NO_HEIGHT, HAS_HEIGHT, PASSES, 0, 0, 2},
    {FAULT_FLOOR_STEP, HAS_HEIGHT, PASSES, -1.5, 1.5, 2},
    {FAULT_BARO_STEP, HAS_BARO, PASSES, -3, 3, 1},
    {FAULT_BARO_ROUGH, HAS_BARO, LASTS, 0.3, 1, 1},
    {FAULT_BARO_DRIFT, HAS_BARO, LASTS, -0.05, 0.05, 1},

    {FAULT_NO_VELOCITY, HAS_GPS, PASSES, 0, 0, 3},
    {FAULT_LATE_VELOCITY, HAS_GPS, LASTS, 0.1, 0.5, 2},
    {FAULT_GPS_GLITCH, HAS_GPS, PASSES, 1, 8, 6},
    {FAULT_GPS_LOST, HAS_GPS, PASSES, 0.02, 0.15, 6},

    {FAULT_NO_ODOMETRY, HAS_ODOMETRY, PASSES, 0, 0, 2},
    {FAULT_LATE_ODOMETRY, HAS_ODOMETRY, LASTS, 0.05, 0.3, 2},
    {FAULT_ODOMETRY_SCALE, HAS_ODOMETRY, PASSES, 0.6, 1.5, 2},
    {FAULT_ODOMETRY_DRIFT, HAS_ODOMETRY, PASSES, 0.05, 0.6, 2},
    {FAULT_ODOMETRY_TURN, HAS_ODOMETRY, PASSES, 0.005, 0.05, 2},
    {FAULT_ODOMETRY_JUMP, HAS_ODOMETRY, LASTS, 0.3, 4, 2},
    {FAULT_ODOMETRY_SILENT_RESET, HAS_ODOMETRY | MAY_CHANGE_FRAME, LASTS, 0, 0, 2},

    {FAULT_RANGE_OUTAGE, 0, PASSES, 0, 0, 1},
    {FAULT_RANGE_BIAS, 0, PASSES, -1.5, 2, 1},
    {FAULT_RANGE_BLOCKED, 0, PASSES, 0.3, 3, 1},
    {FAULT_RANGE_FROZEN, 0, PASSES, 0, 0, 1},
    {FAULT_RANGE_WILD, 0, PASSES, 0.05, 0.5, 1},
    {FAULT_RANGE_SPARSE, 0, LASTS, 3, 25, 1},
    {FAULT_RANGE_LATE, 0, LASTS, 0.05, 0.3, 1},

    {FAULT_PACKET_LOSS, 0, PASSES, 0.2, 1, 2},
    {FAULT_PACKET_DELAY, 0, PASSES, 0.1, 1.5, 2},
    {FAULT_PACKET_REPEAT, 0, LASTS, 0.1, 0.8, 1},
    {FAULT_PACKET_SPLIT, 0, LASTS, 0.1, 0.8, 1},
    {FAULT_PACKET_CORRUPT, 0, LASTS, 0.05, 0.5, 1},
};

struct draft {
    struct rng rng;
    struct mission mission;
    unsigned robots, rovers;            /* the ids count from 1 */
    unsigned equipment[ROBOTS_MAX + 1]; /* by id */
    bool has_compass;
};

__attribute__((format(printf, 2, 3))) static void say(struct draft *draft, const char *format, ...)
{
    size_t used = strlen(draft->mission.scenario), room = sizeof(draft->mission.scenario) - used;
    va_list arguments;
    va_start(arguments, format);
    size_t len = (size_t)vsnprintf(draft->mission.scenario + used, room, format, arguments);
    va_end(arguments);
    assert(len < room);
    (void)len;
}

static double between(struct draft *draft, double least, double most)
{
    return rng_uniform(&draft->rng, least, most);
}

static unsigned below(struct draft *draft, size_t count)
{
    return (unsigned)(rng_next(&draft->rng) % count);
}

static double one_of(struct draft *draft, const double *values, size_t count)
{
    return values[below(draft, count)];
}

static void draw_world(struct draft *draft)
{
    double wind_mps = ONE_OF(draft, 0, 0, 2, 4);
    double toward_rad = between(draft, -M_PI, M_PI);
    say(draft, "; radio rate=%g", ONE_OF(draft, 10, 25));
    say(draft, "; world spacing=%g", ONE_OF(draft, 4, 6, 10));
    if (wind_mps > 0)
        say(draft, " wind=%.1f,%.1f,0 gust=%.1f local-gust=%.1f", wind_mps * cos(toward_rad),
            wind_mps * sin(toward_rad), 0.15 * wind_mps, 0.1 * wind_mps);
}

static void draw_rover(struct draft *draft, unsigned id)
{
    say(draft, "; rover %u pace=%.2f", id, between(draft, 0.3, 0.7));
    draft->equipment[id] = HAS_ODOMETRY | (id > 1 ? MAY_CHANGE_FRAME : 0);
    draft->rovers++;
    draft->has_compass = false;
}

static void draw_team(struct draft *draft)
{
    static const char *const paths[] = {"wander", "wander", "wander", "circle", "eight"};
    double team = between(draft, 0, 1);
    double rover_share = team < ROVER_TEAMS + MIXED_TEAMS ? 0.5 : 0;
    bool unlike = chance(&draft->rng, UNLIKE_SENSORS);
    bool compass = draft->has_compass = !chance(&draft->rng, NO_COMPASS);
    const struct airframe *usual = &airframes[below(draft, ARRAY_LEN(airframes))];
    const char *path = paths[below(draft, ARRAY_LEN(paths))];
    double pace = between(draft, 0.5, 1.3);
    draft->robots = 2 + below(draft, ROBOTS_MAX - 1);
    for (unsigned id = 1; id <= draft->robots; id++) {
        if (team < ROVER_TEAMS || chance(&draft->rng, rover_share)) {
            draw_rover(draft, id);
            continue;
        }
        const struct airframe *airframe = unlike ? &airframes[below(draft, ARRAY_LEN(airframes))] : usual;
        draft->equipment[id] = airframe->equipment | HAS_IMU | MAY_CHANGE_FRAME;
        say(draft, "; drone %u sensors=%s path=%s", id, airframe->sensors, path);
        say(draft, " pace=%.2f", pace * between(draft, 0.8, 1.2));
        say(draft, " true-drag=%.2f%s", between(draft, 0.2, 0.45), compass ? "" : " heading=random");
    }
    int anchors = chance(&draft->rng, WITH_ANCHORS) ? (int)ONE_OF(draft, 1, 1, 2, 3) : 0;
    for (int i = 0; i < anchors; i++)
        say(draft, "; anchor %d", FIRST_ANCHOR + i);
}

static void draw_journey(struct draft *draft)
{
    bool takes_off = chance(&draft->rng, TAKE_OFF);
    if (takes_off)
        say(draft, "; fault grounded to=%.0f", between(draft, 5, 12));
    if (takes_off && draft->has_compass && chance(&draft->rng, WITH_LAYOUT)) {
        say(draft, "; layout sigma=%g", ONE_OF(draft, 0.1, 0.3));
        for (unsigned id = 1; id <= draft->robots; id++)
            draft->equipment[id] |= HAS_LAYOUT;
    }
    if (chance(&draft->rng, WITH_JOURNEY)) {
        say(draft, "; change from=30 sway=%g", ONE_OF(draft, 0, 0.3));
        say(draft, " travel=%g,0,0", ONE_OF(draft, 0, 1.5, 3) / (draft->rovers > 0 ? 3 : 1));
    }
    if (chance(&draft->rng, WITH_LANDING))
        say(draft, "; fault grounded from=%.0f", between(draft, 60, 85));
}

static const struct trouble *choose_trouble(struct draft *draft, unsigned id)
{
    const struct trouble *chosen = nullptr;
    unsigned total = 0;
    for (const struct trouble *t = troubles; t < troubles + ARRAY_LEN(troubles); t++) {
        if ((t->needs & draft->equipment[id]) != t->needs)
            continue;
        total += t->weight;
        if (below(draft, total) < t->weight)
            chosen = t;
    }
    assert(chosen);
    return chosen;
}

static unsigned another_robot(struct draft *draft, unsigned id)
{
    return (id + below(draft, draft->robots - 1)) % draft->robots + 1;
}

static void draw_wrong_row(struct draft *draft, unsigned id, double size_m)
{
    double toward_rad = between(draft, -M_PI, M_PI);
    if (chance(&draft->rng, 0.5))
        say(draft, "; layout swap=%u,%u", id, another_robot(draft, id));
    else
        say(draft, "; layout misplace=%u by=%.1f,%.1f,0", id, size_m * cos(toward_rad),
            size_m * sin(toward_rad));
}

static void draw_times(struct draft *draft, enum course course)
{
    double from_s = chance(&draft->rng, EARLY_FAULTS) ? 0 : round(between(draft, 25, 60));
    say(draft, " from=%g", from_s);
    if (course == PASSES) /* an early one goes on into the flight */
        say(draft, " to=%.0f", fmax(from_s, 15) + between(draft, 3, 35));
    if (course != STUTTERS)
        return;
    say(draft, " to=%.1f", from_s + between(draft, 0.2, 3));
    if (chance(&draft->rng, 0.6))
        say(draft, " every=%.1f", between(draft, 3.5, 12));
}

static void draw_fault(struct draft *draft)
{
    unsigned id = 1 + below(draft, draft->robots);
    const struct trouble *trouble = choose_trouble(draft, id);
    const struct fault_type *type = fault_type(trouble->kind);
    double size = between(draft, trouble->least, trouble->most);
    if (trouble->course == MISPLACES) {
        draw_wrong_row(draft, id, size);
        return;
    }
    say(draft, "; fault %s node=%u", type->name, id);
    if (type->takes_peer && chance(&draft->rng, 0.5))
        say(draft, " peer=%u", another_robot(draft, id));
    draw_times(draft, trouble->course);
    if (trouble->least < trouble->most)
        say(draft, " size=%.3f", size);
}

struct mission mission_draw(uint32_t number)
{
    struct draft draft = {.rng = {number}};
    draft.rng.state = rng_next(&draft.rng);
    say(&draft, "seed %u; duration %d", number, DURATION_S);
    draw_world(&draft);
    draw_team(&draft);
    draw_journey(&draft);
    for (unsigned i = 0; i < mission_faults(number); i++)
        draw_fault(&draft);
    return draft.mission;
}
