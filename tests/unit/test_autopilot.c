#include "base/geometry.h"
#include "tests/support/craft.h"
#include "tests/support/runner.h"

#include <string.h>

static double attitude_error(const double found[4], const double expected[4])
{
    double difference[4], rotvec[3];
    quat_conjugate(expected, difference);
    quat_multiply(difference, found, difference);
    quat_to_rotvec(difference, rotvec);
    return vec3_norm(rotvec);
}

/* Between the last sample and what the craft knows, after it has climbed 3 m. */
static double error_of(enum sample_kind kind)
{
    const struct sample *sample = &rig.last[kind];
    const struct mavlink_report *report = &craft.report;
    switch (kind) {
    case SAMPLE_IMU:
        return vec3_distance(sample->imu.force_flu_mps2, report->force_flu_mps2) +
               vec3_distance(sample->imu.rate_flu_radps, report->rate_flu_radps);
    case SAMPLE_ATTITUDE:
        return attitude_error(sample->attitude_wxyz, report->attitude_wxyz);
    case SAMPLE_FLOW:
        return hypot(sample->flow.vel_flu_mps[0] - 1.5, sample->flow.vel_flu_mps[1] + 0.5) +
               fabs(sample->flow.quality - 0.8);
    case SAMPLE_HEIGHT:
        return fabs(sample->height_m - report->height_m);
    case SAMPLE_BARO:
        return fabs(sample->baro_m - 3);
    case SAMPLE_ODOMETRY:
        return vec3_distance(sample->odometry.pos_m, report->pos_enu_m) +
               attitude_error(sample->odometry.attitude_wxyz, report->attitude_wxyz);
    case SAMPLE_VELOCITY:
        return vec3_distance(sample->vel_enu_mps, report->vel_enu_mps);
    default:
        return sample->landed != report->landed;
    }
}

static const struct {
    enum mavlink_id id;
    enum sample_kind kind;
} sources[] = {
    {MAVLINK_HIGHRES_IMU, SAMPLE_IMU},
    {MAVLINK_RAW_IMU, SAMPLE_IMU},
    {MAVLINK_SCALED_IMU, SAMPLE_IMU},
    {MAVLINK_ATTITUDE_QUATERNION, SAMPLE_ATTITUDE},
    {MAVLINK_ATTITUDE, SAMPLE_ATTITUDE},
    {MAVLINK_OPTICAL_FLOW_RAD, SAMPLE_FLOW},
    {MAVLINK_OPTICAL_FLOW, SAMPLE_FLOW},
    {MAVLINK_DISTANCE_SENSOR, SAMPLE_HEIGHT},
    {MAVLINK_OPTICAL_FLOW_RAD, SAMPLE_HEIGHT},
    {MAVLINK_SCALED_PRESSURE, SAMPLE_BARO},
    {MAVLINK_HIGHRES_IMU, SAMPLE_BARO},
    {MAVLINK_ALTITUDE, SAMPLE_BARO},
    {MAVLINK_LOCAL_POSITION_NED, SAMPLE_VELOCITY},
    {MAVLINK_ODOMETRY, SAMPLE_VELOCITY},
    {MAVLINK_ODOMETRY, SAMPLE_ODOMETRY},
    {MAVLINK_EXTENDED_SYS_STATE, SAMPLE_LANDED},
    {MAVLINK_HEARTBEAT, SAMPLE_LANDED},
};

START_TEST(each_message_of_a_passive_stream_serves_alone)
{
    enum sample_kind kind = sources[_i].kind;
    craft_start(MAV_AUTOPILOT_ARDUPILOT, PASSIVE,
                (struct device_settings){.use_velocity = true, .use_odometry = true});
    craft.period_ms[sources[_i].id] = 20;
    if (kind != SAMPLE_ATTITUDE)
        craft.period_ms[MAVLINK_ATTITUDE] = 20;
    craft_run(4);
    craft.report.altitude_m += 3;
    craft.report.landed = true;
    craft_run(1);
    ck_assert_str_eq(rig_status(&rig).source[kind], mavlink_name(sources[_i].id));
    ck_assert_double_eq_tol(rig_status(&rig).rate_hz[kind], 50, 1);
    ck_assert_double_lt(error_of(kind), 0.01);
}
END_TEST

START_TEST(greets_asks_and_then_keeps_quiet)
{
    craft_start(_i ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT, OBEYS,
                (struct device_settings){.baud = 921600});
    craft.mute = true;
    craft_run(30);
    struct device_status status = rig_status(&rig);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    ck_assert_str_eq(status.model, _i ? "PX4" : "ArduPilot");
    ck_assert_double_eq_tol(status.rate_hz[SAMPLE_IMU], 100, 1);
    for (enum sample_kind kind = 0; kind <= SAMPLE_LANDED; kind++)
        ck_assert_int_eq(status.rate_hz[kind] >= 5, kind != SAMPLE_VELOCITY);
    ck_assert(craft.heartbeats == 30 && craft.commands == 6 && craft.stream_requests == 0);
    ck_assert_int_eq(craft.questions, _i ? 0 : 3);
}
END_TEST

START_TEST(asks_for_no_more_than_a_slow_line_carries)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){.baud = 57600, .use_velocity = true});
    craft_run(10);
    ck_assert_double_lt(rig_status(&rig).bytes_per_s, 0.75 * 5760);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(old_firmware_is_asked_the_old_way)
{
    craft_start(MAV_AUTOPILOT_ARDUPILOT, KNOWS_ONLY_STREAMS, (struct device_settings){0});
    craft.version = 1;
    craft_run(4);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    ck_assert_double_eq_tol(rig_status(&rig).rate_hz[SAMPLE_IMU], 50, 1);
}
END_TEST

START_TEST(names_why_data_is_lacking_and_keeps_asking)
{
    craft_start(_i ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT, PASSIVE, (struct device_settings){0});
    craft_run(6);
    ck_assert_str_eq(rig_condition(&rig), "no_data");
    craft.period_ms[MAVLINK_SCALED_IMU] = craft.period_ms[MAVLINK_ATTITUDE] = 250;
    craft_run(4);
    ck_assert_str_eq(rig_condition(&rig), "low_rate");
    craft.manner = REFUSES;
    craft_run(60);
    ck_assert_str_eq(rig_condition(&rig), "rates_refused");
    craft.manner = OBEYS;
    craft_run(6);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(dropped_rates_are_asked_for_again)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    craft_run(20);
    craft_drop_rates();
    craft_run(2.5);
    for (enum sample_kind kind = 0; kind <= SAMPLE_BARO; kind++)
        ck_assert_int_gt(rig.last[kind].t_ns, rig.now_ns - 200 * NS_PER_MS);
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], 0);
}
END_TEST

START_TEST(a_reboot_is_announced_once_and_a_wrap_never)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    craft.report.boot_ns = (INT64_C(1) << 32) * NS_PER_MS - 5 * NS_PER_S;
    craft_run(10);
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], 0);
    ck_assert_int_eq(rig.last[SAMPLE_ATTITUDE].t_ns, rig.now_ns);
    craft_drop_rates();
    rig_wait(&rig, _i ? 6 : 0);
    craft.report.boot_ns = 8 * NS_PER_S;
    craft.report.altitude_m += 30;
    craft_run(5);
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], 1);
    ck_assert_int_eq(rig.last[SAMPLE_IMU].t_ns, rig.now_ns);
    ck_assert_double_eq_tol(rig.last[SAMPLE_BARO].baro_m, 0, 0.01);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(a_reboot_soon_after_the_last_is_not_taken_for_late_frames)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    craft.report.boot_ns = 8 * NS_PER_S;
    craft_run(5);
    rig_wait(&rig, _i);
    craft.report.boot_ns = 8 * NS_PER_S;
    craft_run(0.6);
    ck_assert(rig.count[SAMPLE_RESTART] == 1 && rig.last[SAMPLE_IMU].t_ns == rig.now_ns);
}
END_TEST

static void run_beside_other_vehicle(int seconds)
{
    for (int i = 0; i < seconds; i++) {
        craft_run(1);
        for (int k = 0; k < 2; k++) {
            struct mavlink_message message = craft_message(k ? MAVLINK_ATTITUDE : MAVLINK_HEARTBEAT);
            message.system = 8;
            craft_send(message);
        }
    }
}

START_TEST(only_the_autopilot_is_listened_to)
{
    const uint8_t others[][4] = {
        {255, 190, MAV_TYPE_GCS, 3}, {7, 0, MAV_TYPE_QUADROTOR, 8}, {7, 154, MAV_TYPE_GIMBAL, 3}};
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    for (int i = 0; i < 12; i++) {
        const uint8_t *other = others[i % 3];
        craft_send((struct mavlink_message){2, 0, other[0], other[1], MAVLINK_HEARTBEAT,
                                            .heartbeat = {0, other[2], other[3], 0, 4, 3}});
        craft_send((struct mavlink_message){2, 0, other[0], other[1], MAVLINK_ATTITUDE, {{0}}});
        rig_wait(&rig, 0.5);
    }
    ck_assert_str_eq(rig_condition(&rig), "no_autopilot");
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_OTHER_SENDER], 24);
    run_beside_other_vehicle(5);
    ck_assert_str_eq(rig_condition(&rig), "several_autopilots");

    size_t before = rig.count[SAMPLE_ATTITUDE];
    craft_drop_rates();
    craft.period_ms[MAVLINK_HEARTBEAT] = 0;
    craft.manner = PASSIVE;
    run_beside_other_vehicle(20);
    ck_assert(rig.count[SAMPLE_ATTITUDE] == before && rig_status(&rig).id == 7);
}
END_TEST

START_TEST(the_system_id_can_be_set_or_can_change)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){.system_id = _i ? 9 : 0});
    craft_run(3);
    ck_assert_int_eq(rig.count[SAMPLE_IMU] > 0, !_i);
    rig_wait(&rig, 6);
    craft.system = 9;
    craft_run(4);
    ck_assert_uint_eq(rig_status(&rig).id, 9);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(unusable_values_are_dropped_and_counted)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    craft_run(4);
    struct rig before = rig;
    craft.report.force_flu_mps2[1] = craft.report.attitude_wxyz[2] = craft.report.height_m = NAN;
    craft.report.flow_window_s = 0;
    craft_run(4);
    for (enum sample_kind kind = 0; kind <= SAMPLE_HEIGHT; kind++)
        ck_assert_uint_eq(rig.count[kind], before.count[kind]);
    struct device_status status = rig_status(&rig);
    ck_assert_uint_eq(status.dropped[DEVICE_DROP_BAD_VALUE], 400 + 200);
    ck_assert_uint_eq(status.dropped[DEVICE_DROP_ZERO_INTEGRATION], 100);
    ck_assert_uint_eq(status.dropped[DEVICE_DROP_NO_READING], 100);
    ck_assert_str_eq(rig_condition(&rig), "bad_values");
}
END_TEST

START_TEST(one_source_is_used_and_another_takes_over)
{
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){0});
    craft.period_ms[MAVLINK_HIGHRES_IMU] = craft.period_ms[MAVLINK_ATTITUDE] = 20;
    craft.period_ms[MAVLINK_SCALED_IMU] = 10;
    craft.period_ms[MAVLINK_ATTITUDE_QUATERNION] = craft.period_ms[MAVLINK_ALTITUDE] = 100;
    craft_run(3);
    craft.report.altitude_m += 3;
    craft_run(3);
    struct device_status status = rig_status(&rig);
    ck_assert_str_eq(status.source[SAMPLE_IMU], "HIGHRES_IMU");
    ck_assert_str_eq(status.source[SAMPLE_ATTITUDE], "ATTITUDE"); /* the better one is too slow */
    ck_assert_double_eq_tol(status.rate_hz[SAMPLE_IMU], 50, 0.1);
    craft.period_ms[MAVLINK_HIGHRES_IMU] = 0;
    craft_run(0.3);
    ck_assert_str_eq(rig_status(&rig).source[SAMPLE_IMU], "SCALED_IMU");
    ck_assert_str_eq(rig_status(&rig).source[SAMPLE_BARO], "ALTITUDE");
    ck_assert_double_lt(error_of(SAMPLE_BARO), 0.01);
}
END_TEST

START_TEST(a_sensors_delay_shows_and_other_rangefinders_are_ignored)
{
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){0});
    craft.period_ms[MAVLINK_HIGHRES_IMU] = 10;
    for (int i = 0; i < 30; i++) {
        craft_run(0.1);
        struct mavlink_message message = craft_message(MAVLINK_DISTANCE_SENSOR);
        message.distance_sensor.time_ms -= 40;
        craft_send(message);
        message.distance_sensor.time_ms++;
        message.distance_sensor.distance_cm = 900;
        message.distance_sensor.instance = i % 2;
        message.distance_sensor.orientation = i % 2 ? MAV_SENSOR_FACING_DOWN : 0;
        craft_send(message);
        ck_assert(rig.count[SAMPLE_HEIGHT] == 0 || rig.last[SAMPLE_HEIGHT].height_m == 2.5);
    }
    ck_assert_int_eq(rig.last[SAMPLE_HEIGHT].t_ns, rig.now_ns - 40 * NS_PER_MS);
}
END_TEST

START_TEST(a_turned_board_gives_the_bodys_axes)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){.mount_rpy_rad = {0, 0, M_PI / 2}});
    quat_from_euler(0, 0, M_PI / 2, craft.report.attitude_wxyz); /* the board faces north, so the nose east */
    craft_run(2);
    ck_assert_double_lt(attitude_error(rig.last[SAMPLE_ATTITUDE].attitude_wxyz, (const double[]){1, 0, 0, 0}),
                        1e-6);
    ck_assert_double_lt(vec3_distance(rig.last[SAMPLE_IMU].imu.force_flu_mps2, (const double[]){1, 0.5, 9.7}),
                        1e-6);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, craft_stop);
    tcase_add_loop_test(tests, each_message_of_a_passive_stream_serves_alone, 0, ARRAY_LEN(sources));
    tcase_add_loop_test(tests, greets_asks_and_then_keeps_quiet, 0, 2);
    tcase_add_test(tests, asks_for_no_more_than_a_slow_line_carries);
    tcase_add_test(tests, old_firmware_is_asked_the_old_way);
    tcase_add_loop_test(tests, names_why_data_is_lacking_and_keeps_asking, 0, 2);
    tcase_add_test(tests, dropped_rates_are_asked_for_again);
    tcase_add_loop_test(tests, a_reboot_is_announced_once_and_a_wrap_never, 0, 2);
    tcase_add_loop_test(tests, a_reboot_soon_after_the_last_is_not_taken_for_late_frames, 0, 2);
    tcase_add_test(tests, only_the_autopilot_is_listened_to);
    tcase_add_loop_test(tests, the_system_id_can_be_set_or_can_change, 0, 2);
    tcase_add_test(tests, unusable_values_are_dropped_and_counted);
    tcase_add_test(tests, one_source_is_used_and_another_takes_over);
    tcase_add_test(tests, a_sensors_delay_shows_and_other_rangefinders_are_ignored);
    tcase_add_test(tests, a_turned_board_gives_the_bodys_axes);
}
