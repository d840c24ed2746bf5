#include "clients/sribo-formation/pilot.h"

#include "base/geometry.h"
#include "clients/sribo-formation/shape.h"

#include <stdio.h>
#include <string.h>

#define GAIN_PER_S 0.7
#define APPROACH_MPS 1.2
#define LEVELLING_MPS 0.4
#define FORMED_M 0.7   /* the leader sets off when everyone is this near their place ... */
#define BROKEN_M 1.5   /* ... and waits when anyone is this far from it */
#define FAR_SHARE 0.25 /* a member whose bound is less than this share of its distance may be approached */
#define CRUISE_LAG_S 2.5
#define STOPPING_LAG_S 0.5
#define WAYPOINT_M 0.05
#define LONGEST_STEP_S 0.5
#define JUMP_M 1.0 /* in one step, beyond the speed limit: the autopilot has reset its position */

#define BLOCKED_LAG_S 1.5
#define DETOUR_RAD 1.4
#define DETOUR_HEIGHT_M 2.0

#define HEADROOM_M 10.0    /* the default ceiling, above the route */
#define FENCE_ROOM_M 100.0 /* the default fence, beyond the route */
#define TELLING_MPS 0.5    /* a smaller change by the safety filter is not worth a line */
#define TELLING_S 2.0

#define SEARCH_CLEARANCE_M 2.0
#define SETTLING_S 1.0 /* a search outlasts its cause by this, so that a flickering estimate moves nobody */
#define CRAMPED_M 3.0  /* with a peer this near, the safety filter leaves no room to search */
#define CRAMPED_S 8.0  /* after this, and more for some ranks, it searches higher up ... */
#define LIFT_M 2.5
#define LIFT_S 12.0 /* ... for this long */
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

/* Far members may never become `tracking` unless they come nearer. */
static bool is_placed(const struct sribo_peer *peer)
{
    return peer->usable || (peer->state == SRIBO_STATE_CONVERGING && !peer->stale &&
                            peer->bound_m < FAR_SHARE * vec3_norm(peer->position_m));
}

static double nearest_unplaced_m(struct view view)
{
    double range_m = INFINITY;
    for (const struct sribo_peer *peer = view.peers; peer < view.peers + view.count; peer++)
        if (!is_placed(peer))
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
    bool all_placed = true;
    for (size_t rank = 0; rank < pilot->plan.count; rank++) {
        const struct sribo_peer *peer = find(view, pilot->plan.members[rank]);
        if (rank == pilot->plan.rank || (peer && is_placed(peer)))
            continue;
        if (!peer || peer->stale || peer->state != SRIBO_STATE_CONVERGING)
            return PILOT_HOLDING;
        all_placed = false;
    }
    return all_placed ? judge_shape(pilot, view) : PILOT_SEARCHING;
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
    for (int i = 0; i < 3; i++) {
        double rest_m = pilot->travelled_m[i] + pilot->cruise_mps[i] * CRUISE_LAG_S;
        vel_mps[i] = (waypoint_m[i] - rest_m) / dt_s;
    }
    pilot->waypoints_reached += !at_end && vec3_norm(vel_mps) * dt_s < WAYPOINT_M;
    limit(vel_mps, plan->route_mps);
}

/* From where it would come to rest to where its station and its sway want it. */
static void way_to_station(const struct pilot *pilot, double out_m[3])
{
    sway_offset(pilot, out_m);
    for (int i = 0; i < 3; i++)
        out_m[i] -= pilot->offset_m[i] + pilot->velocity_mps[i] * pilot->plan.lag_s;
}

/* The station moves with the formation. The leader's waits for it when it has had to give way. */
static void update_cruise(struct pilot *pilot, struct view view, double dt_s)
{
    const struct plan *plan = &pilot->plan;
    double wanted_mps[3] = {}, way_m[3];
    way_to_station(pilot, way_m);
    bool goes = pilot->mode == PILOT_IN_FORMATION && (plan->rank > 0 || vec3_norm(way_m) < BROKEN_M);
    for (int i = 0; goes && i < 3; i++)
        wanted_mps[i] = plan->rank == 0
                            ? plan->travel_enu_mps[i]
                            : pilot->velocity_mps[i] + find(view, plan->members[0])->velocity_mps[i];
    if (goes && plan->rank == 0 && plan->waypoint_count > 0)
        follow_route(pilot, dt_s, wanted_mps);
    double lag_s = goes ? CRUISE_LAG_S : STOPPING_LAG_S;
    for (int i = 0; i < 3; i++) {
        pilot->cruise_mps[i] = approach(pilot->cruise_mps[i], wanted_mps[i], lag_s, dt_s);
        pilot->travelled_m[i] += pilot->cruise_mps[i] * dt_s;
        pilot->offset_m[i] -= pilot->cruise_mps[i] * dt_s;
    }
}

/* A follower heads for its place beside the leader, and partly for where the others put it, which averages
 * the estimates' errors. The leader does not: estimates that disagree would set the whole ring drifting. */
static void way_to_place(const struct plan *plan, struct view view, double out_m[3])
{
    double by_leader_m[3], by_other_m[3];
    misplacement(plan, view, 0, by_leader_m);
    memcpy(out_m, by_leader_m, sizeof(by_leader_m));
    for (size_t rank = 1; rank < plan->count; rank++) {
        if (rank == plan->rank)
            continue;
        misplacement(plan, view, rank, by_other_m);
        for (int i = 0; i < 3; i++)
            by_other_m[i] -= by_leader_m[i];
        limit(by_other_m, FORMED_M); /* one that is far from its own place says little about this one */
        for (int i = 0; i < 3; i++)
            out_m[i] += by_other_m[i] / (2 * (double)(plan->count - 1));
    }
}

/* The safety filter looks only seconds ahead, and would leave it standing before a gap that is too narrow. So
 * it goes round to the right, and over. */
static void make_detour(const struct pilot *pilot, double way_m[3])
{
    double share = pilot->blocked * clamp(hypot(way_m[0], way_m[1]) / FORMED_M - 1, 0, 1);
    limit(way_m, APPROACH_MPS / GAIN_PER_S);
    vec3_turn(way_m, -share * DETOUR_RAD, way_m);
    way_m[2] += share * DETOUR_HEIGHT_M;
}

/* A follower's station comes along with it, but takes its place's height only slowly: if it copied the climb
 * of a leader that gives way to it, both would rise for ever. */
static void leave_station(struct pilot *pilot, struct view view, double dt_s, double way_m[3])
{
    double place_m[3];
    way_to_place(&pilot->plan, view, place_m);
    for (int i = 0; i < 2; i++) {
        pilot->offset_m[i] += way_m[i];
        way_m[i] = place_m[i];
    }
    double climb_mps = clamp(GAIN_PER_S * (place_m[2] + pilot->offset_m[2]), -LEVELLING_MPS, LEVELLING_MPS);
    pilot->offset_m[2] -= (1 - pilot->blocked) * climb_mps * dt_s;
}

/* A member whose daemon has restarted must move to find the others, who stand all round it. */
static double search_lift_m(struct pilot *pilot, struct view view, double dt_s)
{
    double from_s = CRAMPED_S * (1 + (double)(pilot->plan.rank % 4) / 2);
    bool lifted = pilot->cramped_s > from_s;
    if (pilot->mode != PILOT_SEARCHING || pilot->cramped_s > from_s + LIFT_S)
        pilot->cramped_s = 0;
    else if (lifted || nearest_unplaced_m(view) < CRAMPED_M)
        pilot->cramped_s += dt_s;
    return lifted ? LIFT_M : 0;
}

static void add_pull(struct pilot *pilot, struct view view, double dt_s, double vel_mps[3])
{
    double way_m[3];
    way_to_station(pilot, way_m);
    if (steers_by_estimates(pilot) && pilot->plan.rank > 0) {
        leave_station(pilot, view, dt_s, way_m);
        make_detour(pilot, way_m);
    }
    way_m[2] += search_lift_m(pilot, view, dt_s);
    if (pilot->mode == PILOT_HOLDING) /* it keeps only its height, as a member may be where its station is */
        way_m[0] = way_m[1] = 0;
    limit(way_m, APPROACH_MPS / GAIN_PER_S);
    for (int i = 0; i < 3; i++)
        vel_mps[i] += GAIN_PER_S * way_m[i];
}

/* The worst uncertainty of any member, round this drone and up and down: level motion sharpens the first, and
 * a rise and fall the second. */
static void worst_sigmas(const struct plan *plan, struct view view, double *level_m, double *vertical_m)
{
    *level_m = *vertical_m = 0;
    for (size_t rank = 0; rank < plan->count; rank++) {
        const struct sribo_peer *peer = find(view, plan->members[rank]);
        if (rank == plan->rank || !peer)
            continue;
        double sideways_m = sideways_sigma_m(peer), vertical_m2 = peer->covariance_m2[8];
        *level_m =
            fmax(*level_m, isnan(sideways_m) ? INFINITY : sqrt(fmax(square(sideways_m) - vertical_m2, 0)));
        *vertical_m = fmax(*vertical_m, isnan(sideways_m) ? INFINITY : sqrt(vertical_m2));
    }
}

static double wanted_sway_m(const struct pilot *pilot, struct view view, double sigma_m)
{
    if (pilot->mode == PILOT_SEARCHING)
        return clamp(fmin(sigma_m, (nearest_unplaced_m(view) - SEARCH_CLEARANCE_M) / 2), FORMATION_SWAY_M,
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

/* The formation's own wish, in the autopilot's axes. */
static void want(struct pilot *pilot, struct view view, double dt_s, double vel_mps[3])
{
    pilot->mode = pilot->verdict == SRIBO_SAFETY_NOT_FOLLOWING ? PILOT_HOLDING : choose_mode(pilot, view);
    pilot->search_s = pilot->mode == PILOT_SEARCHING ? SETTLING_S : pilot->search_s - dt_s;
    if (steers_by_estimates(pilot) && pilot->search_s > 0)
        pilot->mode = PILOT_SEARCHING;
    if (steers_by_estimates(pilot))
        pilot->was_formed = pilot->mode == PILOT_IN_FORMATION;
    update_cruise(pilot, view, dt_s);
    memcpy(vel_mps, pilot->cruise_mps, sizeof(pilot->cruise_mps));
    if (pilot->mode == PILOT_HOLDING) {
        double sway_m[3];
        sway_offset(pilot, sway_m);
        for (int i = 0; i < 3; i++) /* it stops where it is on its circle */
            pilot->offset_m[i] -= sway_m[i];
        pilot->sway_m = pilot->heave_m = 0;
    } else {
        add_sway(pilot, view, dt_s, vel_mps);
    }
    add_pull(pilot, view, dt_s, vel_mps);
    limit(vel_mps, pilot->plan.max_speed_mps);
    vec3_turn(vel_mps, pilot->north_rad, vel_mps);
}

/* Both give this drone's yaw, so the difference is that of their norths. Odometry has a north of its own. */
static void follow_vehicle(struct pilot *pilot, const struct sribo_vehicle *vehicle, struct view view,
                           double dt_s)
{
    if (view.count > 0 && !view.peers->stale && isfinite(vehicle->yaw_rad - view.peers->own_yaw_rad))
        pilot->north_rad = vehicle->yaw_rad - view.peers->own_yaw_rad;
    double moved_m[3];
    for (int i = 0; i < 3; i++)
        moved_m[i] = vehicle->position_m[i] - pilot->vehicle.position_m[i];
    vec3_turn(moved_m, -pilot->north_rad, moved_m);
    for (int i = 0; vec3_norm(moved_m) < JUMP_M + pilot->plan.max_speed_mps * dt_s && i < 3; i++)
        pilot->offset_m[i] += moved_m[i];
    vec3_turn(vehicle->velocity_mps, -pilot->north_rad, pilot->velocity_mps);
    pilot->vehicle = *vehicle;
}

/* Its station is where it would come to rest, within the height limits. */
static int take_over(struct pilot *pilot, const struct sribo_vehicle *vehicle, struct view view)
{
    const struct plan *plan = &pilot->plan;
    double height_m = vehicle->position_m[2], highest_m = 0, farthest_m = 0;
    for (size_t i = 0; i < plan->waypoint_count; i++) {
        const double *waypoint_m = plan->waypoints_enu_m[i];
        highest_m = fmax(highest_m, waypoint_m[2] - pilot->travelled_m[2]);
        farthest_m = fmax(
            farthest_m, hypot(waypoint_m[0] - pilot->travelled_m[0], waypoint_m[1] - pilot->travelled_m[1]));
    }
    struct sribo_limits limits = {.max_speed_mps = plan->max_speed_mps,
                                  .lag_s = plan->lag_s,
                                  .min_height_m = plan->min_height_m,
                                  .max_height_m = plan->max_height_m,
                                  .fence_m =
                                      isnan(plan->fence_m) ? farthest_m + FENCE_ROOM_M : plan->fence_m};
    if (isnan(limits.max_height_m))
        limits.max_height_m = fmax(height_m, plan->min_height_m) + highest_m + HEADROOM_M;
    pilot->vehicle = *vehicle;
    follow_vehicle(pilot, vehicle, view, 0);
    for (int i = 0; i < 3; i++)
        pilot->offset_m[i] = -pilot->velocity_mps[i] * plan->lag_s;
    pilot->offset_m[2] += height_m - clamp(height_m, limits.min_height_m, limits.max_height_m);
    return sribo_safety_open(&pilot->safety, &limits, sizeof(limits));
}

static void take_verdict(struct pilot *pilot, enum sribo_safety_verdict verdict, const double wanted_mps[3],
                         double dt_s)
{
    double lost = 1 - vec3_dot(pilot->command_enu_mps, wanted_mps) / vec3_dot(wanted_mps, wanted_mps);
    bool barred = verdict == SRIBO_SAFETY_AVOIDING && lost > 0;
    pilot->blocked = approach(pilot->blocked, barred ? fmin(2 * lost, 1) : 0, BLOCKED_LAG_S, dt_s);
    pilot->verdict_s -= dt_s;
    if (verdict >= SRIBO_SAFETY_STALE) {
        pilot->verdict = verdict;
        pilot->verdict_s = 0;
    } else if (verdict != SRIBO_SAFETY_CLEAR &&
               vec3_distance(pilot->command_enu_mps, wanted_mps) > TELLING_MPS) {
        pilot->verdict = pilot->verdict_s > 0 ? pilot->verdict : verdict;
        pilot->verdict_s = verdict == pilot->verdict ? TELLING_S : pilot->verdict_s;
    } else if (pilot->verdict_s <= 0) {
        pilot->verdict = SRIBO_SAFETY_CLEAR;
    }
}

int pilot_step(struct pilot *pilot, const struct sribo_vehicle *vehicle, const struct sribo_peer *peers,
               size_t count)
{
    const struct view view = {peers, count};
    int error = pilot->safety ? 0 : take_over(pilot, vehicle, view);
    if (error)
        return error;
    double dt_s = clamp(vehicle->timestamp - pilot->vehicle.timestamp, 1e-3, LONGEST_STEP_S), wanted_mps[3];
    follow_vehicle(pilot, vehicle, view, dt_s);
    want(pilot, view, dt_s, wanted_mps);
    memcpy(pilot->command_enu_mps, wanted_mps, sizeof(wanted_mps));
    int verdict = sribo_safe_velocity(pilot->safety, vehicle, sizeof(*vehicle), peers, count, sizeof(*peers),
                                      pilot->command_enu_mps);
    if (verdict < 0)
        return verdict;
    take_verdict(pilot, verdict, wanted_mps, dt_s);
    return 0;
}

void pilot_stand_by(struct pilot *pilot)
{
    sribo_safety_close(pilot->safety);
    *pilot =
        (struct pilot){.plan = pilot->plan,
                       .was_formed = pilot->was_formed,
                       .travelled_m = {pilot->travelled_m[0], pilot->travelled_m[1], pilot->travelled_m[2]},
                       .waypoints_reached = pilot->waypoints_reached};
}

void pilot_describe(const struct pilot *pilot, char text[PILOT_TEXT_SIZE])
{
    static const char *const modes[] = {"holding", "searching", "forming", "in formation"};
    const char *verdict = sribo_safety_text(pilot->verdict);
    if (pilot->verdict == SRIBO_SAFETY_NOT_FOLLOWING)
        snprintf(text, PILOT_TEXT_SIZE, "holding: %s; take over, and check its compass and velocity",
                 verdict);
    else if (pilot->verdict == SRIBO_SAFETY_CLEAR || pilot->verdict == SRIBO_SAFETY_STALE)
        snprintf(text, PILOT_TEXT_SIZE, "%s", modes[pilot->mode]);
    else
        snprintf(text, PILOT_TEXT_SIZE, "%s, %s", modes[pilot->mode], verdict);
}
