#include "flight/viewer.h"

#include "base/geometry.h"
#include "proto/viewer/plots.pb-c.h"

#include <stdio.h>

/* A little under 0.1 s and 0.5 s, so that estimates at 10 Hz all count. */
#define POSE_PERIOD_NS (90 * NS_PER_MS)
#define ELLIPSOID_PERIOD_NS (450 * NS_PER_MS)

static const uint8_t plot_descriptors[] = {
#include "proto/viewer/plots.descriptors"
};

void viewer_begin(struct viewer *viewer, struct mcap_writer *mcap, uint32_t self_id)
{
    *viewer = (struct viewer){.scene = scene_begin(mcap, self_id)};
    for (size_t kind = 0; kind < SAMPLE_KINDS; kind++)
        viewer->sensor_channels[kind] = -1;
}

/* NULL if there is no room. */
static struct viewed_peer *find_peer(struct viewer *viewer, uint32_t id)
{
    for (size_t i = 0; i < viewer->peer_count; i++)
        if (viewer->peers[i].id == id)
            return &viewer->peers[i];
    if (viewer->peer_count == VIEWER_PEERS_MAX)
        return nullptr;
    viewer->peers[viewer->peer_count] = (struct viewed_peer){id, -1, -1, .state = PEER_STATES};
    return &viewer->peers[viewer->peer_count++];
}

/* `peer` is NULL for the robot's own sensors. */
static void plot(struct viewer *viewer, int *channel, const struct viewed_peer *peer, const char *name,
                 int64_t unix_ns, const ProtobufCMessage *message)
{
    if (*channel < 0) {
        char topic[MCAP_TOPIC_SIZE];
        if (peer)
            snprintf(topic, sizeof(topic), "/%s/peer%u/%s", viewer->scene.frame, peer->id, name);
        else
            snprintf(topic, sizeof(topic), "/%s/%s", viewer->scene.frame, name);
        *channel = mcap_channel(
            viewer->scene.mcap, topic,
            &(struct mcap_schema){message->descriptor->name, plot_descriptors, sizeof(plot_descriptors)});
    }
    mcap_add_protobuf(viewer->scene.mcap, *channel, unix_ns, message);
}

/* A message of plots.proto, from the values of its fields in their order. */
#define MESSAGE(Type, type, ...) \
    (&(Sribo__Plot__##Type){PROTOBUF_C_MESSAGE_INIT(&sribo__plot__##type##__descriptor), __VA_ARGS__}.base)

/* What is too large for a float becomes infinite. */
static float single(double value)
{
    return fabs(value) > 3e38 ? (float)copysign(INFINITY, value) : (float)value;
}

#define SINGLES(v) single((v)[0]), single((v)[1]), single((v)[2])

static bool is_due(int64_t *due_ns, int64_t unix_ns, int64_t period_ns)
{
    if (unix_ns < *due_ns && *due_ns - unix_ns <= period_ns)
        return false;
    *due_ns = unix_ns + period_ns;
    return true;
}

static void add_body(struct viewer *viewer, int64_t unix_ns, const double attitude_wxyz[4])
{
    if (is_due(&viewer->body_due_ns, unix_ns, POSE_PERIOD_NS))
        scene_add_body(&viewer->scene, unix_ns, attitude_wxyz);
}

static void add_attitude(struct viewer *viewer, int64_t unix_ns, const double attitude_wxyz[4])
{
    double m[9];
    quat_to_matrix(attitude_wxyz, m);
    plot(viewer, &viewer->sensor_channels[SAMPLE_ATTITUDE], nullptr, "attitude", unix_ns,
         MESSAGE(Attitude, attitude, single(atan2(m[7], m[8])), single(asin(clamp(-m[6], -1, 1))),
                 single(quat_yaw(attitude_wxyz))));
    add_body(viewer, unix_ns, attitude_wxyz);
}

static void add_range(struct viewer *viewer, int64_t unix_ns, const struct sample *s)
{
    struct viewed_peer *peer = find_peer(viewer, s->range.peer_id);
    if (peer)
        plot(viewer, &peer->range_channel, peer, "range", unix_ns,
             MESSAGE(Range, range, single(s->range.range_m), single(s->range.first_path_db),
                     single(s->range.total_db)));
}

void viewer_add_sample(struct viewer *viewer, int64_t unix_ns, const struct sample *s)
{
    int *channel = &viewer->sensor_channels[s->kind];
    switch (s->kind) {
    case SAMPLE_IMU:
        plot(viewer, channel, nullptr, "imu", unix_ns,
             MESSAGE(Imu, imu, SINGLES(s->imu.force_flu_mps2), SINGLES(s->imu.rate_flu_radps)));
        break;
    case SAMPLE_ATTITUDE:
        add_attitude(viewer, unix_ns, s->attitude_wxyz);
        break;
    case SAMPLE_FLOW:
        plot(viewer, channel, nullptr, "flow", unix_ns,
             MESSAGE(Flow, flow, SINGLES(s->flow.vel_flu_mps), single(s->flow.quality)));
        break;
    case SAMPLE_HEIGHT:
        plot(viewer, channel, nullptr, "height", unix_ns, MESSAGE(Reading, reading, single(s->height_m)));
        break;
    case SAMPLE_BARO:
        plot(viewer, channel, nullptr, "baro", unix_ns, MESSAGE(Reading, reading, single(s->baro_m)));
        break;
    case SAMPLE_VELOCITY:
        plot(viewer, channel, nullptr, "velocity", unix_ns,
             MESSAGE(Velocity, velocity, SINGLES(s->vel_enu_mps), SINGLES(s->vel_sigma_mps)));
        break;
    case SAMPLE_LANDED:
        plot(viewer, channel, nullptr, "landed", unix_ns, MESSAGE(Reading, reading, s->landed));
        break;
    case SAMPLE_ODOMETRY:
        plot(viewer, channel, nullptr, "odometry", unix_ns,
             MESSAGE(Odometry, odometry, SINGLES(s->odometry.pos_m),
                     single(quat_yaw(s->odometry.attitude_wxyz))));
        break;
    case SAMPLE_RANGE:
        add_range(viewer, unix_ns, s);
        break;
    case SAMPLE_RESTART:
    case SAMPLE_KINDS:
        break;
    }
}

void viewer_add_estimate(struct viewer *viewer, int64_t unix_ns, const struct peer_estimate *e)
{
    struct viewed_peer *peer = find_peer(viewer, e->id);
    if (!peer)
        return;
    bool changed = e->state != peer->state;
    peer->state = e->state;
    if (!is_due(&peer->pose_due_ns, unix_ns, POSE_PERIOD_NS) && !changed)
        return;
    plot(viewer, &peer->estimate_channel, peer, "estimate", unix_ns,
         MESSAGE(Peer, peer, SINGLES(e->pos_enu_m), SINGLES(e->vel_enu_mps),
                 single(sqrt(e->cov_m2[0] + e->cov_m2[4] + e->cov_m2[8])), e->state == PEER_TRACKING,
                 (char *)peer_state_name(e->state), single(e->bound_m), e->path_blocked));
    scene_add_peer(&viewer->scene, unix_ns, e);
    if (is_due(&peer->ellipsoid_due_ns, unix_ns, ELLIPSOID_PERIOD_NS) || changed)
        scene_add_ellipsoid(&viewer->scene, unix_ns, e);
}
