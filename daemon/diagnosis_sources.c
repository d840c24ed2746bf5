/* Names the sources of measurements that the estimator ignores: which robot's, and which sensor. */
#include "daemon/diagnosis_parts.h"

#include <inttypes.h>
#include <stdio.h>

#define NAMED_MAX 8 /* further peers are only counted */
#define DISAGREES "disagrees with the other sensors, and is ignored"

/* The first row whose bits a robot has is the sensor behind a source. The last row has none. */
struct sensor_advice {
    unsigned sensors;
    const char *name, *advice;
};

static const struct sensor_advice velocity_sensors[] = {
    {SENSOR_ODOMETRY, "odometry", "check its scale, its axes and its time stamps"},
    {SENSOR_FLOW | SENSOR_VELOCITY, "optical flow or autopilot velocity",
     "check the flow's scale and rotation, and the autopilot's position source"},
    {SENSOR_FLOW, "optical flow", "check its scale and rotation, and the ground's texture and light"},
    {SENSOR_VELOCITY, "autopilot velocity", "check the autopilot's GPS or other position source"},
    {0, "velocity from rotor drag", "calibrate the drag and the accelerometer, and look for vibration"},
};

static const struct sensor_advice height_sensors[] = {
    {SENSOR_HEIGHT | SENSOR_BARO, "rangefinder or barometer",
     "fly over a level floor, and shield the barometer from wind and light"},
    {SENSOR_HEIGHT, "rangefinder", "fly over a level floor, and check that nothing is in its beam"},
    {SENSOR_BARO, "barometer", "shield it from wind and light, and let it warm up before the flight"},
    {0, "height", "check the height that is configured or that the odometry gives"},
};

static const struct sensor_advice compasses[] = {
    {0, "compass", "calibrate it and keep it from motors and steel, or set [estimator] heading = unknown"},
};

/* What the peers' filters make of one kind of source. */
struct vote {
    size_t present, ignored;
    const struct peer_estimate *ignoring[ENGINE_MAX_PEERS];
};

struct peer_list {
    char text[NAMED_MAX * sizeof(", 4294967295") + sizeof("peers and 64 more")];
};

static const struct sensor_advice *sensor_behind(const struct sensor_advice *row, unsigned sensors)
{
    while ((row->sensors & sensors) != row->sensors)
        row++;
    return row;
}

static struct vote take_vote(const struct readings *readings, enum source_kind kind)
{
    struct vote vote = {0};
    for (size_t i = 0; i < readings->peer_count; i++) {
        const struct peer_estimate *peer = &readings->peers[i];
        if (peer->state == PEER_LOST || !peer->sources[kind].present)
            continue;
        vote.present++;
        if (!peer->sources[kind].used)
            vote.ignoring[vote.ignored++] = peer;
    }
    return vote;
}

static bool is_majority(const struct vote *vote)
{
    return 2 * vote->ignored > vote->present;
}

/* "peer 2", or "peers 2, 3" */
static struct peer_list list_peers(const struct peer_estimate *const *peers, size_t count)
{
    struct peer_list list;
    size_t size = sizeof(list.text);
    size_t used = (size_t)snprintf(list.text, size, count > 1 ? "peers" : "peer");
    for (size_t i = 0; i < count && i < NAMED_MAX; i++)
        used += (size_t)snprintf(list.text + used, size - used, "%s %" PRIu32, i ? "," : "", peers[i]->id);
    if (count > NAMED_MAX)
        snprintf(list.text + used, size - used, " and %zu more", count - NAMED_MAX);
    return list;
}

/* A fault of this robot's sensor shows against every peer. Against a few, it may as well be theirs. */
static void name_own(struct problems *problems, const struct vote *vote, const char *code,
                     const struct sensor_advice *sensor)
{
    if (is_majority(vote))
        WARN("motion", code, "this robot's %s " DISAGREES ": %s", sensor->name, sensor->advice);
    else if (vote->ignored > 0)
        WARN("peers", "pair_disagrees",
             "this robot's %s is ignored only for %s, so the fault is more likely there: run `sriboctl "
             "doctor` "
             "there",
             sensor->name, list_peers(vote->ignoring, vote->ignored).text);
}

/* One problem for each sensor that the peers have in common. */
static void name_peers(struct problems *problems, const struct vote *vote, const char *code,
                       const struct sensor_advice *sensors, size_t sensor_count)
{
    for (const struct sensor_advice *sensor = sensors; sensor < sensors + sensor_count; sensor++) {
        const struct peer_estimate *peers[ENGINE_MAX_PEERS];
        size_t count = 0;
        for (size_t i = 0; i < vote->ignored; i++)
            if (sensor_behind(sensors, vote->ignoring[i]->sensors) == sensor)
                peers[count++] = vote->ignoring[i];
        if (count > 0)
            WARN("peers", code, "the %s of %s " DISAGREES ": on that robot, %s", sensor->name,
                 list_peers(peers, count).text, sensor->advice);
    }
}

static void check_motion_sources(struct problems *problems, const struct readings *readings)
{
    unsigned own_sensors = readings->engine.sensors;
    struct vote vote = take_vote(readings, SOURCE_OWN_VELOCITY);
    name_own(problems, &vote, "own_velocity_ignored", sensor_behind(velocity_sensors, own_sensors));
    vote = take_vote(readings, SOURCE_OWN_HEIGHT);
    name_own(problems, &vote, "own_height_ignored", sensor_behind(height_sensors, own_sensors));
    vote = take_vote(readings, SOURCE_PEER_VELOCITY);
    name_peers(problems, &vote, "peer_velocity_ignored", velocity_sensors, ARRAY_LEN(velocity_sensors));
    vote = take_vote(readings, SOURCE_PEER_HEIGHT);
    name_peers(problems, &vote, "peer_height_ignored", height_sensors, ARRAY_LEN(height_sensors));
}

/* A peer's north is measured against this robot's, so one pair cannot tell whose compass is wrong. */
static void check_compasses(struct problems *problems, const struct readings *readings)
{
    struct vote vote = take_vote(readings, SOURCE_PEER_COMPASS);
    if (vote.ignored == 1 && vote.present == 1)
        WARN("peers", "peer_compass_ignored",
             "the compasses of this robot and of %s disagree, and either may be wrong: on each robot, %s",
             list_peers(vote.ignoring, 1).text, compasses->advice);
    else if (is_majority(&vote))
        name_own(problems, &vote, "own_compass_ignored", compasses);
    else
        name_peers(problems, &vote, "peer_compass_ignored", compasses, ARRAY_LEN(compasses));
}

static void check_range_sources(struct problems *problems, const struct readings *readings)
{
    struct vote vote = take_vote(readings, SOURCE_RANGE);
    if (vote.ignored > 1 && is_majority(&vote))
        WARN(
            "uwb", "own_ranges_ignored",
            "this robot's ranges to most peers disagree with the motion, and are ignored: give its antenna a "
            "clear view, and check [uwb] range_offset");
    else if (vote.ignored > 0)
        WARN("peers", "peer_ranges_ignored",
             "the ranges to %s disagree with the motion, and are ignored: clear the line between the "
             "antennas, "
             "and check [uwb] range_offset there",
             list_peers(vote.ignoring, vote.ignored).text);
    vote = take_vote(readings, SOURCE_RELAYED_RANGES);
    if (vote.ignored > 0)
        WARN("peers", "relayed_ranges_ignored",
             "the ranges between %s and other peers disagree with the rest, and are ignored: run `sriboctl "
             "doctor` there",
             list_peers(vote.ignoring, vote.ignored).text);
}

void diagnose_sources(struct problems *problems, const struct readings *readings)
{
    check_motion_sources(problems, readings);
    check_compasses(problems, readings);
    check_range_sources(problems, readings);
}
