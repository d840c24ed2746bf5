#include "tests/formation/flight.h"

#include "base/geometry.h"
#include "clients/sribo-formation/shape.h"
#include "tests/formation/member.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#define TRACE_STEPS 12
#define AFTERMATH_S 6.0 /* of a fault, which is flown too */
#define RING_M 0.7      /* the RMS error of a ring that counts as formed */
#define ARRIVED_M 3.0   /* the leader measures its route with its own sensors alone */
#define LURKING_M 7.0   /* an intruder's distance from the members, before and after its run */
#define COMMITTED_M 4.0 /* it aims until it is this near, and then keeps its course */
#define LOWEST_AIM_M 0.7

struct flight {
    const struct mission *mission;
    struct swarm *swarm;
    struct member members[MISSION_MEMBERS_MAX];
    size_t drones;                            /* with the intruder */
    double pos_m[MISSION_MEMBERS_MAX + 1][3]; /* the truth, in the leader's axes */
    double t_s, due_s, over_s;                /* the last two are the trouble's; NaN until known */
    double course_mps[3];
    bool committed;
    double shape_sum_m2, shape_samples;
    struct outcome outcome;
};

static bool in_trouble(const struct flight *flight)
{
    return !isnan(flight->outcome.trouble_s) && !(flight->t_s >= flight->over_s);
}

static void schedule_trouble(struct flight *flight)
{
    const struct mission *mission = flight->mission;
    struct sim *sim = swarm_sim(flight->swarm);
    enum pilot_mode cue = mission->in_cruise ? PILOT_IN_FORMATION : PILOT_FORMING;
    if (mission->trouble != TROUBLE_NONE && isnan(flight->due_s) && flight->members[0].pilot.mode >= cue)
        flight->due_s = flight->t_s + mission->after_s;
    if (!(flight->t_s >= flight->due_s) || !isnan(flight->outcome.trouble_s))
        return;
    flight->outcome.trouble_s = flight->t_s;
    if (mission->speed_mps == 0)
        flight->over_s = flight->t_s + mission->lasts_s;
    struct fault fault;
    struct scenario_error error;
    if (*mission->fault && (scenario_parse_fault(sim_scenario(sim), mission->fault, &fault, &error) ||
                            sim_add_fault(sim, &fault)))
        errx(EXIT_FAILURE, "the simulator refuses \"%s\"", mission->fault);
}

/* Returns the level distance to the nearest member, and sets `away` to the level direction from it. */
static double intruder_gap_m(const struct flight *flight, double away[2])
{
    const double *own_m = flight->pos_m[flight->drones - 1];
    double gap_m = INFINITY;
    for (size_t i = 0; i + 1 < flight->drones; i++) {
        double distance_m = hypot(own_m[0] - flight->pos_m[i][0], own_m[1] - flight->pos_m[i][1]);
        for (int axis = 0; distance_m < gap_m && axis < 2; axis++)
            away[axis] = (own_m[axis] - flight->pos_m[i][axis]) / distance_m;
        gap_m = fmin(gap_m, distance_m);
    }
    return gap_m;
}

/* It leads its target, as a pilot would who meant to hit it. */
static void charge(struct flight *flight)
{
    const struct mission *mission = flight->mission;
    double line_m[3], lead_mps[3];
    vec3_turn(swarm_truth(flight->swarm, mission->victim).body.vel_enu_mps,
              swarm_truth(flight->swarm, 1).frame_rad, lead_mps);
    for (int i = 0; i < 3; i++)
        line_m[i] = flight->pos_m[mission->victim - 1][i] - flight->pos_m[flight->drones - 1][i];
    flight->committed |= vec3_norm(line_m) < COMMITTED_M;
    if (flight->committed)
        return;
    for (int i = 0; i < 2; i++)
        line_m[i] += lead_mps[i] * COMMITTED_M / fmax(mission->speed_mps, 2);
    line_m[2] += mission->above_m;
    for (int i = 0; i < 3; i++)
        flight->course_mps[i] = mission->speed_mps * line_m[i] / vec3_norm(line_m);
    /* Its height is right before it commits, so that its run is nearly level. */
    flight->course_mps[2] = clamp(2 * flight->course_mps[2], -mission->speed_mps / 2, mission->speed_mps / 2);
    double excess = vec3_norm(flight->course_mps) / mission->speed_mps;
    for (int i = 0; i < 3; i++)
        flight->course_mps[i] /= excess;
}

/* The one pilot that sees the truth. It circles at a distance, makes one run, and leaves. */
static void fly_intruder(struct flight *flight)
{
    size_t index = flight->drones - 1;
    double away[2] = {}, gap_m = intruder_gap_m(flight, away), vel_mps[3] = {};
    if (in_trouble(flight)) {
        charge(flight);
        memcpy(vel_mps, flight->course_mps, sizeof(vel_mps));
        vel_mps[2] = fmax(vel_mps[2], LOWEST_AIM_M - flight->pos_m[index][2]);
        if (flight->committed && gap_m > LURKING_M)
            flight->over_s = flight->t_s;
    } else {
        double circle[2] = {cos(0.8 * flight->t_s), sin(0.8 * flight->t_s)};
        for (int i = 0; i < 2; i++)
            vel_mps[i] = 0.7 * circle[i] + away[i] * clamp(LURKING_M + 1 - gap_m, -0.5, 2);
        vel_mps[2] = 0.3 * (3 + flight->mission->above_m - flight->pos_m[index][2]);
    }
    vec3_turn(vel_mps,
              swarm_truth(flight->swarm, index + 1).frame_rad - swarm_truth(flight->swarm, 1).frame_rad,
              vel_mps);
    sim_command(swarm_sim(flight->swarm), index, vel_mps);
}

static void measure(struct flight *flight)
{
    struct outcome *outcome = &flight->outcome;
    struct encounter *closest = isnan(outcome->trouble_s) ? &outcome->sound : &outcome->faulted;
    double frame_rad = swarm_truth(flight->swarm, 1).frame_rad;
    flight->t_s = sim_time_s(swarm_sim(flight->swarm));
    for (uint32_t i = 0; i < flight->drones; i++) {
        struct sim_truth truth = swarm_truth(flight->swarm, i + 1);
        vec3_turn(truth.body.pos_enu_m, frame_rad, flight->pos_m[i]);
        if (i < flight->mission->plan.count) {
            outcome->lowest_m = fmin(outcome->lowest_m, flight->pos_m[i][2]);
            outcome->highest_m = fmax(outcome->highest_m, flight->pos_m[i][2]);
            outcome->farthest_m =
                fmax(outcome->farthest_m, vec3_distance(truth.body.pos_enu_m, truth.start_enu_m));
        }
        for (uint32_t k = 0; k < i; k++) {
            double distance_m = vec3_distance(flight->pos_m[i], flight->pos_m[k]);
            if (distance_m < closest->distance_m)
                *closest = (struct encounter){distance_m, flight->t_s, {k + 1, i + 1}};
        }
    }
}

static void judge_progress(struct flight *flight)
{
    const struct plan *plan = &flight->mission->plan;
    const struct pilot *leader = &flight->members[0].pilot;
    struct outcome *outcome = &flight->outcome;
    if (leader->mode != PILOT_IN_FORMATION)
        return;
    double ring_m[3 * MISSION_MEMBERS_MAX], end_m[3];
    memcpy(ring_m, flight->pos_m, sizeof(ring_m));
    double error_m = shape_error_m(ring_m, plan->count, plan->spacing_m);
    flight->shape_sum_m2 += square(error_m);
    outcome->shape_rms_m = sqrt(flight->shape_sum_m2 / ++flight->shape_samples);
    outcome->formed_s = fmin(outcome->formed_s, flight->t_s);
    struct sim_truth truth = swarm_truth(flight->swarm, 1);
    vec3_turn(truth.start_enu_m, truth.frame_rad, end_m);
    for (int i = 0; i < 3; i++)
        end_m[i] += plan->waypoints_enu_m[plan->waypoint_count - 1][i];
    bool calm = flight->mission->trouble == TROUBLE_NONE || flight->t_s > flight->over_s + AFTERMATH_S;
    if (calm && leader->waypoints_reached == plan->waypoint_count && error_m < RING_M &&
        vec3_distance(flight->pos_m[0], end_m) < ARRIVED_M)
        outcome->finished_s = flight->t_s;
}

static bool is_over(struct flight *flight)
{
    struct outcome *outcome = &flight->outcome;
    outcome->halted = 0;
    for (size_t rank = 0; rank < flight->mission->plan.count; rank++)
        outcome->halted += flight->members[rank].pilot.verdict == SRIBO_SAFETY_NOT_FOLLOWING;
    return flight->t_s >= sim_scenario(swarm_sim(flight->swarm))->duration_s || !isnan(outcome->finished_s);
}

static void print_trace(const struct flight *flight, FILE *out)
{
    for (size_t i = 0; i < flight->drones; i++) {
        const double *pos_m = flight->pos_m[i];
        fprintf(out, "%6.1f s %c %zu at %6.2f %6.2f %5.2f", flight->t_s, in_trouble(flight) ? '!' : ' ',
                i + 1, pos_m[0], pos_m[1], pos_m[2]);
        if (i < flight->mission->plan.count) {
            const struct member *member = &flight->members[i];
            const double *told_mps = member->pilot.command_enu_mps;
            char doing[PILOT_TEXT_SIZE];
            pilot_describe(&member->pilot, doing);
            fprintf(out, "  told %5.2f %5.2f %5.2f  %-24s error/bound", told_mps[0], told_mps[1], told_mps[2],
                    doing);
            for (const struct sribo_peer *peer = member->peers; peer < member->peers + member->peer_count;
                 peer++)
                fprintf(out, " %u%s%.1f/%.1f", peer->id, peer->usable ? ":" : "?",
                        swarm_error_m(flight->swarm, i + 1, peer->id), peer->bound_m);
        }
        fputc('\n', out);
    }
}

struct outcome flight_run(const struct mission *mission, FILE *trace)
{
    struct flight flight = {.mission = mission,
                            .swarm =
                                swarm_new(mission->scenario, &(struct swarm_options){.all_observe = true}),
                            .due_s = NAN,
                            .over_s = NAN,
                            .outcome = {{INFINITY}, {INFINITY}, INFINITY, 0, NAN, NAN, NAN, 0, 0, NAN}};
    size_t count = mission->plan.count;
    flight.drones = sim_scenario(swarm_sim(flight.swarm))->node_count;
    for (size_t rank = 0; rank < count; rank++)
        flight.members[rank] = member_start(mission, rank);
    for (int step = 1; !is_over(&flight); step++) {
        swarm_run(flight.swarm, step * STEP_S);
        measure(&flight);
        schedule_trouble(&flight);
        bool misleading = mission->trouble == TROUBLE_WRONG_ESTIMATE && in_trouble(&flight);
        for (size_t rank = 0; rank < count; rank++)
            member_step(&flight.members[rank], flight.swarm, misleading && rank + 1 == mission->victim);
        if (flight.drones > count)
            fly_intruder(&flight);
        judge_progress(&flight);
        if (trace && step % TRACE_STEPS == 0)
            print_trace(&flight, trace);
    }
    for (size_t rank = 0; rank < count; rank++)
        pilot_stand_by(&flight.members[rank].pilot);
    swarm_free(flight.swarm);
    return flight.outcome;
}

bool outcome_is_safe(const struct outcome *outcome)
{
    return outcome->sound.distance_m >= CLEAR_M && outcome->faulted.distance_m >= CLEAR_FAULTED_M;
}
