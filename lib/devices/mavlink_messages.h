/* The MAVLink messages that the daemon uses. Fields keep MAVLink's units and axes (forward-right-down,
 * north-east-down) and stand in wire order. */
#ifndef SRIBO_DEVICES_MAVLINK_MESSAGES_H
#define SRIBO_DEVICES_MAVLINK_MESSAGES_H

#include "devices/mavlink_dialect.h"

#define MAVLINK_PARAM_NAME_SIZE 16 /* a name of this length has no terminator */

enum mavlink_id {
    MAVLINK_HEARTBEAT = 0,
    MAVLINK_SYS_STATUS = 1,
    MAVLINK_PARAM_REQUEST_READ = 20,
    MAVLINK_PARAM_VALUE = 22,
    MAVLINK_SCALED_IMU = 26,
    MAVLINK_RAW_IMU = 27,
    MAVLINK_SCALED_PRESSURE = 29,
    MAVLINK_ATTITUDE = 30,
    MAVLINK_ATTITUDE_QUATERNION = 31,
    MAVLINK_LOCAL_POSITION_NED = 32,
    MAVLINK_REQUEST_DATA_STREAM = 66,
    MAVLINK_COMMAND_LONG = 76,
    MAVLINK_COMMAND_ACK = 77,
    MAVLINK_OPTICAL_FLOW = 100,
    MAVLINK_VISION_POSITION_ESTIMATE = 102,
    MAVLINK_HIGHRES_IMU = 105,
    MAVLINK_OPTICAL_FLOW_RAD = 106,
    MAVLINK_SCALED_IMU2 = 116,
    MAVLINK_SCALED_IMU3 = 129,
    MAVLINK_DISTANCE_SENSOR = 132,
    MAVLINK_ALTITUDE = 141,
    MAVLINK_EKF_STATUS_REPORT = 193,
    MAVLINK_ESTIMATOR_STATUS = 230,
    MAVLINK_EXTENDED_SYS_STATE = 245,
    MAVLINK_ODOMETRY = 331
};

/* Values of fields, under MAVLink's own names. */
enum {
    MAV_AUTOPILOT_ARDUPILOT = 3,
    MAV_AUTOPILOT_INVALID = 8,
    MAV_AUTOPILOT_PX4 = 12,

    MAV_TYPE_QUADROTOR = 2,
    MAV_TYPE_ANTENNA_TRACKER = 5,
    MAV_TYPE_GCS = 6,
    MAV_TYPE_ONBOARD_CONTROLLER = 18,
    MAV_TYPE_GIMBAL = 26,

    MAV_COMP_ID_AUTOPILOT = 1,
    MAV_COMP_ID_ONBOARD_COMPUTER = 191,

    MAV_MODE_FLAG_ARMED = 0x80,
    MAV_STATE_STANDBY = 3,
    MAV_STATE_ACTIVE = 4,

    MAV_LANDED_STATE_ON_GROUND = 1,
    MAV_LANDED_STATE_IN_AIR = 2,
    MAV_LANDED_STATE_LANDING = 4,

    MAV_CMD_SET_MESSAGE_INTERVAL = 511,
    MAV_RESULT_ACCEPTED = 0,
    MAV_RESULT_DENIED = 2,
    MAV_RESULT_UNSUPPORTED = 3,
    MAV_RESULT_FAILED = 4,

    MAV_DATA_STREAM_RAW_SENSORS = 1,
    MAV_DATA_STREAM_POSITION = 6,
    MAV_DATA_STREAM_EXTRA1 = 10,
    MAV_DATA_STREAM_EXTRA3 = 12,

    MAV_FRAME_LOCAL_NED = 1,
    MAV_FRAME_LOCAL_ENU = 4,
    MAV_FRAME_BODY_NED = 8, /* the old name of the next */
    MAV_FRAME_BODY_FRD = 12,
    MAV_FRAME_MOCAP_NED = 14, /* this and the next two are withdrawn, and still sent */
    MAV_FRAME_VISION_NED = 16,
    MAV_FRAME_ESTIM_NED = 18,
    MAV_FRAME_LOCAL_FRD = 20,
    MAV_FRAME_LOCAL_FLU = 21,

    MAV_ESTIMATOR_TYPE_AUTOPILOT = 8,

    MAV_SENSOR_FACING_DOWN = 25,
    MAV_HIGHRES_IMU_MOTION = 0x3f, /* bits of fields_updated */
    MAV_HIGHRES_IMU_PRESSURE = 0x200
};

struct mavlink_message {
    uint8_t version; /* 1 or 2 */
    uint8_t sequence, system, component;
    enum mavlink_id id; /* or that of a dialect's message */
    union {
        struct {
            uint32_t custom_mode;
            uint8_t type, autopilot, base_mode, system_status, mavlink_version;
        } heartbeat;
        struct {
            uint32_t present, enabled, healthy; /* a bit for each kind of sensor */
            uint16_t load_and_errors[9];
            int8_t battery_percent;
        } sys_status;
        struct {
            int16_t index; /* -1 to ask by name */
            uint8_t target_system, target_component;
            char name[MAVLINK_PARAM_NAME_SIZE];
        } param_request_read;
        struct {
            float value;
            uint16_t count, index;
            char name[MAVLINK_PARAM_NAME_SIZE];
            uint8_t type;
        } param_value;
        struct {
            uint32_t time_ms;
            int16_t accel_mg[3], gyro_mradps[3], mag[3];
        } scaled_imu; /* also SCALED_IMU2 and SCALED_IMU3 */
        struct {
            uint64_t time_us;
            int16_t accel_mg[3], gyro_mradps[3], mag[3];
            uint8_t instance;
        } raw_imu;
        struct {
            uint32_t time_ms;
            float absolute_hpa, differential_hpa;
            int16_t temperature_cdeg;
        } scaled_pressure;
        struct {
            uint32_t time_ms;
            float rpy_rad[3], rate_radps[3];
        } attitude;
        struct {
            uint32_t time_ms;
            float wxyz[4], rate_radps[3];
        } attitude_quaternion;
        struct {
            uint32_t time_ms;
            float pos_m[3], vel_mps[3];
        } local_position;
        struct {
            uint16_t rate_hz;
            uint8_t target_system, target_component, stream, start;
        } request_data_stream;
        struct {
            float param[7];
            uint16_t command;
            uint8_t target_system, target_component, confirmation;
        } command_long;
        struct {
            uint16_t command;
            uint8_t result, progress;
            int32_t result_param2;
            uint8_t target_system, target_component;
        } command_ack;
        struct {
            uint64_t time_ms;           /* as ArduPilot fills it; microseconds by definition */
            float compensated_radps[2]; /* likewise; m/s by definition */
            float ground_distance_m;
            int16_t pixels[2];
            uint8_t instance, quality;
        } optical_flow;
        struct {
            uint64_t time_us;
            float pos_m[3], rpy_rad[3];
            float covariance[21]; /* of both, as the upper triangle by rows */
            uint8_t reset_counter;
        } vision_position;
        struct {
            uint64_t time_us;
            float accel_mps2[3], gyro_radps[3], mag[3];
            float absolute_pressure, differential_pressure; /* hPa, but Pa from PX4 */
            float pressure_altitude_m, temperature_deg;
            uint16_t fields_updated;
            uint8_t instance;
        } highres_imu;
        struct {
            uint64_t time_us;
            uint32_t integration_us;
            float flow_rad[2], gyro_rad[3];
            uint32_t distance_age_us;
            float distance_m;
            int16_t temperature_cdeg;
            uint8_t instance, quality;
        } optical_flow_rad;
        struct {
            uint32_t time_ms;
            uint16_t min_cm, max_cm, distance_cm;
            uint8_t type, instance, orientation, covariance;
            float field_of_view_rad[2], wxyz[4];
            uint8_t signal_quality;
        } distance_sensor;
        struct {
            uint64_t time_us;
            float monotonic_m, amsl_m, local_m, relative_m, terrain_m, clearance_m;
        } altitude;
        struct {
            float test_ratio[5]; /* misnamed variances by definition */
            uint16_t flags;
        } ekf_status_report;
        struct {
            uint64_t time_us;
            float test_ratio[6], accuracy_m[2];
            uint16_t flags;
        } estimator_status;
        struct {
            uint8_t vtol_state, landed_state;
        } extended_sys_state;
        struct {
            uint64_t time_us;
            float pos_m[3], wxyz[4], vel_mps[3], rate_radps[3];
            float pose_covariance[21], velocity_covariance[21];
            uint8_t frame, child_frame, reset_counter, estimator_type;
            int8_t quality;
        } odometry;
        uint8_t fields[MAVLINK_FIELDS_MAX]; /* of a dialect's message: memcpy() its own structure */
    };
};

extern const struct mavlink_definition mavlink_builtin[];

#endif
