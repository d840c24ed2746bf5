#include "devices/ardupilot.h"

#include "base/geometry.h"
#include "base/units.h"

#include <string.h>

#define QUESTION_NS (100 * NS_PER_MS)
#define QUICK_ROUNDS 3
#define LATER_QUESTION_NS (5 * NS_PER_S)
#define TRIM_MAX_RAD 0.18  /* ArduPilot allows 10 degrees */
#define TRIM_MIN_RAD 0.015 /* at rest, less than this may as well be the attitude's own error */
#define RESTING_SAMPLES 50
#define RESTING_RADPS 0.05
#define RESTING_MPS2 0.5
#define FLOW_HELD_NS (500 * NS_PER_MS) /* it stops sending a reading that is older */

enum parameter {
    TRIM_ROLL,
    TRIM_PITCH,
    USE_FIRST_IMU
};

static const char names[ARDUPILOT_PARAMETERS][MAVLINK_PARAM_NAME_SIZE] = {"AHRS_TRIM_X", "AHRS_TRIM_Y",
                                                                          "INS_USE", "INS_USE2", "INS_USE3"};

unsigned ardupilot_first_imu(const struct ardupilot *ardupilot)
{
    for (unsigned i = USE_FIRST_IMU; i < ARDUPILOT_PARAMETERS; i++)
        if (!ardupilot->known[i] || ardupilot->values[i] != 0)
            return i - USE_FIRST_IMU;
    return 0;
}

/* It announces later changes by itself. */
bool ardupilot_next_question(struct ardupilot *ardupilot, int64_t now_ns, struct mavlink_message *out)
{
    for (int tried = 0; tried < ARDUPILOT_PARAMETERS && now_ns >= ardupilot->question_due_ns; tried++) {
        unsigned i = (ardupilot->questions + (unsigned)tried) % ARDUPILOT_PARAMETERS;
        if (ardupilot->known[i] || i > USE_FIRST_IMU + ardupilot_first_imu(ardupilot))
            continue;
        ardupilot->questions += (unsigned)tried + 1;
        bool quick = ardupilot->questions < QUICK_ROUNDS * ARDUPILOT_PARAMETERS;
        ardupilot->question_due_ns = now_ns + (quick ? QUESTION_NS : LATER_QUESTION_NS);
        out->id = MAVLINK_PARAM_REQUEST_READ;
        out->param_request_read.index = -1;
        memcpy(out->param_request_read.name, names[i], MAVLINK_PARAM_NAME_SIZE);
        return true;
    }
    return false;
}

void ardupilot_take(struct ardupilot *ardupilot, const struct mavlink_message *message)
{
    if (message->id == MAVLINK_HEARTBEAT)
        ardupilot->armed = message->heartbeat.base_mode & MAV_MODE_FLAG_ARMED;
    for (size_t i = 0; message->id == MAVLINK_PARAM_VALUE && i < ARDUPILOT_PARAMETERS; i++) {
        double value = message->param_value.value;
        if (strncmp(message->param_value.name, names[i], MAVLINK_PARAM_NAME_SIZE) == 0 && isfinite(value)) {
            ardupilot->known[i] = true;
            ardupilot->values[i] = value;
        }
    }
}

/* For a stream that cannot be asked, such as a log: at rest, the accelerometer's up differs from the
 * attitude's by the trim. */
static void level(struct ardupilot *ardupilot, const double attitude_wxyz[4], const struct sample *imu)
{
    double up[3], trim[3];
    if (ardupilot->armed || vec3_norm(imu->imu.rate_flu_radps) > RESTING_RADPS ||
        fabs(vec3_norm(imu->imu.force_flu_mps2) - GRAVITY_MPS2) > RESTING_MPS2)
        return;
    quat_unrotate(attitude_wxyz, (const double[]){0, 0, 1}, up);
    for (int axis = 0; axis < 3; axis++) {
        ardupilot->resting_force[axis] += imu->imu.force_flu_mps2[axis];
        ardupilot->resting_up[axis] += up[axis];
    }
    if (++ardupilot->resting_samples < RESTING_SAMPLES)
        return;
    double scale = 1 / (vec3_norm(ardupilot->resting_force) * vec3_norm(ardupilot->resting_up));
    vec3_cross(ardupilot->resting_force, ardupilot->resting_up, trim);
    double angle = scale * vec3_norm(trim);
    bool is_trim = angle > TRIM_MIN_RAD && angle < M_SQRT2 * TRIM_MAX_RAD;
    for (int axis = 0; axis < 3; axis++)
        ardupilot->resting_trim_rad[axis] = is_trim ? scale * trim[axis] : 0;
}

/* The gyro is left alone. A trim may stand for a tilted board, or for an offset of the accelerometer alone,
 * and nothing says which. In the first case the attitude is right, and makes up for the gyro. In the second
 * the attitude goes wrong as the vehicle turns, and only a gyro that was not turned with it can show that. */
void ardupilot_trim(struct ardupilot *ardupilot, const double *resting_attitude_wxyz, struct sample *imu)
{
    double trim[4];
    if (ardupilot->known[TRIM_ROLL] && ardupilot->known[TRIM_PITCH]) {
        quat_from_euler(ardupilot->values[TRIM_ROLL], -ardupilot->values[TRIM_PITCH], 0, trim);
    } else {
        if (resting_attitude_wxyz)
            level(ardupilot, resting_attitude_wxyz, imu);
        quat_from_rotvec(ardupilot->resting_trim_rad, trim);
    }
    quat_rotate(trim, imu->imu.force_flu_mps2, imu->imu.force_flu_mps2);
}

/* A new reading has waited for half the time between messages, on average, and is the mean over the sensor's
 * own period. Only repeats show that period; without them it is shorter than the messages'. */
bool ardupilot_flow_is_new(struct ardupilot *ardupilot, const struct mavlink_message *flow, int64_t now_ns,
                           int64_t *age_ns)
{
    const float *radps = flow->optical_flow.compensated_radps;
    bool same = radps[0] == ardupilot->flow_radps[0] && radps[1] == ardupilot->flow_radps[1];
    if (same && now_ns - ardupilot->flow_new_ns < FLOW_HELD_NS) {
        rate_add(&ardupilot->flow_repeats, now_ns, 1);
        return false;
    }
    if (!same)
        ardupilot->flow_new_ns = now_ns;
    memcpy(ardupilot->flow_radps, radps, sizeof(ardupilot->flow_radps));
    rate_add(&ardupilot->flow_readings, now_ns, 1);
    double readings_hz = rate_per_s(&ardupilot->flow_readings, now_ns);
    double repeats_hz = rate_per_s(&ardupilot->flow_repeats, now_ns);
    if (readings_hz > 0)
        *age_ns = s_to_ns(fmin(0.5 / (readings_hz + repeats_hz) + (repeats_hz > 0 ? 0.5 / readings_hz : 0),
                               ns_to_s(FLOW_HELD_NS)));
    return true;
}
