/* Which of an autopilot's readings may be believed, and how each firmware's must be corrected. */
#include "base/geometry.h"
#include "tests/support/craft.h"
#include "tests/support/runner.h"

#include <string.h>

#define PX4 MAV_AUTOPILOT_PX4
#define ARDUPILOT MAV_AUTOPILOT_ARDUPILOT
#define CAMERA 197

static size_t samples_within(double seconds, enum sample_kind kind)
{
    size_t before = rig.count[kind];
    craft_run(seconds);
    return rig.count[kind] - before;
}

START_TEST(velocity_is_used_only_while_it_is_valid)
{
    const enum mavlink_id witnesses[] = {MAVLINK_ESTIMATOR_STATUS, MAVLINK_ODOMETRY,
                                         MAVLINK_EKF_STATUS_REPORT};
    craft_start(_i < 2 ? PX4 : ARDUPILOT, PASSIVE, (struct device_settings){.use_velocity = true});
    craft.period_ms[MAVLINK_LOCAL_POSITION_NED] = 40;
    ck_assert_int_eq(samples_within(3, SAMPLE_VELOCITY) > 0, _i == 2); /* ArduPilot sends only what it has */
    craft.period_ms[witnesses[_i]] = 500;
    craft_run(3);
    ck_assert_uint_ge(samples_within(1, SAMPLE_VELOCITY), 25);
    double sigma = rig.last[SAMPLE_VELOCITY].vel_sigma_mps[0];
    ck_assert(_i == 1 ? fabs(sigma - 0.1) < 1e-6 : isnan(sigma));
    craft.report.unaided = true;
    craft_run(0.5);
    ck_assert_uint_eq(samples_within(3, SAMPLE_VELOCITY), 0);
    craft.period_ms[witnesses[_i]] = 0; /* silence does not make it good again */
    ck_assert_uint_eq(samples_within(5, SAMPLE_VELOCITY), 0);
}
END_TEST

static void flag_rangefinder(struct mavlink_message *message)
{
    if (message->id == MAVLINK_DISTANCE_SENSOR)
        message->distance_sensor.signal_quality = 1;
}

static void exceed_rangefinder(struct mavlink_message *message)
{
    if (message->id == MAVLINK_DISTANCE_SENSOR)
        message->distance_sensor.max_cm = 200;
}

static void fail_odometry(struct mavlink_message *message)
{
    if (message->id == MAVLINK_ODOMETRY)
        message->odometry.quality = -1;
}

static void zero_pressure(struct mavlink_message *message)
{
    if (message->id == MAVLINK_SCALED_PRESSURE)
        message->scaled_pressure.absolute_hpa = 0;
}

static void fail_barometer(struct mavlink_message *message)
{
    if (message->id == MAVLINK_SYS_STATUS)
        message->sys_status.enabled = 8;
    if (message->id == MAVLINK_HIGHRES_IMU)
        message->highres_imu.fields_updated = MAV_HIGHRES_IMU_MOTION;
    if (message->id == MAVLINK_SCALED_PRESSURE)
        message->component++;
}

static void spoil_imu(struct mavlink_message *message)
{
    if (message->id == MAVLINK_HIGHRES_IMU)
        message->highres_imu.accel_mps2[0] = NAN;
}

static const struct {
    uint8_t firmware;
    enum sample_kind kind;
    void (*amend)(struct mavlink_message *message);
} flags[] = {
    {PX4, SAMPLE_HEIGHT, flag_rangefinder},     {PX4, SAMPLE_FLOW, flag_rangefinder},
    {PX4, SAMPLE_HEIGHT, exceed_rangefinder},   {PX4, SAMPLE_FLOW, exceed_rangefinder},
    {ARDUPILOT, SAMPLE_FLOW, flag_rangefinder}, {PX4, SAMPLE_VELOCITY, fail_odometry},
    {PX4, SAMPLE_ODOMETRY, fail_odometry},      {PX4, SAMPLE_BARO, zero_pressure},
    {PX4, SAMPLE_BARO, fail_barometer},         {PX4, SAMPLE_IMU, spoil_imu},
};

START_TEST(what_one_message_marks_invalid_does_not_come_back_in_another)
{
    craft_start(flags[_i].firmware, OBEYS,
                (struct device_settings){.use_velocity = true, .use_odometry = true});
    craft.period_ms[MAVLINK_ALTITUDE] = craft.period_ms[MAVLINK_SYS_STATUS] =
        craft.period_ms[MAVLINK_SCALED_IMU] = 100;
    craft_run(4);
    craft.amend = flags[_i].amend;
    craft_run(0.2);
    ck_assert_uint_eq(samples_within(5, flags[_i].kind), 0);
    ck_assert_double_gt(rig_status(&rig).heard_hz[flags[_i].kind], 5);
    craft.amend = nullptr;
    ck_assert_uint_gt(samples_within(1, flags[_i].kind), 5);
}
END_TEST

START_TEST(a_px4_without_a_barometer_sends_no_bad_values)
{
    craft_start(PX4, PASSIVE, (struct device_settings){0});
    craft.report.altitude_m = NAN;
    craft.period_ms[MAVLINK_ALTITUDE] = craft.period_ms[MAVLINK_HIGHRES_IMU] = 100;
    ck_assert_uint_eq(samples_within(3, SAMPLE_BARO), 0);
    ck_assert(rig_status(&rig).dropped[DEVICE_DROP_BAD_VALUE] == 0 &&
              rig_status(&rig).heard_hz[SAMPLE_BARO] == 0);
}
END_TEST

static void mark_imus(struct mavlink_message *message)
{
    if (message->id == MAVLINK_RAW_IMU)
        message->raw_imu.accel_mg[0] = 1000;
    if (message->id == MAVLINK_SCALED_IMU2 || message->id == MAVLINK_SCALED_IMU3)
        message->scaled_imu.accel_mg[0] = message->id == MAVLINK_SCALED_IMU2 ? 2000 : 3000;
}

START_TEST(an_imu_that_ardupilot_has_switched_off_is_not_read)
{
    craft_start(ARDUPILOT, OBEYS, (struct device_settings){0});
    craft.lacks_highres_imu = _i < 3;
    craft.unused_imus = _i < 3 ? (unsigned)_i : 1;
    craft.amend = mark_imus;
    craft.period_ms[MAVLINK_RAW_IMU] = craft.period_ms[MAVLINK_SCALED_IMU2] = 50;
    craft_run(10);
    ck_assert_double_eq_tol(rig.last[SAMPLE_IMU].imu.force_flu_mps2[0],
                            _i < 3 ? (_i + 1) * GRAVITY_MPS2 : 0.5, 1e-6);
    ck_assert_double_eq_tol(rig_status(&rig).rate_hz[SAMPLE_IMU], 100, 1);
    ck_assert_int_eq(craft.stream_requests, 0);
}
END_TEST

START_TEST(ardupilots_trim_is_asked_for_or_found_at_rest)
{
    craft_start(ARDUPILOT, _i ? PASSIVE : OBEYS, (struct device_settings){0});
    craft.period_ms[MAVLINK_RAW_IMU] = craft.period_ms[MAVLINK_ATTITUDE] = 20;
    craft.report.armed = !_i;
    craft.report.landed = _i;
    craft.trim_rad[0] = 0.04F;
    craft.trim_rad[1] = -0.03F;
    memset(craft.report.rate_flu_radps, 0, sizeof(craft.report.rate_flu_radps));
    quat_from_euler(0, 0, 1, craft.report.attitude_wxyz);
    /* The airframe is level, and the board leans to the right and forward. */
    memcpy(craft.report.force_flu_mps2, (const double[]){-0.294, 0.392, 9.794},
           sizeof(craft.report.force_flu_mps2));
    craft_run(4);
    ck_assert_double_lt(
        vec3_distance(rig.last[SAMPLE_IMU].imu.force_flu_mps2, (const double[]){0, 0, GRAVITY_MPS2}), 0.01);
}
END_TEST

START_TEST(ardupilots_flow_is_taken_once_and_dated_back)
{
    craft_start(ARDUPILOT, OBEYS, (struct device_settings){0});
    size_t count = 0;
    for (int i = 0; i < 60; i++) {
        craft.report.flow_flu_mps[0] += 0.01;
        count += samples_within(0.12, SAMPLE_FLOW) * (i >= 30);
    }
    ck_assert_uint_eq(count, 30);
    craft.report.flow_flu_mps[0] += 0.01;
    while (samples_within(0.005, SAMPLE_FLOW) == 0)
        continue;
    ck_assert_double_eq_tol(ns_to_s(rig.now_ns - rig.last[SAMPLE_FLOW].t_ns), 0.04 / 2 + 0.12 / 2, 0.005);
}
END_TEST

static void as_camera(struct mavlink_message *message)
{
    if (message->id == MAVLINK_ODOMETRY) {
        message->component = CAMERA;
        message->odometry.time_us += UINT64_C(1700000000000000);
    }
}

static void as_another_robot(struct mavlink_message *message)
{
    as_camera(message);
    message->system += message->id == MAVLINK_ODOMETRY;
}

START_TEST(a_cameras_odometry_is_taken_with_or_without_an_autopilot)
{
    craft_start(PX4, PASSIVE, (struct device_settings){.use_odometry = true});
    craft.period_ms[MAVLINK_HEARTBEAT] = _i ? 1000 : 0;
    craft.period_ms[MAVLINK_ESTIMATOR_STATUS] = craft.period_ms[MAVLINK_ODOMETRY] = 50;
    craft.report.unaided = true; /* which is the autopilot's affair */
    craft.amend = as_camera;
    ck_assert_uint_eq(samples_within(4, SAMPLE_ODOMETRY), 80);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    craft.amend = as_another_robot;
    ck_assert_uint_eq(samples_within(1, SAMPLE_ODOMETRY), 0);
}
END_TEST

START_TEST(every_jump_of_the_odometrys_frame_changes_its_counter)
{
    craft_start(PX4, OBEYS, (struct device_settings){.use_odometry = true});
    craft_run(3);
    for (int jump = 0; jump < 4; jump++) {
        uint32_t before = rig.last[SAMPLE_ODOMETRY].odometry.reset_counter;
        craft.report.reset_counter += jump == 1;
        craft.report.boot_ns = jump == 2 ? NS_PER_S : craft.report.boot_ns;
        craft.amend = jump == 3 ? as_camera : nullptr;
        craft_run(2);
        ck_assert_int_eq(rig.last[SAMPLE_ODOMETRY].odometry.reset_counter != before, jump > 0);
    }
}
END_TEST

START_TEST(odometry_with_z_up_keeps_it)
{
    craft_start(0, PASSIVE, (struct device_settings){.use_odometry = true});
    struct mavlink_message message = {
        2,
        0,
        1,
        CAMERA,
        MAVLINK_ODOMETRY,
        .odometry = {.time_us = 1,
                     .pos_m = {1, 2, 3},
                     .wxyz = {_i ? 0 : 1, _i ? 1 : 0},
                     .frame = MAV_FRAME_LOCAL_FLU,
                     .child_frame = _i ? MAV_FRAME_BODY_FRD : MAV_FRAME_LOCAL_FLU}};
    craft_send(message);
    const struct sample *sample = &rig.last[SAMPLE_ODOMETRY];
    ck_assert(sample->odometry.pos_m[1] == 2 && sample->odometry.pos_m[2] == 3);
    ck_assert_double_eq(fabs(sample->odometry.attitude_wxyz[0]), 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, craft_stop);
    tcase_add_loop_test(tests, velocity_is_used_only_while_it_is_valid, 0, 3);
    tcase_add_loop_test(tests, what_one_message_marks_invalid_does_not_come_back_in_another, 0,
                        ARRAY_LEN(flags));
    tcase_add_test(tests, a_px4_without_a_barometer_sends_no_bad_values);
    tcase_add_loop_test(tests, an_imu_that_ardupilot_has_switched_off_is_not_read, 0, 4);
    tcase_add_loop_test(tests, ardupilots_trim_is_asked_for_or_found_at_rest, 0, 2);
    tcase_add_test(tests, ardupilots_flow_is_taken_once_and_dated_back);
    tcase_add_loop_test(tests, a_cameras_odometry_is_taken_with_or_without_an_autopilot, 0, 2);
    tcase_add_test(tests, every_jump_of_the_odometrys_frame_changes_its_counter);
    tcase_add_loop_test(tests, odometry_with_z_up_keeps_it, 0, 2);
}
