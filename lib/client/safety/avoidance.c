#include "client/safety/avoidance.h"

#include <string.h>

#define CONFLICT_WEIGHT 30.0 /* of a speed that is lacking to keep clear, against one that is given up */
#define CHANGE_WEIGHT \
    0.5 /* of a change from the present velocity: a dodge that is reversed comes too late \
         */
#define VERTICAL_WEIGHT 2.0 /* a small conflict is better settled on the level, out of any downwash */
#define SOONEST_S 0.5
#define SWITCH_SHARE 0.8 /* another way out must cost this much less than the present one */
#define FIRST_STRIDE_MPS 0.4
#define LAST_STRIDE_MPS 0.02
#define ROUNDS_MAX 16

struct candidate {
    double vel_mps[3];
    double cost;
};

enum sribo_safety_verdict envelope_confine(const struct envelope *envelope, double vel_mps[3])
{
    enum sribo_safety_verdict met = SRIBO_SAFETY_CLEAR;
    limit_length(vel_mps, 3, envelope->max_speed_mps);
    double excess_mps =
        vel_mps[0] * envelope->outward[0] + vel_mps[1] * envelope->outward[1] - envelope->most_outward_mps;
    if (excess_mps > 0) {
        vel_mps[0] -= excess_mps * envelope->outward[0];
        vel_mps[1] -= excess_mps * envelope->outward[1];
        met = SRIBO_SAFETY_FENCE;
    }
    double vertical_mps = fmin(MAX_VERTICAL_MPS, envelope->max_speed_mps);
    vel_mps[2] = clamp(vel_mps[2], -vertical_mps, vertical_mps);
    if (vel_mps[2] < envelope->least_climb_mps)
        met = SRIBO_SAFETY_FLOOR;
    else if (vel_mps[2] > envelope->most_climb_mps)
        met = SRIBO_SAFETY_CEILING;
    vel_mps[2] = clamp(vel_mps[2], envelope->least_climb_mps, envelope->most_climb_mps);
    limit_length(vel_mps, 3, envelope->max_speed_mps);
    return met;
}

bool obstacle_matters(const struct obstacle *obstacle, double max_speed_mps)
{
    double fastest_mps = max_speed_mps + vec3_norm(obstacle->velocity_mps) + obstacle->closing_mps;
    return isfinite(obstacle->least_climb_mps) || isfinite(obstacle->most_climb_mps) ||
           hypot(obstacle->level_m, obstacle->above_m) - fastest_mps * HORIZON_S < obstacle->keep_out_m;
}

/* The obstacle's velocity relative to ours, towards, across and up, at the worst point of its arc. A climb or
 * descent counts only as far as there is room for it until the two meet. */
static void worst_motion(const struct avoidance *problem, const struct obstacle *obstacle,
                         const double vel_mps[3], double out_mps[3])
{
    double east = obstacle->velocity_mps[0] - vel_mps[0], north = obstacle->velocity_mps[1] - vel_mps[1];
    double towards = -(east * obstacle->bearing[0] + north * obstacle->bearing[1]);
    double across = fabs(east * obstacle->bearing[1] - north * obstacle->bearing[0]);
    double speed = sqrt(square(east) + square(north));
    bool head_on = towards >= speed * obstacle->spread_cos;
    out_mps[0] = head_on ? speed : towards * obstacle->spread_cos + across * obstacle->spread_sin;
    out_mps[0] += obstacle->closing_mps;
    out_mps[1] = head_on ? 0 : across * obstacle->spread_cos - towards * obstacle->spread_sin;
    double meeting_s =
        out_mps[0] * HORIZON_S > obstacle->level_m ? obstacle->level_m / out_mps[0] : HORIZON_S;
    meeting_s = clamp(meeting_s, SOONEST_S, HORIZON_S);
    out_mps[2] =
        obstacle->velocity_mps[2] -
        clamp(vel_mps[2] * meeting_s, -problem->own->room_below_m, problem->own->room_above_m) / meeting_s;
}

/* The speed that this velocity lacks to keep clear of the obstacle, and to win back room that is lost. */
static double conflict_mps(const struct avoidance *problem, const struct obstacle *obstacle,
                           const double vel_mps[3])
{
    double keep_out_m = obstacle->keep_out_m, motion_mps[3];
    worst_motion(problem, obstacle, vel_mps, motion_mps);
    double distance_m2 = square(obstacle->level_m) + square(obstacle->above_m);
    double approach_m2ps = obstacle->level_m * motion_mps[0] - obstacle->above_m * motion_mps[2];
    double speed_m2ps2 = vec3_dot(motion_mps, motion_mps), lacking_mps = 0;
    if (approach_m2ps > 0) {
        double t_s = fmin(approach_m2ps / speed_m2ps2, HORIZON_S);
        double miss_m2 = fmax(distance_m2 - 2 * approach_m2ps * t_s + speed_m2ps2 * square(t_s), 0);
        if (miss_m2 < square(keep_out_m))
            lacking_mps = (fmin(keep_out_m, sqrt(distance_m2)) - sqrt(miss_m2)) / fmax(t_s, SOONEST_S);
    }
    if (distance_m2 < square(keep_out_m)) { /* passing by does not count: two may circle each other */
        double later_m2 = square(fmax(obstacle->level_m - motion_mps[0] * RECOVERY_S, 0)) +
                          square(obstacle->above_m + motion_mps[2] * RECOVERY_S);
        lacking_mps += fmax(keep_out_m - sqrt(later_m2), 0) / RECOVERY_S;
    }
    if (obstacle->spread_cos == -1 && distance_m2 < square(keep_out_m)) /* haste might lead through it */
        lacking_mps += level_norm(vel_mps) * (1 - sqrt(distance_m2) / keep_out_m);
    return lacking_mps +
           fabs(vel_mps[2] - clamp(vel_mps[2], obstacle->least_climb_mps, obstacle->most_climb_mps));
}

static double effort(const struct avoidance *problem, const double vel_mps[3])
{
    double cost = 0;
    for (int i = 0; i < 3; i++)
        cost += (i == 2 ? VERTICAL_WEIGHT : 1) * square(vel_mps[i] - problem->wanted_mps[i]) +
                CHANGE_WEIGHT * square(vel_mps[i] - problem->own->velocity_mps[i]);
    return cost;
}

/* Stops adding once the cost has passed `enough`. */
static struct candidate judge(const struct avoidance *problem, const double vel_mps[3], double enough)
{
    struct candidate c = {};
    memcpy(c.vel_mps, vel_mps, sizeof(c.vel_mps));
    if (problem->envelope.only_vertical)
        memcpy(c.vel_mps, problem->wanted_mps, 2 * sizeof(*c.vel_mps));
    envelope_confine(&problem->envelope, c.vel_mps);
    c.cost = effort(problem, c.vel_mps);
    for (size_t i = 0; i < problem->count && c.cost < enough; i++)
        c.cost += CONFLICT_WEIGHT * square(conflict_mps(problem, &problem->obstacles[i], c.vel_mps));
    return c;
}

static bool improve(const struct avoidance *problem, struct candidate *best, const double vel_mps[3])
{
    struct candidate tried = judge(problem, vel_mps, best->cost);
    bool better = tried.cost < best->cost;
    if (better)
        *best = tried;
    return better;
}

/* A compass search: steps along each axis, which shorten when none helps. */
static struct candidate refine(const struct avoidance *problem, struct candidate best)
{
    double stride_mps = FIRST_STRIDE_MPS;
    for (int round = 0; round < ROUNDS_MAX && stride_mps > LAST_STRIDE_MPS; round++) {
        bool moved = false;
        for (int way = 0; way < 6; way++) {
            double vel_mps[3] = {best.vel_mps[0], best.vel_mps[1], best.vel_mps[2]};
            vel_mps[way / 2] += way % 2 ? -stride_mps : stride_mps;
            moved |= improve(problem, &best, vel_mps);
        }
        stride_mps /= moved ? 1 : 2;
    }
    return best;
}

/* The safe velocities are not convex, so it looks at a coarse grid of all. Up comes before down. */
static struct candidate survey(const struct avoidance *problem, struct candidate best)
{
    for (int speed = 1; speed <= 2; speed++) {
        double stride_mps = speed * problem->envelope.max_speed_mps / 2;
        for (int up = 1; up >= -1; up--)
            for (int north = -1; north <= 1; north++)
                for (int east = -1; east <= 1; east++)
                    improve(problem, &best,
                            (double[3]){east * stride_mps, north * stride_mps, up * stride_mps});
    }
    return best;
}

bool avoidance_solve(const struct avoidance *problem, double vel_mps[3])
{
    struct candidate wanted = judge(problem, problem->wanted_mps, INFINITY);
    if (wanted.cost - effort(problem, wanted.vel_mps) < CONFLICT_WEIGHT * square(LAST_STRIDE_MPS)) {
        memcpy(vel_mps, problem->wanted_mps, sizeof(problem->wanted_mps));
        return false;
    }
    struct candidate present = refine(problem, judge(problem, vel_mps, INFINITY));
    struct candidate other = refine(problem, survey(problem, wanted));
    memcpy(vel_mps, other.cost < SWITCH_SHARE * present.cost ? other.vel_mps : present.vel_mps,
           sizeof(present.vel_mps));
    return true;
}
