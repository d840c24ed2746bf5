#include "client/peer.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/geometry.h"
#include "base/units.h"
#include "client/error.h"

#define DEFAULT_STALE_AFTER_S 0.25
#define DEFAULT_STALE_AFTER_PERIODS 3

static_assert((int)SRIBO_STATE_TRACKING == (int)SRIBO__STATE__STATE_TRACKING &&
                  (int)SRIBO_STATE_LOST == (int)SRIBO__STATE__STATE_LOST &&
                  (int)SRIBO_REASON_TOO_FAR == (int)SRIBO__REASON__REASON_TOO_FAR &&
                  (int)SRIBO_SENSOR_ODOMETRY == (int)SRIBO__SENSOR__SENSOR_ODOMETRY &&
                  (int)SRIBO_LAYOUT_REFUTED == (int)SRIBO__LAYOUT_CHECK__VERDICT__REFUTED,
              "the public enumerations carry the numbers of sribo.proto");

int check_struct_size(const char *name, size_t size, size_t first_size, size_t current_size)
{
    if (size < first_size)
        return CLIENT_FAIL(EINVAL, "%zu is not the size of struct %s", size, name);
    if (size > current_size)
        return CLIENT_FAIL(EINVAL, "struct %s has grown to %zu bytes: this program needs a newer library",
                           name, size);
    return 0;
}

int check_peer_size(size_t size)
{
    return check_struct_size("sribo_peer", size, FIRST_PEER_SIZE, sizeof(struct sribo_peer));
}

int check_position_size(size_t size)
{
    return check_struct_size("sribo_position", size, FIRST_POSITION_SIZE, sizeof(struct sribo_position));
}

double stale_limit(double configured_s, const Sribo__Source *source)
{
    if (configured_s > 0)
        return configured_s;
    return fmax(DEFAULT_STALE_AFTER_S, source ? DEFAULT_STALE_AFTER_PERIODS * source->period : 0);
}

static void copy_vector(const Sribo__Vector3 *from, double to[3])
{
    to[0] = from ? from->x : NAN;
    to[1] = from ? from->y : NAN;
    to[2] = from ? from->z : NAN;
}

static void copy_matrix(const double *from, size_t count, double to[9])
{
    for (size_t i = 0; i < 9; i++)
        to[i] = count == 9 ? from[i] : NAN;
}

enum sribo_layout layout_from_message(const Sribo__LayoutCheck *check)
{
    return check ? (enum sribo_layout)check->verdict : SRIBO_LAYOUT_NONE;
}

static double bound_from_message(const Sribo__Estimate *estimate)
{
    return estimate->position && estimate->stated_case == SRIBO__ESTIMATE__STATED_BOUND ? estimate->bound
                                                                                        : NAN;
}

struct sribo_peer peer_from_message(const Sribo__Estimate *estimate, const Sribo__Source *source,
                                    double age_s, double stale_after_s)
{
    struct sribo_peer peer = {
        .id = estimate->id,
        .state = (enum sribo_state)estimate->state,
        .reason = (enum sribo_reason)estimate->reason,
        .frame = SRIBO_FRAME_ENU,
        .stale = !(age_s <= stale_limit(stale_after_s, source)),
        .anchor = estimate->anchor,
        .reset_counter = estimate->reset_counter,
        .boot_id = source ? source->boot_id : 0,
        .timestamp = estimate->timestamp,
        .age_s = age_s,
        .range_m = estimate->range,
        .own_yaw_rad = source ? source->yaw : NAN,
        .heading_offset_rad = estimate->heading_offset,
        .heading_sigma_rad = estimate->heading_sigma,
        .range_age_s = estimate->range_age,
        .motion_age_s = estimate->motion_age,
        .sensors = estimate->sensors,
        .layout = layout_from_message(estimate->layout),
        .bound_m = bound_from_message(estimate),
    };
    copy_vector(estimate->position, peer.position_m);
    copy_vector(estimate->velocity, peer.velocity_mps);
    copy_matrix(estimate->covariance, estimate->n_covariance, peer.covariance_m2);
    copy_matrix(estimate->velocity_covariance, estimate->n_velocity_covariance,
                peer.velocity_covariance_m2ps2);
    snprintf(peer.reason_text, sizeof(peer.reason_text), "%s", estimate->reason_text);
    peer.usable = peer.state == SRIBO_STATE_TRACKING && !peer.stale && all_finite(peer.position_m, 3);
    return peer;
}

struct sribo_position position_from_message(const Sribo__Swarm *swarm, double age_s, double stale_after_s)
{
    static const Sribo__Position none = {
        .timestamp = NAN, .bound = NAN, .reason_text = "the daemon tells of no surveyed anchor"};
    const Sribo__Position *message = swarm && swarm->own_position ? swarm->own_position : &none;
    const Sribo__Source *source = swarm ? swarm->source : nullptr;
    struct sribo_position own = {
        .state = (enum sribo_state)message->state,
        .reason = (enum sribo_reason)message->reason,
        .stale = !(age_s <= stale_limit(stale_after_s, source)),
        .anchors = message->anchors,
        .reset_counter = message->reset_counter,
        .boot_id = source ? source->boot_id : 0,
        .timestamp = message->timestamp,
        .age_s = age_s,
        .own_yaw_rad = source ? source->yaw : NAN,
        .bound_m = message->position ? message->bound : NAN,
    };
    copy_vector(message->position, own.position_m);
    copy_vector(message->velocity, own.velocity_mps);
    copy_matrix(message->covariance, message->n_covariance, own.covariance_m2);
    copy_matrix(message->velocity_covariance, message->n_velocity_covariance, own.velocity_covariance_m2ps2);
    snprintf(own.reason_text, sizeof(own.reason_text), "%s", message->reason_text);
    own.usable = own.state == SRIBO_STATE_TRACKING && !own.stale && all_finite(own.position_m, 3);
    return own;
}

static bool is_body_level(enum sribo_frame frame)
{
    return frame == SRIBO_FRAME_FLU || frame == SRIBO_FRAME_FRD;
}

static void turn(double v[3], double rad)
{
    double c = cos(rad);
    double s = sin(rad);
    double x = v[0];
    v[0] = c * x - s * v[1];
    v[1] = s * x + c * v[1];
    if (isnan(rad))
        v[2] = NAN;
}

/* Between a frame with z down and its twin with z up. It is its own inverse. */
static void flip(enum sribo_frame frame, double v[3])
{
    double x = v[0];
    if (frame == SRIBO_FRAME_NED) {
        v[0] = v[1];
        v[1] = x;
        v[2] = -v[2];
    } else if (frame == SRIBO_FRAME_FRD) {
        v[1] = -v[1];
        v[2] = -v[2];
    }
}

void vector_to_enu(enum sribo_frame frame, double yaw_rad, double vector[3])
{
    flip(frame, vector);
    if (is_body_level(frame))
        turn(vector, yaw_rad);
}

static void convert_vector(const struct sribo_peer *peer, enum sribo_frame frame, double v[3])
{
    vector_to_enu(peer->frame, peer->own_yaw_rad, v);
    if (is_body_level(frame))
        turn(v, -peer->own_yaw_rad);
    flip(frame, v);
}

/* R C R': convert the rows and transpose, twice over. */
static void convert_covariance(const struct sribo_peer *peer, enum sribo_frame frame, double covariance[9])
{
    for (int pass = 0; pass < 2; pass++) {
        double rows[3][3];
        memcpy(rows, covariance, sizeof(rows));
        for (size_t i = 0; i < 3; i++) {
            convert_vector(peer, frame, rows[i]);
            for (size_t j = 0; j < 3; j++)
                covariance[3 * j + i] = rows[i][j];
        }
    }
}

int sribo_convert(struct sribo_peer *peer, size_t peer_size, enum sribo_frame frame)
{
    int error = check_peer_size(peer_size);
    if (error)
        return error;
    if ((unsigned)frame > SRIBO_FRAME_FRD || (unsigned)peer->frame > SRIBO_FRAME_FRD)
        return CLIENT_FAIL(EINVAL, "there is no such frame");

    convert_vector(peer, frame, peer->position_m);
    convert_vector(peer, frame, peer->velocity_mps);
    convert_covariance(peer, frame, peer->covariance_m2);
    if (peer_size >= SIZE_THROUGH(struct sribo_peer, velocity_covariance_m2ps2))
        convert_covariance(peer, frame, peer->velocity_covariance_m2ps2);
    peer->frame = frame;
    if (is_body_level(frame) && isnan(peer->own_yaw_rad)) {
        peer->usable = false;
        if (peer_size >= SIZE_THROUGH(struct sribo_peer, bound_m))
            peer->bound_m = NAN;
        return CLIENT_FAIL(ENODATA, "this drone's yaw is unknown, so there are no body-level axes");
    }
    return 0;
}

const char *sribo_state_name(enum sribo_state state)
{
    static const char *const names[] = {"unknown",  "range-only", "converging",
                                        "tracking", "coasting",   "lost"};
    return names[(unsigned)state < ARRAY_LEN(names) ? state : SRIBO_STATE_UNKNOWN];
}
