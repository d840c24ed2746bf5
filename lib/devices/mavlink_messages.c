#include "devices/mavlink.h"

#define FIELDS_AT offsetof(struct mavlink_message, fields)
#define RUN(first, count) \
    {offsetof(struct mavlink_message, first) - FIELDS_AT, sizeof((struct mavlink_message){0}.first), count}
#define MESSAGE(name, crc_extra, v1_len, ...) \
    { \
        MAVLINK_##name, #name, crc_extra, v1_len, \
        { \
            __VA_ARGS__ \
        } \
    }

const struct mavlink_definition mavlink_builtin[] = {
    MESSAGE(HEARTBEAT, 50, 9, RUN(heartbeat.custom_mode, 1), RUN(heartbeat.type, 5)),
    MESSAGE(SYS_STATUS, 124, 31, RUN(sys_status.present, 3), RUN(sys_status.load_and_errors[0], 9),
            RUN(sys_status.battery_percent, 1)),
    MESSAGE(PARAM_REQUEST_READ, 214, 20, RUN(param_request_read.index, 1),
            RUN(param_request_read.target_system, 18)),
    MESSAGE(PARAM_VALUE, 220, 25, RUN(param_value.value, 1), RUN(param_value.count, 2),
            RUN(param_value.name[0], 17)),
    MESSAGE(SCALED_IMU, 170, 22, RUN(scaled_imu.time_ms, 1), RUN(scaled_imu.accel_mg[0], 9)),
    MESSAGE(RAW_IMU, 144, 26, RUN(raw_imu.time_us, 1), RUN(raw_imu.accel_mg[0], 9), RUN(raw_imu.instance, 1)),
    MESSAGE(SCALED_PRESSURE, 115, 14, RUN(scaled_pressure.time_ms, 3),
            RUN(scaled_pressure.temperature_cdeg, 1)),
    MESSAGE(ATTITUDE, 39, 28, RUN(attitude.time_ms, 7)),
    MESSAGE(ATTITUDE_QUATERNION, 246, 32, RUN(attitude_quaternion.time_ms, 8)),
    MESSAGE(LOCAL_POSITION_NED, 185, 28, RUN(local_position.time_ms, 7)),
    MESSAGE(REQUEST_DATA_STREAM, 148, 6, RUN(request_data_stream.rate_hz, 1),
            RUN(request_data_stream.target_system, 4)),
    MESSAGE(COMMAND_LONG, 152, 33, RUN(command_long.param[0], 7), RUN(command_long.command, 1),
            RUN(command_long.target_system, 3)),
    MESSAGE(COMMAND_ACK, 143, 3, RUN(command_ack.command, 1), RUN(command_ack.result, 2),
            RUN(command_ack.result_param2, 1), RUN(command_ack.target_system, 2)),
    MESSAGE(OPTICAL_FLOW, 175, 26, RUN(optical_flow.time_ms, 1), RUN(optical_flow.compensated_radps[0], 3),
            RUN(optical_flow.pixels[0], 2), RUN(optical_flow.instance, 2)),
    MESSAGE(VISION_POSITION_ESTIMATE, 158, 32, RUN(vision_position.time_us, 1),
            RUN(vision_position.pos_m[0], 27), RUN(vision_position.reset_counter, 1)),
    MESSAGE(HIGHRES_IMU, 93, 62, RUN(highres_imu.time_us, 1), RUN(highres_imu.accel_mps2[0], 13),
            RUN(highres_imu.fields_updated, 1), RUN(highres_imu.instance, 1)),
    MESSAGE(OPTICAL_FLOW_RAD, 138, 44, RUN(optical_flow_rad.time_us, 1),
            RUN(optical_flow_rad.integration_us, 8), RUN(optical_flow_rad.temperature_cdeg, 1),
            RUN(optical_flow_rad.instance, 2)),
    MESSAGE(SCALED_IMU2, 76, 22, RUN(scaled_imu.time_ms, 1), RUN(scaled_imu.accel_mg[0], 9)),
    MESSAGE(SCALED_IMU3, 46, 22, RUN(scaled_imu.time_ms, 1), RUN(scaled_imu.accel_mg[0], 9)),
    MESSAGE(DISTANCE_SENSOR, 85, 14, RUN(distance_sensor.time_ms, 1), RUN(distance_sensor.min_cm, 3),
            RUN(distance_sensor.type, 4), RUN(distance_sensor.field_of_view_rad[0], 6),
            RUN(distance_sensor.signal_quality, 1)),
    MESSAGE(ALTITUDE, 47, 32, RUN(altitude.time_us, 1), RUN(altitude.monotonic_m, 6)),
    MESSAGE(EKF_STATUS_REPORT, 71, 22, RUN(ekf_status_report.test_ratio[0], 5),
            RUN(ekf_status_report.flags, 1)),
    MESSAGE(ESTIMATOR_STATUS, 163, 42, RUN(estimator_status.time_us, 1),
            RUN(estimator_status.test_ratio[0], 8), RUN(estimator_status.flags, 1)),
    MESSAGE(EXTENDED_SYS_STATE, 130, 2, RUN(extended_sys_state.vtol_state, 2)),
    MESSAGE(ODOMETRY, 91, 230, RUN(odometry.time_us, 1), RUN(odometry.pos_m[0], 55), RUN(odometry.frame, 5)),
    {0},
};

bool mavlink_is_from_a_vehicle(const struct mavlink_message *heartbeat)
{
    uint8_t type = heartbeat->heartbeat.type;
    return heartbeat->heartbeat.autopilot != MAV_AUTOPILOT_INVALID && type != MAV_TYPE_GCS &&
           type != MAV_TYPE_ANTENNA_TRACKER && type != MAV_TYPE_ONBOARD_CONTROLLER && type != MAV_TYPE_GIMBAL;
}
