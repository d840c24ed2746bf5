#include "clients/sribo-formation/pilot.h"

#include "base/geometry.h"
#include "clients/sribo-formation/shape.h"

#define SHAPE_GAIN_PER_S 0.7
#define APPROACH_MPS 1.4
#define BRAKING_S 1.2
#define FORMED_M 0.7 /* the leader sets off when everyone is this near their place ... */
#define BROKEN_M 1.5 /* ... and waits when anyone is this far from it */
#define CRUISE_LAG_S 2.5
#define AUTOPILOT_LAG_S 0.4 /* how late a velocity is flown */
#define STOPPING_LAG_S 0.5
#define WAYPOINT_M 0.05

#define KEEP_OUT_M 1.2 /* plus the estimate's uncertainty */
#define AVOIDING_M 0.6 /* the depth of the zone around that in which a drone gives way */
#define ZONE_SHARE \
    0.85 /* of the spacing, at most: neighbours that pushed each other would drive the ring away */
#define AVOIDING_MPS 1.5
#define RANGE_FRESH_S 1.0
#define TRAIL_S 3.0

#define SEARCH_SWAY_M 1.0
#define FORMATION_SWAY_M 0.3
#define HEAVE_SHARE 0.5
#define SWAY_LAG_S 1.0
#define SWAY_RADPS 1.0
#define SHARP_M 0.2   /* a sideways uncertainty that needs no sway ... */
#define BLURRED_M 0.4 /* ... and one that needs all of it */

struct view {
    const struct sribo_peer *peers;
    size_t count;
};

static const struct sribo_peer *find(struct view view, uint32_t id)
{
    for (size_t i = 0; i < view.count; i++)
        if (view.peers[i].id == id)
            return &view.peers[i];
    return NULL;
}

static void limit(double v[3], double most)
{
    double size = vec3_norm(v);
    for (int i = 0; size > most && i < 3; i++)
        v[i] *= most / size;
}

static double approach(double value, double target, double lag_s, double dt_s)
{
    return value + (target - value) * fmin(dt_s / lag_s, 1);
}

/* The range is measured directly, so it holds even when the position does not. */
static double nearest_unplaced_m(struct view view)
{
    double range_m = INFINITY;
    for (const struct sribo_peer *peer = view.peers; peer < view.peers + view.count; peer++)
        if (!peer->usable && !peer->stale && peer->range_age_s < RANGE_FRESH_S)
            range_m = fmin(range_m, peer->range_m);
    return range_m;
}

/* The uncertainty across the line of sight, which only relative motion can shrink. NaN if unknown. */
static double sideways_sigma_m(const struct sribo_peer *peer)
{
    const double *cov = peer->covariance_m2, *pos = peer->position_m;
    double turned[3];
    mat3_apply(cov, pos, turned);
    return sqrt(fabs(cov[0] + cov[4] + cov[8] - vec3_dot(pos, turned) / vec3_dot(pos, pos)));
}

/* Turns the leader's directions into this drone's. */
static double leader_turn_rad(const struct plan *plan, struct view view)
{
    double turn_rad = plan->rank == 0 ? 0 : find(view, plan->members[0])->heading_offset_rad;
    return isnan(turn_rad) ? 0 : turn_rad;
}

/* How far a member is from where it belongs, seen from this drone. */
static void misplacement(const struct plan *plan, struct view view, size_t rank, double out_m[3])
{
    double own_m[3], other_m[3];
    shape_slot(plan->rank, plan->count, plan->spacing_m, own_m);
    shape_slot(rank, plan->count, plan->spacing_m, other_m);
    for (int i = 0; i < 3; i++)
        out_m[i] = own_m[i] - other_m[i];
    vec3_turn(out_m, leader_turn_rad(plan, view), out_m);
    for (int i = 0; rank != plan->rank && i < 3; i++)
        out_m[i] += find(view, plan->members[rank])->position_m[i];
}

static enum pilot_mode judge_shape(const struct pilot *pilot, struct view view)
{
    double worst_m = 0, error_m[3];
    for (size_t rank = 0; rank < pilot->plan.count; rank++) {
        misplacement(&pilot->plan, view, rank, error_m);
        worst_m = fmax(worst_m, vec3_norm(error_m));
    }
    return worst_m < (pilot->was_formed ? BROKEN_M : FORMED_M) ? PILOT_IN_FORMATION : PILOT_FORMING;
}

static enum pilot_mode choose_mode(const struct pilot *pilot, struct view view)
{
    if (nearest_unplaced_m(view) < KEEP_OUT_M)
        return PILOT_BACKING_OFF;
    bool all_usable = true;
    for (size_t rank = 0; rank < pilot->plan.count; rank++) {
        const struct sribo_peer *peer = find(view, pilot->plan.members[rank]);
        if (rank == pilot->plan.rank || (peer && peer->usable))
            continue;
        if (!peer || peer->stale || peer->state != SRIBO_STATE_CONVERGING)
            return PILOT_HOLDING;
        all_usable = false;
    }
    return all_usable ? judge_shape(pilot, view) : PILOT_SEARCHING;
}

static bool steers_by_estimates(const struct pilot *pilot)
{
    return pilot->mode == PILOT_FORMING || pilot->mode == PILOT_IN_FORMATION;
}

/* Each rank circles at a rate of its own, since two drones in step learn nothing of each other. */
static void sway_offset(const struct pilot *pilot, double out_m[3])
{
    size_t rank = pilot->plan.rank;
    double rate_radps =
        SWAY_RADPS * (1 + 0.6 * (double)rank / (double)pilot->plan.count) * (rank % 2 ? -1 : 1);
    double angle = rate_radps * pilot->t_s + 2.4 * (double)rank;
    out_m[0] = pilot->sway_m * cos(angle);
    out_m[1] = pilot->sway_m * sin(angle);
    out_m[2] = pilot->heave_m * sin(0.7 * angle);
}

/* It steers the point where it would come to rest, so it rounds each corner and stops at the last. */
static void follow_route(struct pilot *pilot, double dt_s, double vel_mps[3])
{
    const struct plan *plan = &pilot->plan;
    bool at_end = pilot->waypoints_reached == plan->waypoint_count;
    const double *waypoint_m = plan->waypoints_enu_m[pilot->waypoints_reached - at_end];
    double sway_m[3];
    sway_offset(pilot, sway_m);
    for (int i = 0; i < 3; i++) {
        double rest_m = pilot->travelled_enu_m[i] - sway_m[i] + pilot->cruise_enu_mps[i] * CRUISE_LAG_S;
        vel_mps[i] = (waypoint_m[i] - rest_m) / dt_s;
    }
    pilot->waypoints_reached += !at_end && vec3_norm(vel_mps) * dt_s < WAYPOINT_M;
    limit(vel_mps, plan->route_mps);
}

static void update_cruise(struct pilot *pilot, struct view view, double dt_s)
{
    const struct plan *plan = &pilot->plan;
    double wanted_mps[3] = {0};
    for (int i = 0; pilot->mode == PILOT_IN_FORMATION && i < 3; i++)
        wanted_mps[i] = plan->rank == 0
                            ? plan->travel_enu_mps[i]
                            : pilot->flown_enu_mps[i] + find(view, plan->members[0])->velocity_mps[i];
    if (pilot->mode == PILOT_IN_FORMATION && plan->rank == 0 && plan->waypoint_count > 0)
        follow_route(pilot, dt_s, wanted_mps);
    double lag_s = steers_by_estimates(pilot) ? CRUISE_LAG_S : STOPPING_LAG_S;
    for (int i = 0; i < 3; i++)
        pilot->cruise_enu_mps[i] = approach(pilot->cruise_enu_mps[i], wanted_mps[i], lag_s, dt_s);
}

/* Takes off what would close on the peer too fast, and leaves what would pass it by. */
static void brake_for(const struct sribo_peer *peer, double vel_mps[3])
{
    double distance_m = fmax(vec3_norm(peer->position_m), 0.1);
    double closing_mps = vec3_dot(vel_mps, peer->position_m) / distance_m;
    double excess_mps = closing_mps - fmax(distance_m - KEEP_OUT_M, 0) / BRAKING_S;
    for (int i = 0; excess_mps > 0 && i < 3; i++)
        vel_mps[i] -= excess_mps * peer->position_m[i] / distance_m;
}

/* A follower heads for the place that the others' positions agree on, which averages their estimates' errors.
 * The leader, which counts the most, does not: estimates that disagree would set the whole ring drifting. */
static void add_shape(const struct pilot *pilot, struct view view, double vel_mps[3])
{
    const struct plan *plan = &pilot->plan;
    double pull_mps[3] = {0}, error_m[3];
    for (size_t rank = 0; rank < plan->count; rank++) {
        double weight = (rank == 0 ? 0.5 : 0) + 0.5 / (double)(plan->count - 1);
        misplacement(plan, view, rank, error_m);
        for (int i = 0; i < 3; i++)
            pull_mps[i] += SHAPE_GAIN_PER_S * weight * error_m[i];
    }
    limit(pull_mps, APPROACH_MPS);
    for (size_t i = 0; i < view.count; i++)
        if (view.peers[i].usable)
            brake_for(&view.peers[i], pull_mps);
    for (int i = 0; i < 3; i++)
        vel_mps[i] += pull_mps[i];
}

/* Gives way by moving off and to the right, so that two drones which meet head on pass rather than stall. */
static void add_avoidance(const struct plan *plan, const struct sribo_peer *peer, double vel_mps[3])
{
    const double *pos = peer->position_m;
    double distance_m = fmax(vec3_norm(pos), 0.1);
    double zone_m =
        fmin(KEEP_OUT_M + fmax(sideways_sigma_m(peer), 0) + AVOIDING_M, ZONE_SHARE * plan->spacing_m);
    double depth = (zone_m - distance_m) / AVOIDING_M;
    double push_per_s = AVOIDING_MPS * square(fmax(depth, 0)) / distance_m;
    vel_mps[0] -= push_per_s * (pos[0] - 0.6 * pos[1]);
    vel_mps[1] -= push_per_s * (pos[1] + 0.6 * pos[0]);
    vel_mps[2] -= push_per_s * pos[2];
}

/* The worst uncertainty of any member, round this drone and up and down: level motion sharpens the first, and
 * a rise and fall the second. */
static void worst_sigmas(const struct plan *plan, struct view view, double *level_m, double *vertical_m)
{
    *level_m = *vertical_m = 0;
    for (size_t rank = 0; rank < plan->count; rank++) {
        if (rank == plan->rank)
            continue;
        const struct sribo_peer *peer = find(view, plan->members[rank]);
        double sideways_m = sideways_sigma_m(peer), vertical_m2 = peer->covariance_m2[8];
        *level_m =
            fmax(*level_m, isnan(sideways_m) ? INFINITY : sqrt(fmax(square(sideways_m) - vertical_m2, 0)));
        *vertical_m = fmax(*vertical_m, isnan(sideways_m) ? INFINITY : sqrt(vertical_m2));
    }
}

static double wanted_sway_m(const struct pilot *pilot, struct view view, double sigma_m)
{
    if (pilot->mode == PILOT_SEARCHING)
        return clamp(fmin(sigma_m, (nearest_unplaced_m(view) - KEEP_OUT_M) / 2), FORMATION_SWAY_M,
                     SEARCH_SWAY_M);
    return FORMATION_SWAY_M * clamp((sigma_m - SHARP_M) / (BLURRED_M - SHARP_M), 0, 1);
}

static void add_sway(struct pilot *pilot, struct view view, double dt_s, double vel_mps[3])
{
    double before_m[3], after_m[3], level_m, vertical_m;
    worst_sigmas(&pilot->plan, view, &level_m, &vertical_m);
    sway_offset(pilot, before_m);
    pilot->t_s += dt_s;
    pilot->sway_m = approach(pilot->sway_m, wanted_sway_m(pilot, view, level_m), SWAY_LAG_S, dt_s);
    pilot->heave_m =
        approach(pilot->heave_m, HEAVE_SHARE * wanted_sway_m(pilot, view, vertical_m), SWAY_LAG_S, dt_s);
    sway_offset(pilot, after_m);
    for (int i = 0; i < 3; i++)
        vel_mps[i] += (after_m[i] - before_m[i]) / dt_s;
}

void pilot_step(struct pilot *pilot, const struct sribo_peer *peers, size_t count, double dt_s)
{
    const struct view view = {peers, count};
    double *vel_mps = pilot->command_enu_mps;
    pilot->mode = choose_mode(pilot, view);
    if (steers_by_estimates(pilot))
        pilot->was_formed = pilot->mode == PILOT_IN_FORMATION;
    update_cruise(pilot, view, dt_s);
    /* With no bearing to flee by, the one direction known to have been safe is the way it came. */
    for (int i = 0; i < 3; i++)
        vel_mps[i] = pilot->mode == PILOT_BACKING_OFF ? pilot->trail_enu_m[i] : pilot->cruise_enu_mps[i];
    if (steers_by_estimates(pilot) && pilot->plan.rank > 0)
        add_shape(pilot, view, vel_mps);
    if (pilot->mode == PILOT_HOLDING || pilot->mode == PILOT_BACKING_OFF)
        pilot->sway_m = pilot->heave_m = 0;
    else
        add_sway(pilot, view, dt_s, vel_mps);
    for (size_t i = 0; i < count; i++)
        if (peers[i].usable)
            add_avoidance(&pilot->plan, &peers[i], vel_mps);
    limit(vel_mps, pilot->plan.max_speed_mps);
    pilot->has_set_off |= pilot->mode == PILOT_IN_FORMATION;
    for (int i = 0; i < 3; i++) {
        pilot->trail_enu_m[i] = approach(pilot->trail_enu_m[i], 0, TRAIL_S, dt_s) - vel_mps[i] * dt_s;
        pilot->flown_enu_mps[i] = approach(pilot->flown_enu_mps[i], vel_mps[i], AUTOPILOT_LAG_S, dt_s);
        pilot->travelled_enu_m[i] += pilot->has_set_off ? vel_mps[i] * dt_s : 0;
    }
}

void pilot_stand_by(struct pilot *pilot)
{
    pilot->mode = PILOT_HOLDING;
    pilot->sway_m = pilot->heave_m = 0;
    for (int i = 0; i < 3; i++)
        pilot->cruise_enu_mps[i] = pilot->trail_enu_m[i] = pilot->command_enu_mps[i] =
            pilot->flown_enu_mps[i] = 0;
}

const char *pilot_mode_name(enum pilot_mode mode)
{
    static const char *const names[] = {"holding", "backing off", "searching", "forming", "in formation"};
    return names[mode];
}
