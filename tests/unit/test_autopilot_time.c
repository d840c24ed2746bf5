/* The MAVLink driver after a boot, on a simulator's slow clock, and after a stall of the host. */
#include "base/geometry.h"
#include "tests/support/craft.h"
#include "tests/support/runner.h"

#include <string.h>

#define STEP_NS (10 * NS_PER_MS)
#define UNINITIALISED 0x400

static int64_t aligned_ns;

static void boot_slowly(struct mavlink_message *message)
{
    if (craft.report.boot_ns >= aligned_ns)
        return;
    if (message->id == MAVLINK_EKF_STATUS_REPORT)
        message->ekf_status_report.flags = UNINITIALISED;
    if (message->id == MAVLINK_ESTIMATOR_STATUS)
        message->estimator_status.flags = 0;
}

static void boot(double aligned_s)
{
    craft.report.boot_ns = NS_PER_S;
    craft.report.landed = true;
    craft.report.armed = false;
    craft.amend = boot_slowly;
    aligned_ns = s_to_ns(aligned_s);
    craft_drop_rates();
    rig.count[SAMPLE_ATTITUDE] = 0;
}

START_TEST(an_attitude_waits_until_it_is_aligned_also_after_a_reboot)
{
    craft_start(_i ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT, OBEYS, (struct device_settings){0});
    for (int boots = 0; boots < 2; boots++) {
        boot(16);
        craft_run(14);
        ck_assert_uint_eq(rig.count[SAMPLE_ATTITUDE], 0);
        ck_assert_str_eq(rig_condition(&rig), "not_aligned");
        ck_assert_uint_gt(rig_status(&rig).dropped[DEVICE_DROP_NOT_ALIGNED], 0);
        craft_run(3);
        ck_assert_uint_gt(rig.count[SAMPLE_ATTITUDE], 0);
        craft_run(20);
        ck_assert_str_eq(rig_condition(&rig), "ok");
    }
}
END_TEST

START_TEST(one_that_sends_no_flags_is_used_after_a_while)
{
    craft_start(MAV_AUTOPILOT_ARDUPILOT, PASSIVE, (struct device_settings){0});
    boot(0);
    craft.period_ms[MAVLINK_ATTITUDE] = craft.period_ms[MAVLINK_RAW_IMU] = 20;
    craft_run(7);
    ck_assert_uint_eq(rig.count[SAMPLE_ATTITUDE], 0);
    craft_run(6);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(one_that_never_vouches_is_used_after_a_minute_or_in_flight_with_a_warning)
{
    craft_start(MAV_AUTOPILOT_PX4, OBEYS, (struct device_settings){0});
    boot(1000);
    craft_run(40);
    ck_assert_uint_eq(rig.count[SAMPLE_ATTITUDE], 0);
    craft.report.landed = !_i;
    craft_run(_i ? 3 : 25);
    ck_assert_uint_gt(rig.count[SAMPLE_ATTITUDE], 0);
    ck_assert_ptr_nonnull(strstr(rig_status(&rig).detail, "never said"));
    aligned_ns = 0;
    craft_run(2);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

/* 10 ms of the autopilot's time, which take host_ns. */
static void send_step(int64_t host_ns)
{
    static const enum mavlink_id ids[] = {MAVLINK_HEARTBEAT, MAVLINK_ESTIMATOR_STATUS,
                                          MAVLINK_ATTITUDE_QUATERNION, MAVLINK_HIGHRES_IMU,
                                          MAVLINK_LOCAL_POSITION_NED};
    rig.now_ns += host_ns;
    craft.report.boot_ns += STEP_NS;
    for (size_t i = 0; i < ARRAY_LEN(ids); i++)
        craft_send(craft_message(ids[i]));
}

START_TEST(a_slow_and_unsteady_clock_is_followed_without_gaps)
{
    static const double rates[][2] = {{0.7, 0.7}, {0.98, 0.98}, {0.7, 0.98}, {0.992, 0.992}};
    struct rng rng = {1};
    double rate = 1, way_m = 0, true_way_m = 0;
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){.use_velocity = true});
    for (int step = 0; step < 12000; step++) {
        int64_t before_ns = rig.last[SAMPLE_IMU].t_ns;
        rate = rates[_i][0] + (rates[_i][1] - rates[_i][0]) * (1 + sin(step / 200.0)) / 2;
        send_step(STEP_NS + llround(STEP_NS * (1 / rate - 1) * rng_uniform(&rng, 0, 2)));
        if (step < 2500)
            continue;
        int64_t dt_ns = rig.last[SAMPLE_IMU].t_ns - before_ns;
        ck_assert(dt_ns > STEP_NS / 2 && dt_ns < 2 * STEP_NS);
        ck_assert_int_lt(rig.now_ns - rig.last[SAMPLE_IMU].t_ns, 250 * NS_PER_MS);
        way_m += rig.last[SAMPLE_VELOCITY].vel_enu_mps[0] * ns_to_s(dt_ns);
        true_way_m += craft.report.vel_enu_mps[0] * ns_to_s(STEP_NS);
    }
    ck_assert_double_eq_tol(way_m, true_way_m, 0.025 * true_way_m);
    ck_assert_double_eq_tol(1 + rig_status(&rig).clock_drift_ppm / 1e6, rate, (1 - rates[_i][0]) / 2);
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], 0);
}
END_TEST

/* Gravity must stay, and the sideways force must still be drag alone. */
START_TEST(slow_motion_keeps_the_physics_of_a_multirotor)
{
    const double rate = 0.8;
    double given[3], found[3];
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){.use_velocity = true});
    for (int step = 0; step < 2000; step++)
        send_step(llround(STEP_NS / rate));
    const double *attitude = rig.last[SAMPLE_ATTITUDE].attitude_wxyz;
    const struct sample *imu = &rig.last[SAMPLE_IMU];
    quat_rotate(craft.report.attitude_wxyz, craft.report.force_flu_mps2, given);
    quat_rotate(attitude, imu->imu.force_flu_mps2, found);
    given[2] -= GRAVITY_MPS2;
    found[2] -= GRAVITY_MPS2;
    for (int k = 0; k < 3; k++) {
        ck_assert_double_eq_tol(found[k], square(rate) * given[k], 0.01);
        ck_assert_double_eq_tol(rig.last[SAMPLE_VELOCITY].vel_enu_mps[k], rate * craft.report.vel_enu_mps[k],
                                0.01);
    }
    for (int k = 0; k < 2; k++)
        ck_assert_double_eq_tol(imu->imu.force_flu_mps2[k], square(rate) * craft.report.force_flu_mps2[k],
                                0.02);
    ck_assert_double_eq_tol(quat_yaw(attitude), quat_yaw(craft.report.attitude_wxyz), 0.01);
    ck_assert_double_eq_tol(imu->imu.rate_flu_radps[2], rate * craft.report.rate_flu_radps[2], 0.001);
}
END_TEST

/* Jitter, then steps of the delay, then a queue that fills for five seconds. */
static double link_delay_s(int kind, int step, struct rng *rng)
{
    if (kind == 0)
        return rng_uniform(rng, 0, 0.15);
    if (kind == 1)
        return 0.3 * (step / 700 % 3);
    return step > 9000 && step < 9500 ? (step - 9000) * 0.001 : 0;
}

START_TEST(a_poor_link_is_no_slow_clock)
{
    struct rng rng = {1};
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){.use_velocity = true});
    for (int step = 0; step < 12000; step++) {
        int64_t due_ns = RIG_START_NS + step * STEP_NS + s_to_ns(link_delay_s(_i, step, &rng));
        send_step(due_ns > rig.now_ns ? due_ns - rig.now_ns : 0);
        ck_assert_double_eq(rig.last[SAMPLE_VELOCITY].vel_enu_mps[0], craft.report.vel_enu_mps[0]);
    }
}
END_TEST

static void send_queued(enum mavlink_id id)
{
    uint8_t bytes[MAVLINK_FRAME_MAX];
    struct mavlink_message message = craft_message(id);
    device_receive_queued(rig.device, rig.now_ns, bytes, mavlink_encode(&message, bytes));
}

START_TEST(what_waited_through_a_stall_keeps_its_time_or_is_dropped)
{
    craft_start(MAV_AUTOPILOT_PX4, PASSIVE, (struct device_settings){0});
    for (int step = 0; step < 500; step++)
        send_step(STEP_NS);
    int64_t true_ns = rig.now_ns;
    rig.now_ns += NS_PER_S;
    for (int step = 0; step < 9000; step++) { /* it reads no faster than they come, so the lag stays */
        rig.now_ns += STEP_NS;
        true_ns += STEP_NS;
        craft.report.boot_ns += STEP_NS;
        send_queued(MAVLINK_HIGHRES_IMU);
        ck_assert_int_eq(rig.last[SAMPLE_IMU].t_ns, true_ns);
    }
    send_queued(MAVLINK_DISTANCE_SENSOR); /* whose clock has never been seen */
    ck_assert_uint_eq(rig.count[SAMPLE_HEIGHT], 0);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_UNTIMED], 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, craft_stop);
    tcase_add_loop_test(tests, an_attitude_waits_until_it_is_aligned_also_after_a_reboot, 0, 2);
    tcase_add_test(tests, one_that_sends_no_flags_is_used_after_a_while);
    tcase_add_loop_test(tests, one_that_never_vouches_is_used_after_a_minute_or_in_flight_with_a_warning, 0,
                        2);
    tcase_add_loop_test(tests, a_slow_and_unsteady_clock_is_followed_without_gaps, 0, 4);
    tcase_add_test(tests, slow_motion_keeps_the_physics_of_a_multirotor);
    tcase_add_loop_test(tests, a_poor_link_is_no_slow_clock, 0, 3);
    tcase_add_test(tests, what_waited_through_a_stall_keeps_its_time_or_is_dropped);
}
