#include "devices/autopilot_validity.h"

#include "base/geometry.h"
#include "base/units.h"

#define FRESH_NS (2500 * NS_PER_MS) /* PX4's slowest default for its flags is 0.5 Hz */
/* Aided by satellites, flow or vision, an autopilot gives about 0.1 m/s. Unaided, that grows without end. */
#define AIDED_SIGMA_MPS 0.3

/* Of ESTIMATOR_STATUS and EKF_STATUS_REPORT; the last two are ArduPilot's only. */
enum {
    VELOCITY_HORIZONTAL = 0x2,
    VELOCITY_VERTICAL = 0x4,
    CONSTANT_POSITION = 0x80,
    UNINITIALISED = 0x400,
    GPS_GLITCHING = 0x8000
};

#define SENSOR_BAROMETER 0x8 /* of SYS_STATUS */

static void take_flags(struct autopilot_validity *validity, unsigned flags, unsigned faults, int64_t now_ns)
{
    rate_add(&validity->reports, now_ns, 1);
    validity->velocity_flagged_good =
        flags & VELOCITY_HORIZONTAL && flags & VELOCITY_VERTICAL && !(flags & faults);
    validity->holds_position = flags & CONSTANT_POSITION;
}

/* Only the diagonal is filled in, so in other axes than north and east, the worse of two is taken for both.
 */
static void take_variance(struct autopilot_validity *validity, const struct mavlink_message *m,
                          int64_t now_ns)
{
    const float *covariance = m->odometry.velocity_covariance;
    double sigma[3] = {sqrt((double)covariance[6]), sqrt((double)covariance[0]),
                       sqrt((double)covariance[11])};
    if (!(sigma[0] > 0 && sigma[1] > 0 && sigma[2] > 0))
        return;
    if (m->odometry.child_frame != MAV_FRAME_LOCAL_NED)
        sigma[0] = sigma[1] = fmax(sigma[0], sigma[1]);
    rate_add(&validity->variances, now_ns, 1);
    for (int axis = 0; axis < 3; axis++)
        validity->sigma_enu_mps[axis] = sigma[axis];
}

void autopilot_validity_take(struct autopilot_validity *validity, const struct mavlink_message *message,
                             int64_t now_ns)
{
    if (message->id == MAVLINK_ESTIMATOR_STATUS)
        take_flags(validity, message->estimator_status.flags, 0, now_ns);
    else if (message->id == MAVLINK_EKF_STATUS_REPORT)
        take_flags(validity, message->ekf_status_report.flags, UNINITIALISED | GPS_GLITCHING, now_ns);
    else if (message->id == MAVLINK_ODOMETRY)
        take_variance(validity, message, now_ns);
    else if (message->id == MAVLINK_SYS_STATUS)
        validity->barometer_failed =
            message->sys_status.enabled & ~message->sys_status.healthy & SENSOR_BAROMETER;
}

void autopilot_velocity_sigma(const struct autopilot_validity *validity, int64_t now_ns,
                              double sigma_enu_mps[3])
{
    for (int axis = 0; axis < 3; axis++)
        sigma_enu_mps[axis] =
            rate_active(&validity->variances, now_ns, FRESH_NS) ? validity->sigma_enu_mps[axis] : NAN;
}

/* ArduPilot sends no velocity until it has one, so there the flags only take back. PX4 sends one regardless.
 * An estimator that assumes a constant position is right only on the ground. */
enum velocity_claim autopilot_velocity_claim(const struct autopilot_validity *validity, uint8_t firmware,
                                             bool landed, int64_t now_ns)
{
    double sigma[3];
    autopilot_velocity_sigma(validity, now_ns, sigma);
    bool flagged_good = validity->velocity_flagged_good && (landed || !validity->holds_position);
    if (isinf(sigma[0] + sigma[1] + sigma[2]) || (validity->reports.last.total > 0 && !flagged_good))
        return VELOCITY_INVALID;
    if (rate_active(&validity->reports, now_ns, FRESH_NS) || firmware != MAV_AUTOPILOT_PX4)
        return VELOCITY_VALID;
    if (isnan(sigma[0]))
        return VELOCITY_UNVOUCHED;
    return fmax(sigma[0], sigma[1]) <= AIDED_SIGMA_MPS ? VELOCITY_VALID : VELOCITY_INVALID;
}
