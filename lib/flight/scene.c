#include "flight/scene.h"

#include "base/geometry.h"
#include "base/units.h"
#include "proto/viewer/foxglove.pb-c.h"

#include <stdio.h>
#include <string.h>

#define ELLIPSOID_SIGMAS 2.7955 /* 95 % in three dimensions */
#define OPACITY 0.4
#define JACOBI_TURNS 15
#define FRAME_SIZE 40

#define MESSAGE(Type, type, ...) \
    (&(Foxglove__##Type){PROTOBUF_C_MESSAGE_INIT(&foxglove__##type##__descriptor), __VA_ARGS__})
#define VECTOR(v) MESSAGE(Vector3, vector3, (v)[0], (v)[1], (v)[2])
#define QUATERNION(wxyz) MESSAGE(Quaternion, quaternion, (wxyz)[1], (wxyz)[2], (wxyz)[3], (wxyz)[0])

static const uint8_t descriptors[] = {
#include "proto/viewer/foxglove.descriptors"
};

static const double origin[3] = {0, 0, 0}, unturned[4] = {1, 0, 0, 0};

/* As in the report. */
static const double state_colours[PEER_STATES][3] = {[PEER_RANGE_ONLY] = {0.67, 0.7, 0.75},
                                                     [PEER_CONVERGING] = {0.94, 0.7, 0.24},
                                                     [PEER_TRACKING] = {0.14, 0.63, 0.42},
                                                     [PEER_COASTING] = {0.48, 0.56, 0.91},
                                                     [PEER_LOST] = {0.84, 0.27, 0.31}};

struct scene scene_begin(struct mcap_writer *mcap, uint32_t self_id)
{
    struct scene scene = {.mcap = mcap, .poses = -1, .uncertainty = -1};
    snprintf(scene.frame, sizeof(scene.frame), "robot%u", self_id);
    return scene;
}

static void add(struct scene *scene, int *channel, const char *name, int64_t unix_ns,
                const ProtobufCMessage *message)
{
    if (*channel < 0) {
        char topic[MCAP_TOPIC_SIZE];
        snprintf(topic, sizeof(topic), "/%s/%s", scene->frame, name);
        *channel =
            mcap_channel(scene->mcap, topic,
                         &(struct mcap_schema){message->descriptor->name, descriptors, sizeof(descriptors)});
    }
    mcap_add_protobuf(scene->mcap, *channel, unix_ns, message);
}

static Google__Protobuf__Timestamp timestamp(int64_t unix_ns)
{
    Google__Protobuf__Timestamp stamp = GOOGLE__PROTOBUF__TIMESTAMP__INIT;
    stamp.seconds = unix_ns > 0 ? unix_ns / NS_PER_S : 0;
    stamp.nanos = unix_ns > 0 ? (int32_t)(unix_ns % NS_PER_S) : 0;
    return stamp;
}

static void add_pose(struct scene *scene, int64_t unix_ns, char *frame, const double pos_enu_m[3],
                     const double turn_wxyz[4])
{
    Google__Protobuf__Timestamp stamp = timestamp(unix_ns);
    add(scene, &scene->poses, "poses", unix_ns,
        &MESSAGE(FrameTransform, frame_transform, &stamp, scene->frame, frame, VECTOR(pos_enu_m),
                 QUATERNION(turn_wxyz))
             ->base);
}

void scene_add_body(struct scene *scene, int64_t unix_ns, const double attitude_wxyz[4])
{
    char frame[FRAME_SIZE];
    double turn_wxyz[4];
    snprintf(frame, sizeof(frame), "%s/body", scene->frame);
    memcpy(turn_wxyz, attitude_wxyz, sizeof(turn_wxyz));
    if (isnormal(quat_normalise(turn_wxyz)))
        add_pose(scene, unix_ns, frame, origin, turn_wxyz);
}

static void name_peer(const struct scene *scene, uint32_t id, char frame[FRAME_SIZE])
{
    snprintf(frame, FRAME_SIZE, "%s/peer%u", scene->frame, id);
}

void scene_add_peer(struct scene *scene, int64_t unix_ns, const struct peer_estimate *e)
{
    char frame[FRAME_SIZE];
    name_peer(scene, e->id, frame);
    if (all_finite(e->pos_enu_m, 3))
        add_pose(scene, unix_ns, frame, e->pos_enu_m, unturned);
}

/* The covariance between two axes of the turned frame. */
static double covariance_along(const double cov_m2[9], const double turn_wxyz[4], size_t i, size_t j)
{
    double m[9], column[3];
    quat_to_matrix(turn_wxyz, m);
    mat3_apply(cov_m2, (double[]){m[j], m[3 + j], m[6 + j]}, column);
    return vec3_dot((double[]){m[i], m[3 + i], m[6 + i]}, column);
}

/* Jacobi's method, on the quaternion itself. The recorder's thread keeps out of LAPACK, which is set up for
 * one thread. */
void scene_principal_axes(const double cov_m2[9], double sigma_m[3], double turn_wxyz[4])
{
    memcpy(turn_wxyz, unturned, sizeof(unturned));
    for (size_t turn = 0; turn < JACOBI_TURNS; turn++) {
        size_t axis = turn % 3, i = (axis + 1) % 3, j = (axis + 2) % 3;
        double across = covariance_along(cov_m2, turn_wxyz, i, j), rotvec[3] = {0}, step[4];
        double excess = covariance_along(cov_m2, turn_wxyz, i, i) - covariance_along(cov_m2, turn_wxyz, j, j);
        rotvec[axis] = atan2(excess < 0 ? -2 * across : 2 * across, fabs(excess)) / 2;
        quat_from_rotvec(rotvec, step);
        quat_multiply(turn_wxyz, step, turn_wxyz);
    }
    for (size_t i = 0; i < 3; i++)
        sigma_m[i] = sqrt(fmax(covariance_along(cov_m2, turn_wxyz, i, i), 0));
}

void scene_add_ellipsoid(struct scene *scene, int64_t unix_ns, const struct peer_estimate *e)
{
    if (!all_finite(e->pos_enu_m, 3) || !all_finite(e->cov_m2, 9) || e->state >= PEER_STATES)
        return;
    char frame[FRAME_SIZE];
    double size_m[3], turn_wxyz[4];
    const double *colour = state_colours[e->state];
    name_peer(scene, e->id, frame);
    scene_principal_axes(e->cov_m2, size_m, turn_wxyz);
    for (size_t i = 0; i < 3; i++)
        size_m[i] *= 2 * ELLIPSOID_SIGMAS;

    Google__Protobuf__Timestamp stamp = timestamp(unix_ns);
    Google__Protobuf__Duration lifetime = GOOGLE__PROTOBUF__DURATION__INIT;
    lifetime.seconds = 1;
    Foxglove__SpherePrimitive *sphere =
        MESSAGE(SpherePrimitive, sphere_primitive, MESSAGE(Pose, pose, VECTOR(origin), QUATERNION(turn_wxyz)),
                VECTOR(size_m), MESSAGE(Color, color, colour[0], colour[1], colour[2], OPACITY));
    Foxglove__SceneEntity *entity =
        MESSAGE(SceneEntity, scene_entity, &stamp, frame, frame, &lifetime, true, 1, &sphere);
    add(scene, &scene->uncertainty, "uncertainty", unix_ns,
        &MESSAGE(SceneUpdate, scene_update, 1, &entity)->base);
}
