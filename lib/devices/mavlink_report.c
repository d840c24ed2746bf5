#include "devices/mavlink_report.h"

#include "base/units.h"
#include "devices/aviation.h"
#include "devices/quantise.h"

#include <string.h>

#define RANGEFINDER_MIN_CM 1
#define RANGEFINDER_MAX_CM 12000
#define AIDED_SIGMA_MPS 0.1F
#define UNAIDED_SIGMA_MPS 2.0F
#define AIDED_FLAGS 0x33f  /* attitude, velocity and position are good */
#define UNAIDED_FLAGS 0x25 /* only attitude and the vertical are */

/* The report in MAVLink's axes and units. */
struct view {
    const struct mavlink_report *report;
    uint64_t time_us;
    uint32_t time_ms;
    double wxyz[4], force[3], rate[3], pos[3], vel[3];
    double flow_radps[2]; /* rotation removed */
    uint8_t flow_quality;
};

static struct view view_of(const struct mavlink_report *report)
{
    struct view view = {.report = report,
                        .time_us = (uint64_t)(report->boot_ns / NS_PER_US),
                        .time_ms = (uint32_t)(report->boot_ns / NS_PER_MS)};
    swap_attitude(report->attitude_wxyz, view.wxyz);
    swap_frd_flu(report->force_flu_mps2, view.force);
    swap_frd_flu(report->rate_flu_radps, view.rate);
    swap_ned_enu(report->pos_enu_m, view.pos);
    swap_ned_enu(report->vel_enu_mps, view.vel);
    if (report->height_m > 0) {
        view.flow_radps[0] = report->flow_flu_mps[1] / report->height_m;
        view.flow_radps[1] = report->flow_flu_mps[0] / report->height_m;
        view.flow_quality = (uint8_t)quantise(report->flow_quality, 1.0 / UINT8_MAX, 0, UINT8_MAX);
    }
    return view;
}

static void narrow(const double *in, size_t count, float *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (float)in[i];
}

static void scale_imu(const struct view *view, int16_t accel_mg[3], int16_t gyro_mradps[3])
{
    for (int axis = 0; axis < 3; axis++) {
        accel_mg[axis] = (int16_t)quantise(view->force[axis], GRAVITY_MPS2 / 1000, INT16_MIN, INT16_MAX);
        gyro_mradps[axis] = (int16_t)quantise(view->rate[axis], 1e-3, INT16_MIN, INT16_MAX);
    }
}

static void fill_heartbeat(struct mavlink_message *m, const struct view *view)
{
    const struct mavlink_report *report = view->report;
    bool active = report->armed && (report->autopilot == MAV_AUTOPILOT_PX4 || !report->landed);
    m->heartbeat.type = MAV_TYPE_QUADROTOR;
    m->heartbeat.autopilot = report->autopilot;
    m->heartbeat.base_mode = report->armed ? MAV_MODE_FLAG_ARMED : 0;
    m->heartbeat.system_status = active ? MAV_STATE_ACTIVE : MAV_STATE_STANDBY;
    m->heartbeat.mavlink_version = 3;
}

static void fill_scaled_imu(struct mavlink_message *m, const struct view *view)
{
    m->scaled_imu.time_ms = view->time_ms;
    scale_imu(view, m->scaled_imu.accel_mg, m->scaled_imu.gyro_mradps);
}

static void fill_raw_imu(struct mavlink_message *m, const struct view *view)
{
    m->raw_imu.time_us = view->time_us;
    scale_imu(view, m->raw_imu.accel_mg, m->raw_imu.gyro_mradps);
}

static void fill_highres_imu(struct mavlink_message *m, const struct view *view)
{
    double per_hpa = view->report->autopilot == MAV_AUTOPILOT_PX4 ? 100 : 1;
    m->highres_imu.time_us = view->time_us;
    narrow(view->force, 3, m->highres_imu.accel_mps2);
    narrow(view->rate, 3, m->highres_imu.gyro_radps);
    m->highres_imu.absolute_pressure = (float)(per_hpa * pressure_at_altitude(view->report->altitude_m));
    m->highres_imu.pressure_altitude_m = (float)view->report->altitude_m;
    m->highres_imu.fields_updated = MAV_HIGHRES_IMU_MOTION;
    if (!isnan(view->report->altitude_m))
        m->highres_imu.fields_updated |= MAV_HIGHRES_IMU_PRESSURE;
}

static void fill_scaled_pressure(struct mavlink_message *m, const struct view *view)
{
    m->scaled_pressure.time_ms = view->time_ms;
    m->scaled_pressure.absolute_hpa = (float)pressure_at_altitude(view->report->altitude_m);
}

static void fill_altitude(struct mavlink_message *m, const struct view *view)
{
    m->altitude.time_us = view->time_us;
    m->altitude.monotonic_m = m->altitude.amsl_m = (float)view->report->altitude_m;
    m->altitude.local_m = m->altitude.relative_m = (float)view->report->pos_enu_m[2];
    m->altitude.terrain_m = m->altitude.clearance_m = NAN;
}

static void fill_attitude(struct mavlink_message *m, const struct view *view)
{
    double r[9];
    quat_to_matrix(view->wxyz, r);
    const double rpy[3] = {atan2(r[7], r[8]), asin(clamp(-r[6], -1, 1)), atan2(r[3], r[0])};
    m->attitude.time_ms = view->time_ms;
    narrow(rpy, 3, m->attitude.rpy_rad);
    narrow(view->rate, 3, m->attitude.rate_radps);
}

static void fill_attitude_quaternion(struct mavlink_message *m, const struct view *view)
{
    m->attitude_quaternion.time_ms = view->time_ms;
    narrow(view->wxyz, 4, m->attitude_quaternion.wxyz);
    narrow(view->rate, 3, m->attitude_quaternion.rate_radps);
}

static void fill_local_position(struct mavlink_message *m, const struct view *view)
{
    m->local_position.time_ms = view->time_ms;
    narrow(view->pos, 3, m->local_position.pos_m);
    narrow(view->vel, 3, m->local_position.vel_mps);
}

static void fill_odometry(struct mavlink_message *m, const struct view *view)
{
    double body_vel[3];
    quat_unrotate(view->wxyz, view->vel, body_vel);
    m->odometry.time_us = view->time_us;
    narrow(view->pos, 3, m->odometry.pos_m);
    narrow(view->wxyz, 4, m->odometry.wxyz);
    narrow(body_vel, 3, m->odometry.vel_mps);
    narrow(view->rate, 3, m->odometry.rate_radps);
    float sigma = view->report->unaided ? UNAIDED_SIGMA_MPS : AIDED_SIGMA_MPS,
          *covariance = m->odometry.velocity_covariance;
    covariance[0] = covariance[6] = sigma * sigma;
    covariance[11] = AIDED_SIGMA_MPS * AIDED_SIGMA_MPS;
    m->odometry.pose_covariance[0] = NAN;
    m->odometry.reset_counter = view->report->reset_counter;
    m->odometry.frame = MAV_FRAME_LOCAL_NED;
    m->odometry.child_frame = MAV_FRAME_BODY_FRD;
    m->odometry.estimator_type = MAV_ESTIMATOR_TYPE_AUTOPILOT;
}

static void fill_estimator_status(struct mavlink_message *m, const struct view *view)
{
    m->estimator_status.time_us = view->time_us;
    m->estimator_status.flags = view->report->unaided ? UNAIDED_FLAGS : AIDED_FLAGS;
}

static void fill_ekf_status_report(struct mavlink_message *m, const struct view *view)
{
    m->ekf_status_report.flags = view->report->unaided ? UNAIDED_FLAGS : AIDED_FLAGS;
}

static void fill_optical_flow(struct mavlink_message *m, const struct view *view)
{
    double r[9];
    quat_to_matrix(view->wxyz, r);
    m->optical_flow.time_ms = view->time_ms;
    narrow(view->flow_radps, 2, m->optical_flow.compensated_radps);
    m->optical_flow.ground_distance_m =
        view->report->height_m > 0 ? (float)(view->report->height_m * r[8]) : 0;
    m->optical_flow.quality = view->flow_quality;
}

static void fill_optical_flow_rad(struct mavlink_message *m, const struct view *view)
{
    double window_s = view->report->flow_window_s;
    m->optical_flow_rad.time_us = view->time_us;
    m->optical_flow_rad.integration_us = (uint32_t)quantise(window_s, 1e-6, 0, INT32_MAX);
    for (int axis = 0; axis < 3; axis++)
        m->optical_flow_rad.gyro_rad[axis] = (float)(view->rate[axis] * window_s);
    for (int axis = 0; axis < 2; axis++)
        m->optical_flow_rad.flow_rad[axis] = (float)((view->flow_radps[axis] + view->rate[axis]) * window_s);
    m->optical_flow_rad.distance_m = view->report->height_m > 0 ? (float)view->report->height_m : -1;
    m->optical_flow_rad.quality = view->flow_quality;
}

static void fill_distance_sensor(struct mavlink_message *m, const struct view *view)
{
    m->distance_sensor.time_ms = view->time_ms;
    m->distance_sensor.min_cm = RANGEFINDER_MIN_CM;
    m->distance_sensor.max_cm = RANGEFINDER_MAX_CM;
    m->distance_sensor.distance_cm = (uint16_t)quantise(view->report->height_m, 0.01, 0, UINT16_MAX);
    m->distance_sensor.orientation = MAV_SENSOR_FACING_DOWN;
    m->distance_sensor.covariance = UINT8_MAX;
}

static void fill_extended_sys_state(struct mavlink_message *m, const struct view *view)
{
    m->extended_sys_state.landed_state =
        view->report->landed ? MAV_LANDED_STATE_ON_GROUND : MAV_LANDED_STATE_IN_AIR;
}

static const struct {
    enum mavlink_id id;
    void (*fill)(struct mavlink_message *m, const struct view *view);
} fillers[] = {
    {MAVLINK_HEARTBEAT, fill_heartbeat},
    {MAVLINK_SCALED_IMU, fill_scaled_imu},
    {MAVLINK_SCALED_IMU2, fill_scaled_imu},
    {MAVLINK_SCALED_IMU3, fill_scaled_imu},
    {MAVLINK_RAW_IMU, fill_raw_imu},
    {MAVLINK_HIGHRES_IMU, fill_highres_imu},
    {MAVLINK_SCALED_PRESSURE, fill_scaled_pressure},
    {MAVLINK_ALTITUDE, fill_altitude},
    {MAVLINK_ATTITUDE, fill_attitude},
    {MAVLINK_ATTITUDE_QUATERNION, fill_attitude_quaternion},
    {MAVLINK_LOCAL_POSITION_NED, fill_local_position},
    {MAVLINK_ODOMETRY, fill_odometry},
    {MAVLINK_ESTIMATOR_STATUS, fill_estimator_status},
    {MAVLINK_EKF_STATUS_REPORT, fill_ekf_status_report},
    {MAVLINK_OPTICAL_FLOW, fill_optical_flow},
    {MAVLINK_OPTICAL_FLOW_RAD, fill_optical_flow_rad},
    {MAVLINK_DISTANCE_SENSOR, fill_distance_sensor},
    {MAVLINK_EXTENDED_SYS_STATE, fill_extended_sys_state},
};

bool mavlink_fill(struct mavlink_message *message, const struct mavlink_report *report)
{
    for (size_t i = 0; i < ARRAY_LEN(fillers); i++) {
        if (fillers[i].id != message->id)
            continue;
        struct view view = view_of(report);
        memset(message->fields, 0, sizeof(message->fields));
        fillers[i].fill(message, &view);
        return true;
    }
    return false;
}
