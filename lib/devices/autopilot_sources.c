#include "devices/autopilot_sources.h"

#include "base/units.h"
#include "devices/aviation.h"

#include <string.h>

#define PRESSURE_MIN_HPA 100
#define PRESSURE_MAX_HPA 1200
#define FLOW_WINDOW_MAX_US 1000000
#define FLOW_COS_TILT_MIN 0.5
#define SIGNAL_INVALID 1
#define SAME_DISTANCE_M 0.3 /* between two messages' copies of one rangefinder */

/* Returns whether all are finite. */
static bool widen(const float *in, size_t count, double *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i];
    return all_finite(out, count);
}

static enum read_result set_imu(const double force_frd[3], const double rate_frd[3], struct reading *out)
{
    swap_frd_flu(force_frd, out->sample.imu.force_flu_mps2);
    swap_frd_flu(rate_frd, out->sample.imu.rate_flu_radps);
    return vec3_norm(force_frd) > 0 ? READ_OK : READ_NO_READING; /* an IMU that is not running yet */
}

static enum read_result set_scaled_imu(const int16_t accel_mg[3], const int16_t gyro_mradps[3],
                                       struct reading *out)
{
    double force[3], rate[3];
    for (int axis = 0; axis < 3; axis++) {
        force[axis] = accel_mg[axis] * GRAVITY_MPS2 / 1000;
        rate[axis] = gyro_mradps[axis] / 1000.0;
    }
    return set_imu(force, rate, out);
}

static enum read_result read_highres_imu(const struct mavlink_message *m, const struct read_context *context,
                                         struct reading *out)
{
    (void)context;
    double force[3], rate[3];
    out->ticks = m->highres_imu.time_us;
    out->instance = m->highres_imu.instance;
    if (m->highres_imu.fields_updated && !(m->highres_imu.fields_updated & MAV_HIGHRES_IMU_MOTION))
        return READ_ABSENT;
    if (!widen(m->highres_imu.accel_mps2, 3, force) || !widen(m->highres_imu.gyro_radps, 3, rate))
        return READ_BAD_VALUE;
    return set_imu(force, rate, out);
}

static enum read_result read_raw_imu(const struct mavlink_message *m, const struct read_context *context,
                                     struct reading *out)
{
    out->ticks = m->raw_imu.time_us;
    out->instance = m->raw_imu.instance;
    if (context->firmware != MAV_AUTOPILOT_ARDUPILOT)
        return READ_ABSENT; /* the message has no units by definition */
    if (context->first_imu > 0)
        return READ_ABSENT; /* it is always the first IMU */
    return set_scaled_imu(m->raw_imu.accel_mg, m->raw_imu.gyro_mradps, out);
}

static enum read_result read_scaled_imu(const struct mavlink_message *m, const struct read_context *context,
                                        struct reading *out)
{
    unsigned imu = m->id == MAVLINK_SCALED_IMU ? 0 : 1U + (m->id == MAVLINK_SCALED_IMU3);
    out->ticks = m->scaled_imu.time_ms;
    if (imu != context->first_imu)
        return READ_ABSENT;
    return set_scaled_imu(m->scaled_imu.accel_mg, m->scaled_imu.gyro_mradps, out);
}

static bool read_rotation(const float in[4], double wxyz[4])
{
    return widen(in, 4, wxyz) && fabs(quat_normalise(wxyz) - 1) < 0.1;
}

static enum read_result read_quaternion(const struct mavlink_message *m, const struct read_context *context,
                                        struct reading *out)
{
    (void)context;
    double wxyz[4];
    out->ticks = m->attitude_quaternion.time_ms;
    if (!read_rotation(m->attitude_quaternion.wxyz, wxyz))
        return READ_BAD_VALUE;
    swap_attitude(wxyz, out->sample.attitude_wxyz);
    return READ_OK;
}

static enum read_result read_euler(const struct mavlink_message *m, const struct read_context *context,
                                   struct reading *out)
{
    (void)context;
    double rpy[3], wxyz[4];
    out->ticks = m->attitude.time_ms;
    if (!widen(m->attitude.rpy_rad, 3, rpy))
        return READ_BAD_VALUE;
    quat_from_euler(rpy[0], rpy[1], rpy[2], wxyz);
    swap_attitude(wxyz, out->sample.attitude_wxyz);
    return READ_OK;
}

/* The rates are about the forward and right axes, with the vehicle's rotation removed. */
static enum read_result set_flow(const double radps[2], double distance_m, uint8_t quality,
                                 struct reading *out)
{
    if (quality == 0 || !(distance_m > 0))
        return READ_NO_READING;
    out->sample.flow.vel_flu_mps[0] = radps[1] * distance_m;
    out->sample.flow.vel_flu_mps[1] = radps[0] * distance_m;
    out->sample.flow.quality = quality / 255.0;
    return all_finite(out->sample.flow.vel_flu_mps, 2) ? READ_OK : READ_BAD_VALUE;
}

/* PX4 copies its rangefinder into the flow message without the flag that marks it as invalid, and a little
 * before or after its own message. NaN if there is no distance to trust. */
static double flow_distance(const struct mavlink_message *m, const struct read_context *context)
{
    double distance_m = m->optical_flow_rad.distance_m;
    if (context->rangefinder != READ_OK && context->rangefinder != READ_ABSENT)
        return NAN;
    bool contradicted =
        context->rangefinder == READ_OK && fabs(distance_m - context->height_m) > SAME_DISTANCE_M;
    return distance_m > 0 && !contradicted ? distance_m : context->height_m;
}

static enum read_result read_flow_rad(const struct mavlink_message *m, const struct read_context *context,
                                      struct reading *out)
{
    uint32_t window_us = m->optical_flow_rad.integration_us;
    out->ticks = m->optical_flow_rad.time_us;
    out->instance = m->optical_flow_rad.instance;
    if (window_us == 0)
        return READ_ZERO_INTEGRATION;
    if (window_us > FLOW_WINDOW_MAX_US)
        return READ_BAD_VALUE;
    out->age_ns = window_us * NS_PER_US / 2;
    double radps[2];
    for (int axis = 0; axis < 2; axis++)
        radps[axis] = ((double)m->optical_flow_rad.flow_rad[axis] - m->optical_flow_rad.gyro_rad[axis]) /
                      (window_us * 1e-6);
    return set_flow(radps, flow_distance(m, context), m->optical_flow_rad.quality, out);
}

static enum read_result read_ardupilot_flow(const struct mavlink_message *m,
                                            const struct read_context *context, struct reading *out)
{
    out->ticks = m->optical_flow.time_ms;
    out->instance = m->optical_flow.instance;
    if (context->firmware != MAV_AUTOPILOT_ARDUPILOT)
        return READ_ABSENT; /* others would use other units */
    const double radps[2] = {m->optical_flow.compensated_radps[0], m->optical_flow.compensated_radps[1]};
    /* The message's own distance is vertical, and an estimate that takes in readings that are marked invalid.
     */
    double distance_m = context->height_m;
    if (context->rangefinder == READ_NO_READING)
        return READ_NO_READING;
    if (isnan(distance_m) && context->cos_tilt > FLOW_COS_TILT_MIN)
        distance_m = m->optical_flow.ground_distance_m / context->cos_tilt;
    return set_flow(radps, distance_m, m->optical_flow.quality, out);
}

static enum read_result read_rangefinder(const struct mavlink_message *m, const struct read_context *context,
                                         struct reading *out)
{
    (void)context;
    uint16_t cm = m->distance_sensor.distance_cm;
    out->ticks = m->distance_sensor.time_ms;
    out->instance = m->distance_sensor.instance;
    if (m->distance_sensor.orientation != MAV_SENSOR_FACING_DOWN)
        return READ_ABSENT;
    /* Many rangefinders give 0 or their maximum when they see nothing. */
    if (cm == 0 || cm < m->distance_sensor.min_cm || cm >= m->distance_sensor.max_cm)
        return READ_OUT_OF_RANGE;
    if (m->distance_sensor.signal_quality == SIGNAL_INVALID)
        return READ_NO_READING;
    out->sample.height_m = cm / 100.0;
    return READ_OK;
}

static enum read_result read_flow_distance(const struct mavlink_message *m,
                                           const struct read_context *context, struct reading *out)
{
    out->ticks = m->optical_flow_rad.time_us;
    out->instance = m->optical_flow_rad.instance;
    out->age_ns = m->optical_flow_rad.distance_age_us * NS_PER_US;
    out->sample.height_m = m->optical_flow_rad.distance_m;
    bool known = isfinite(out->sample.height_m) && out->sample.height_m == flow_distance(m, context);
    return known && m->optical_flow_rad.distance_age_us <= FLOW_WINDOW_MAX_US ? READ_OK : READ_ABSENT;
}

static enum read_result set_pressure(double pressure, struct reading *out)
{
    double hpa = pressure > PRESSURE_MAX_HPA ? pressure / 100 : pressure; /* PX4 may send Pa */
    if (!(hpa >= PRESSURE_MIN_HPA && hpa <= PRESSURE_MAX_HPA))
        return pressure == 0 ? READ_NO_READING : READ_BAD_VALUE;
    out->sample.baro_m = altitude_at_pressure(hpa);
    return READ_OK;
}

static enum read_result read_pressure(const struct mavlink_message *m, const struct read_context *context,
                                      struct reading *out)
{
    (void)context;
    out->ticks = m->scaled_pressure.time_ms;
    return set_pressure(m->scaled_pressure.absolute_hpa, out);
}

static enum read_result read_imu_pressure(const struct mavlink_message *m, const struct read_context *context,
                                          struct reading *out)
{
    (void)context;
    out->ticks = m->highres_imu.time_us;
    if (!(m->highres_imu.fields_updated & MAV_HIGHRES_IMU_PRESSURE))
        return READ_ABSENT;
    return set_pressure(m->highres_imu.absolute_pressure, out);
}

static enum read_result read_altitude(const struct mavlink_message *m, const struct read_context *context,
                                      struct reading *out)
{
    out->ticks = m->altitude.time_us;
    /* PX4 sends NaN if it has no barometer, and the last value for ever if that has failed. */
    if (isnan(m->altitude.monotonic_m))
        return READ_ABSENT;
    if (context->barometer_failed)
        return READ_NO_READING;
    return widen(&m->altitude.monotonic_m, 1, &out->sample.baro_m) ? READ_OK : READ_BAD_VALUE;
}

static enum read_result set_velocity(const double vel_ned[3], const struct read_context *context,
                                     struct reading *out)
{
    swap_ned_enu(vel_ned, out->sample.vel_enu_mps);
    memcpy(out->sample.vel_sigma_mps, context->vel_sigma_mps, sizeof(context->vel_sigma_mps));
    return READ_OK;
}

static enum read_result read_local_velocity(const struct mavlink_message *m,
                                            const struct read_context *context, struct reading *out)
{
    double vel[3];
    out->ticks = m->local_position.time_ms;
    if (!context->estimate_valid)
        return READ_NO_READING;
    if (!widen(m->local_position.vel_mps, 3, vel))
        return READ_BAD_VALUE;
    return set_velocity(vel, context, out);
}

static enum read_result read_odometry_velocity(const struct mavlink_message *m,
                                               const struct read_context *context, struct reading *out)
{
    double vel[3], wxyz[4];
    uint8_t frame = m->odometry.frame, child = m->odometry.child_frame;
    bool in_body = child == MAV_FRAME_BODY_FRD || child == MAV_FRAME_BODY_NED;
    uint8_t world = in_body ? frame : child;
    out->ticks = m->odometry.time_us;
    if (world != MAV_FRAME_LOCAL_NED && world != MAV_FRAME_LOCAL_FRD)
        return READ_ABSENT;
    if (m->odometry.quality < 0 || !context->estimate_valid)
        return READ_NO_READING;
    if (!widen(m->odometry.vel_mps, 3, vel) || (in_body && !read_rotation(m->odometry.wxyz, wxyz)))
        return READ_BAD_VALUE;
    if (in_body)
        quat_rotate(wxyz, vel, vel);
    return set_velocity(vel, context, out);
}

/* The frame's heading and origin do not matter: only which way is up, in it and in the body. */
static enum read_result read_pose(const struct mavlink_message *m, const struct read_context *context,
                                  struct reading *out)
{
    static const double about_forward[4] = {0, 1, 0, 0};
    double *pos_m = out->sample.odometry.pos_m, *wxyz = out->sample.odometry.attitude_wxyz;
    uint8_t frame = m->odometry.frame, child = m->odometry.child_frame;
    bool z_up = frame == MAV_FRAME_LOCAL_ENU || frame == MAV_FRAME_LOCAL_FLU;
    bool z_down = frame == MAV_FRAME_LOCAL_NED || frame == MAV_FRAME_LOCAL_FRD ||
                  frame == MAV_FRAME_MOCAP_NED || frame == MAV_FRAME_VISION_NED ||
                  frame == MAV_FRAME_ESTIM_NED;
    out->ticks = m->odometry.time_us;
    out->instance = m->component;
    out->sample.odometry.reset_counter = m->odometry.reset_counter;
    if (m->odometry.quality < 0 || !context->estimate_valid)
        return READ_NO_READING;
    if (!(z_up || z_down) || !widen(m->odometry.pos_m, 3, pos_m) || !read_rotation(m->odometry.wxyz, wxyz))
        return READ_BAD_VALUE;
    if (z_down) {
        swap_ned_enu(pos_m, pos_m);
        swap_attitude(wxyz, wxyz);
    } else if (child == MAV_FRAME_BODY_FRD || child == MAV_FRAME_BODY_NED) {
        quat_multiply(wxyz, about_forward, wxyz);
    }
    return READ_OK;
}

static enum read_result read_landed_state(const struct mavlink_message *m, const struct read_context *context,
                                          struct reading *out)
{
    (void)context;
    uint8_t state = m->extended_sys_state.landed_state;
    out->sample.landed = state == MAV_LANDED_STATE_ON_GROUND;
    return state >= MAV_LANDED_STATE_ON_GROUND && state <= MAV_LANDED_STATE_LANDING ? READ_OK
                                                                                    : READ_NO_READING;
}

/* ArduCopter stays in standby until it lifts off. PX4 is active once armed, which is the best it tells. */
static enum read_result read_heartbeat(const struct mavlink_message *m, const struct read_context *context,
                                       struct reading *out)
{
    (void)context;
    bool armed = m->heartbeat.base_mode & MAV_MODE_FLAG_ARMED;
    uint8_t state = m->heartbeat.system_status;
    out->sample.landed = !armed || state == MAV_STATE_STANDBY;
    bool contradictory = !armed && state == MAV_STATE_ACTIVE;
    return contradictory || state == 0 ? READ_ABSENT : READ_OK;
}

const struct source autopilot_sources[] = {
    {SAMPLE_ATTITUDE, MAVLINK_ATTITUDE_QUATERNION, NS_PER_MS, false, read_quaternion},
    {SAMPLE_ATTITUDE, MAVLINK_ATTITUDE, NS_PER_MS, true, read_euler},
    {SAMPLE_IMU, MAVLINK_HIGHRES_IMU, NS_PER_US, false, read_highres_imu},
    {SAMPLE_IMU, MAVLINK_RAW_IMU, NS_PER_US, true, read_raw_imu},
    {SAMPLE_IMU, MAVLINK_SCALED_IMU, NS_PER_MS, true, read_scaled_imu},
    {SAMPLE_IMU, MAVLINK_SCALED_IMU2, NS_PER_MS, false, read_scaled_imu},
    {SAMPLE_IMU, MAVLINK_SCALED_IMU3, NS_PER_MS, false, read_scaled_imu},
    [RANGEFINDER_SOURCE] = {SAMPLE_HEIGHT, MAVLINK_DISTANCE_SENSOR, NS_PER_MS, false, read_rangefinder},
    {SAMPLE_HEIGHT, MAVLINK_OPTICAL_FLOW_RAD, NS_PER_US, true, read_flow_distance},
    {SAMPLE_FLOW, MAVLINK_OPTICAL_FLOW_RAD, NS_PER_US, false, read_flow_rad},
    {SAMPLE_FLOW, MAVLINK_OPTICAL_FLOW, NS_PER_MS, true, read_ardupilot_flow},
    {SAMPLE_BARO, MAVLINK_SCALED_PRESSURE, NS_PER_MS, false, read_pressure},
    {SAMPLE_BARO, MAVLINK_HIGHRES_IMU, NS_PER_US, true, read_imu_pressure},
    {SAMPLE_BARO, MAVLINK_ALTITUDE, NS_PER_US, true, read_altitude},
    {SAMPLE_VELOCITY, MAVLINK_ODOMETRY, NS_PER_US, false, read_odometry_velocity},
    {SAMPLE_VELOCITY, MAVLINK_LOCAL_POSITION_NED, NS_PER_MS, true, read_local_velocity},
    {SAMPLE_LANDED, MAVLINK_EXTENDED_SYS_STATE, 0, false, read_landed_state},
    {SAMPLE_LANDED, MAVLINK_HEARTBEAT, 0, false, read_heartbeat},
    {SAMPLE_ODOMETRY, MAVLINK_ODOMETRY, NS_PER_US, false, read_pose},
    [COMPANION_SOURCE] = {SAMPLE_ODOMETRY, MAVLINK_ODOMETRY, NS_PER_US, false, read_pose},
};
