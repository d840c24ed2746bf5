/* The safety filter's interface: it checks the input, keeps the limits, and decides when to hold. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "client/channel.h"
#include "client/error.h"
#include "client/peer.h"
#include "client/safety/avoidance.h"
#include "client/safety/contact.h"
#include "client/safety/monitor.h"

#define DEFAULT_SEPARATION_M 1.5
#define DEFAULT_SPEED_MPS 2.0
#define DEFAULT_LAG_S 0.5
#define LONGEST_STEP_S 1.0 /* after a longer pause, nothing is known of how anything moves */

struct sribo_safety {
    struct sribo_limits limits;
    double timestamp; /* NaN at first */
    double told_mps[3];
    struct own_motion own;
    struct command_monitor monitor;
    bool strayed;
    double turn_rad;    /* as the monitor had it when the vehicle strayed; NaN if unknown */
    double centre_m[2]; /* of the fence; NaN at first */
    double hold_m[3];   /* NaN unless it holds; its level part also once steering back has failed */

    size_t contact_count, obstacle_count;
    struct contact contacts[SRIBO_MAX_PEERS];
    struct obstacle obstacles[SRIBO_MAX_PEERS * CONTACT_OBSTACLES];
};

static int take_limits(struct sribo_limits *limits, const struct sribo_limits *given, size_t size)
{
    if (given) {
        int error = check_struct_size("sribo_limits", size, FIRST_LIMITS_SIZE, sizeof(*limits));
        if (error)
            return error;
        memcpy(limits, given, size);
    }
    if (!(limits->separation_m >= 0 && limits->separation_m <= 100 && limits->max_speed_mps >= 0 &&
          limits->max_speed_mps <= 30 && limits->lag_s >= 0 && limits->lag_s <= 5 && limits->fence_m >= 0))
        return CLIENT_FAIL(EINVAL,
                           "give a separation up to 100 m, a speed up to 30 m/s, a lag up to 5 s, and "
                           "no negative fence; zero is the default");
    if (limits->min_height_m == 0 && limits->max_height_m == 0) {
        limits->min_height_m = -INFINITY;
        limits->max_height_m = INFINITY;
    }
    if (!(limits->min_height_m < limits->max_height_m))
        return CLIENT_FAIL(EINVAL, "the greatest height must be above the least; it may be infinite");
    limits->separation_m = limits->separation_m > 0 ? limits->separation_m : DEFAULT_SEPARATION_M;
    limits->max_speed_mps = limits->max_speed_mps > 0 ? limits->max_speed_mps : DEFAULT_SPEED_MPS;
    limits->lag_s = limits->lag_s > 0 ? limits->lag_s : DEFAULT_LAG_S;
    limits->fence_m = limits->fence_m > 0 ? limits->fence_m : INFINITY;
    return 0;
}

int sribo_safety_open(struct sribo_safety **safety, const struct sribo_limits *limits, size_t limits_size)
{
    *safety = nullptr;
    struct sribo_limits complete = {};
    int error = take_limits(&complete, limits, limits_size);
    if (error)
        return error;
    struct sribo_safety *made = calloc(1, sizeof(*made));
    if (!made)
        return CLIENT_FAIL(ENOMEM, "out of memory");
    made->limits = complete;
    made->timestamp = made->turn_rad = made->centre_m[0] = made->hold_m[2] = NAN;
    *safety = made;
    return 0;
}

void sribo_safety_close(struct sribo_safety *safety)
{
    free(safety);
}

static int take_vehicle(struct sribo_vehicle *vehicle, const struct sribo_vehicle *given, size_t size)
{
    *vehicle = (struct sribo_vehicle){.position_m = {NAN}};
    if (given) {
        int error = check_struct_size("sribo_vehicle", size, FIRST_VEHICLE_SIZE, sizeof(*vehicle));
        if (error)
            return error;
        memcpy(vehicle, given, size);
    }
    if (!isfinite(vehicle->timestamp))
        return CLIENT_FAIL(EINVAL, "the timestamp must be a number; zero is now");
    if (vehicle->timestamp == 0)
        vehicle->timestamp = client_now();
    bool has_position = vec3_norm(vehicle->position_m) < FARTHEST_M;
    double speed_mps = vec3_norm(vehicle->velocity_mps);
    for (int i = 0; i < 3; i++) {
        vehicle->position_m[i] = has_position ? vehicle->position_m[i] : NAN;
        vehicle->velocity_mps[i] = speed_mps > 0 && speed_mps < FASTEST_MPS ? vehicle->velocity_mps[i] : NAN;
    }
    if (vehicle->yaw_rad == 0)
        vehicle->yaw_rad = NAN;
    return 0;
}

/* Without the autopilot's velocity, the vehicle is taken to follow its commands after the lag. */
static void follow_vehicle(struct sribo_safety *safety, const struct sribo_vehicle *vehicle)
{
    struct own_motion *own = &safety->own;
    own->dt_s = vehicle->timestamp - safety->timestamp;
    safety->timestamp = vehicle->timestamp;
    if (!(own->dt_s >= 0 && own->dt_s <= LONGEST_STEP_S)) {
        *own = (struct own_motion){};
        memset(safety->told_mps, 0, sizeof(safety->told_mps));
        safety->contact_count = 0;
        safety->monitor.running = false;
        safety->hold_m[2] = NAN;
    }
    for (int i = 0; i < 3; i++) {
        double before_mps = own->velocity_mps[i];
        low_pass(&own->velocity_mps[i], safety->told_mps[i], own->dt_s, safety->limits.lag_s);
        if (!isnan(vehicle->velocity_mps[i]))
            own->velocity_mps[i] = vehicle->velocity_mps[i];
        own->change_mps[i] = own->velocity_mps[i] - before_mps;
    }
    double height_m = vehicle->position_m[2] + own->velocity_mps[2] * safety->limits.lag_s;
    own->room_below_m =
        isinf(safety->limits.min_height_m) ? INFINITY : fmax(height_m - safety->limits.min_height_m, 0);
    own->room_above_m = isnan(height_m) ? INFINITY : fmax(safety->limits.max_height_m - height_m, 0);
    if (!safety->strayed &&
        command_monitor_step(&safety->monitor, safety->told_mps, vehicle, safety->limits.lag_s, own->dt_s)) {
        safety->strayed = true;
        safety->turn_rad = command_monitor_turn_rad(&safety->monitor);
    }
    if (isnan(safety->centre_m[0]))
        memcpy(safety->centre_m, vehicle->position_m, sizeof(safety->centre_m));
}

static struct contact contact_of(const struct sribo_safety *safety, uint32_t id)
{
    for (size_t i = 0; i < safety->contact_count; i++)
        if (safety->contacts[i].id == id)
            return safety->contacts[i];
    return (struct contact){.id = id};
}

static void add_obstacles(struct sribo_safety *safety, struct contact *contact, struct sribo_peer *peer,
                          double yaw_rad)
{
    const struct sribo_limits *limits = &safety->limits;
    struct obstacle found[CONTACT_OBSTACLES];
    if (peer->frame != SRIBO_FRAME_ENU && sribo_convert(peer, sizeof(*peer), SRIBO_FRAME_ENU))
        peer->position_m[0] = NAN;
    double turn_rad = yaw_rad - peer->own_yaw_rad;
    size_t count =
        contact_step(contact, peer, isfinite(turn_rad) ? turn_rad : 0, &safety->own, limits, found);
    for (size_t i = 0; i < count; i++)
        if (obstacle_matters(&found[i], limits->max_speed_mps))
            safety->obstacles[safety->obstacle_count++] = found[i];
}

/* Returns whether all the peers are fresh. */
static bool follow_peers(struct sribo_safety *safety, const struct sribo_peer *peers, size_t count,
                         size_t peer_size, double yaw_rad)
{
    struct contact contacts[SRIBO_MAX_PEERS];
    size_t fresh = 0;
    safety->obstacle_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct sribo_peer peer = {};
        memcpy(&peer, (const char *)peers + i * peer_size, peer_size);
        if (peer.stale)
            continue;
        contacts[fresh] = contact_of(safety, peer.id);
        add_obstacles(safety, &contacts[fresh++], &peer, yaw_rad);
    }
    memcpy(safety->contacts, contacts, fresh * sizeof(*contacts));
    safety->contact_count = fresh;
    return fresh == count;
}

/* Each limit is a control barrier on the point where the vehicle would come to rest. */
static struct envelope envelope_at(const struct sribo_safety *safety, const double rest_m[3])
{
    const struct sribo_limits *limits = &safety->limits;
    struct envelope envelope = {.max_speed_mps = limits->max_speed_mps,
                                .least_climb_mps = isinf(limits->min_height_m) ? -INFINITY : 0,
                                .most_climb_mps = INFINITY,
                                .only_vertical = safety->strayed};
    if (isnan(rest_m[2]))
        return envelope;
    envelope.least_climb_mps = fmin((limits->min_height_m - rest_m[2]) / RECOVERY_S, RETURN_MPS);
    envelope.most_climb_mps = fmax((limits->max_height_m - rest_m[2]) / RECOVERY_S, -RETURN_MPS);
    double out_m[2] = {rest_m[0] - safety->centre_m[0], rest_m[1] - safety->centre_m[1]};
    double distance_m = level_norm(out_m);
    if (distance_m > 0 && !safety->strayed) {
        envelope.outward[0] = out_m[0] / distance_m;
        envelope.outward[1] = out_m[1] / distance_m;
        envelope.most_outward_mps = fmax((limits->fence_m - distance_m) / RECOVERY_S, -RETURN_MPS);
    }
    return envelope;
}

/* Zero would not hold a vehicle whose velocity is wrong, and plain steering would drive off one whose axes
 * are. */
static void hold(struct sribo_safety *safety, const double rest_m[3], double vel_mps[3])
{
    if (isnan(safety->hold_m[2]))
        memcpy(safety->hold_m, rest_m, sizeof(safety->hold_m));
    double back_m[2] = {safety->hold_m[0] - rest_m[0], safety->hold_m[1] - rest_m[1]};
    double distance_m = level_norm(back_m);
    if (distance_m > HOLD_GIVE_UP_M)
        safety->hold_m[0] = NAN;
    double slack_m = isnan(safety->turn_rad) ? HOLD_SLACK_M : HOLD_SLACK_M / 4;
    bool steers = distance_m > slack_m && distance_m <= HOLD_GIVE_UP_M;
    for (int i = 0; i < 2; i++)
        vel_mps[i] = steers ? back_m[i] * (1 - slack_m / distance_m) / RECOVERY_S : 0;
    if (!isnan(safety->turn_rad)) { /* gently, since the lag blurs that angle */
        turn_level(vel_mps, -safety->turn_rad);
        limit_length(vel_mps, 2, RETURN_MPS / 4);
    }
    vel_mps[2] = isnan(rest_m[2]) ? 0 : (safety->hold_m[2] - rest_m[2]) / RECOVERY_S;
    limit_length(vel_mps, 3, RETURN_MPS);
}

static enum sribo_safety_verdict reason_to_hold(const struct sribo_safety *safety, bool has_position,
                                                bool fresh)
{
    const struct sribo_limits *limits = &safety->limits;
    if (safety->strayed)
        return SRIBO_SAFETY_NOT_FOLLOWING;
    if (!has_position &&
        (isfinite(limits->min_height_m) || isfinite(limits->max_height_m) || isfinite(limits->fence_m)))
        return SRIBO_SAFETY_NO_POSITION;
    return fresh ? SRIBO_SAFETY_CLEAR : SRIBO_SAFETY_STALE;
}

static enum sribo_safety_verdict decide(struct sribo_safety *safety, const struct sribo_vehicle *vehicle,
                                        bool fresh, const double wanted_mps[3])
{
    double rest_m[3];
    for (int i = 0; i < 3; i++)
        rest_m[i] = vehicle->position_m[i] + safety->own.velocity_mps[i] * safety->limits.lag_s;
    struct avoidance problem = {.envelope = envelope_at(safety, rest_m),
                                .obstacles = safety->obstacles,
                                .count = safety->obstacle_count,
                                .own = &safety->own,
                                .wanted_mps = {wanted_mps[0], wanted_mps[1], wanted_mps[2]}};
    enum sribo_safety_verdict holding = reason_to_hold(safety, !isnan(rest_m[2]), fresh);
    if (holding == SRIBO_SAFETY_CLEAR)
        safety->hold_m[2] = NAN;
    else
        hold(safety, rest_m, problem.wanted_mps);
    enum sribo_safety_verdict limit = envelope_confine(&problem.envelope, problem.wanted_mps);
    bool avoiding = avoidance_solve(&problem, safety->told_mps);
    if (holding != SRIBO_SAFETY_CLEAR)
        return holding;
    return avoiding ? SRIBO_SAFETY_AVOIDING : limit;
}

int sribo_safe_velocity(struct sribo_safety *safety, const struct sribo_vehicle *vehicle, size_t vehicle_size,
                        const struct sribo_peer *peers, size_t count, size_t peer_size,
                        double velocity_mps[3])
{
    const double wanted_mps[3] = {velocity_mps[0], velocity_mps[1], velocity_mps[2]};
    memset(velocity_mps, 0, sizeof(wanted_mps));
    struct sribo_vehicle complete;
    int error = take_vehicle(&complete, vehicle, vehicle_size);
    if (!error)
        error = check_struct_size("sribo_peer", peer_size, SIZE_THROUGH(struct sribo_peer, bound_m),
                                  sizeof(*peers));
    if (error)
        return error;
    if (count > SRIBO_MAX_PEERS)
        return CLIENT_FAIL(EINVAL, "give at most %d peers", SRIBO_MAX_PEERS);
    if (!isfinite(vec3_norm(wanted_mps)))
        return CLIENT_FAIL(EINVAL, "the wanted velocity must be finite");
    follow_vehicle(safety, &complete);
    bool fresh = follow_peers(safety, peers, count, peer_size, complete.yaw_rad);
    enum sribo_safety_verdict verdict = decide(safety, &complete, fresh, wanted_mps);
    memcpy(velocity_mps, safety->told_mps, sizeof(safety->told_mps));
    return verdict;
}

const char *sribo_safety_text(int verdict)
{
    static const char *const texts[] = {[SRIBO_SAFETY_CLEAR] = "clear",
                                        [SRIBO_SAFETY_AVOIDING] = "giving way",
                                        [SRIBO_SAFETY_FLOOR] = "at the floor",
                                        [SRIBO_SAFETY_CEILING] = "at the ceiling",
                                        [SRIBO_SAFETY_FENCE] = "at the fence",
                                        [SRIBO_SAFETY_STALE] = "the estimates are stale",
                                        [SRIBO_SAFETY_NO_POSITION] = "the autopilot gives no position",
                                        [SRIBO_SAFETY_NOT_FOLLOWING] =
                                            "the vehicle does not move as it is told"};
    return (unsigned)verdict < ARRAY_LEN(texts) ? texts[verdict] : "unknown";
}
