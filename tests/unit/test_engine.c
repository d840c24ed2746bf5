/* The engine's contract: bad input, the peer table, and repeatable results. */
#include "engine/body.h"
#include "tests/support/runner.h"
#include "tests/support/tape.h"

#include <errno.h>
#include <math.h>

#define SELF 1
#define START_NS (100 * NS_PER_S)

static struct engine *new_engine(void)
{
    struct engine_settings settings = engine_default_settings();
    settings.self_id = SELF;
    return engine_new(&settings);
}

static int add_range(struct engine *engine, uint32_t id, int64_t t_ns, double range_m)
{
    return engine_add_sample(engine, &(struct sample){SAMPLE_RANGE, t_ns, .range = {id, range_m, NAN, NAN}});
}

static uint64_t dropped(const struct engine *engine, enum engine_drop why)
{
    struct engine_status status;
    engine_status(engine, &status);
    return status.dropped[why];
}

static size_t peer_count(const struct engine *engine)
{
    uint32_t ids[ENGINE_MAX_PEERS];
    return engine_peers(engine, ids);
}

static const struct {
    struct sample sample;
    enum engine_drop why;
} bad[] = {
    {{SAMPLE_RANGE, START_NS, .range = {2, NAN, 0, 0}}, DROP_BAD_VALUE},
    {{SAMPLE_RANGE, START_NS, .range = {2, -1, 0, 0}}, DROP_RANGE_LIMITS},
    {{SAMPLE_RANGE, START_NS, .range = {2, 0, 0, 0}}, DROP_RANGE_LIMITS},
    {{SAMPLE_RANGE, START_NS, .range = {2, 5000, 0, 0}}, DROP_RANGE_LIMITS},
    {{SAMPLE_RANGE, START_NS, .range = {SELF, 5, 0, 0}}, DROP_OWN_ID},
    {{SAMPLE_RANGE, INT64_MAX, .range = {2, 5, 0, 0}}, DROP_BAD_VALUE},
    {{SAMPLE_IMU, START_NS, .imu = {{0, NAN, 9.8}, {0}}}, DROP_BAD_VALUE},
    {{SAMPLE_IMU, START_NS, .imu = {{0, 0, 9.8}, {INFINITY}}}, DROP_BAD_VALUE},
    {{SAMPLE_ATTITUDE, START_NS, .attitude_wxyz = {0}}, DROP_BAD_VALUE},
    {{SAMPLE_FLOW, START_NS, .flow = {{INFINITY, 0, NAN}, 1}}, DROP_BAD_VALUE},
    {{SAMPLE_HEIGHT, START_NS, .height_m = -1}, DROP_BAD_VALUE},
    {{SAMPLE_BARO, START_NS, .baro_m = NAN}, DROP_BAD_VALUE},
    {{SAMPLE_VELOCITY, START_NS, .vel_enu_mps = {1000}}, DROP_BAD_VALUE},
    {{SAMPLE_KINDS, START_NS, .height_m = 0}, DROP_BAD_VALUE},
};

START_TEST(a_bad_sample_is_counted_and_makes_no_peer)
{
    struct engine *engine = new_engine();
    ck_assert_int_eq(engine_add_sample(engine, &bad[_i].sample), -EINVAL);
    for (int why = 0; why < ENGINE_DROPS; why++)
        ck_assert_uint_eq(dropped(engine, why), why == (int)bad[_i].why);
    ck_assert_uint_eq(peer_count(engine), 0);
    engine_free(engine);
}
END_TEST

START_TEST(old_and_repeated_input_is_counted)
{
    struct engine *engine = new_engine();
    ck_assert_int_eq(add_range(engine, 2, START_NS, 5), 0);
    ck_assert_int_eq(add_range(engine, 2, START_NS, 5.1), -EINVAL);
    ck_assert_int_eq(add_range(engine, 2, START_NS - 1, 5.2), -EINVAL);
    ck_assert(dropped(engine, DROP_RANGE_REPEATED) == 1 && dropped(engine, DROP_OUT_OF_ORDER) == 1);

    struct link_message message = {.sender_id = 2, .sequence = UINT32_MAX, .body_len = 3};
    ck_assert_int_eq(engine_add_message(engine, START_NS, &message), -EINVAL);
    message.body_len = engine_write_body(engine, START_NS, message.body, LINK_BODY_MIN);
    ck_assert_int_eq(engine_add_message(engine, START_NS, &message), 0);
    ck_assert_int_eq(engine_add_message(engine, START_NS, &message), -EINVAL);
    message.sequence++; /* wraps */
    ck_assert_int_eq(engine_add_message(engine, START_NS, &message), 0);
    message.sender_id = SELF;
    ck_assert_int_eq(engine_add_message(engine, START_NS, &message), -EINVAL);
    ck_assert(dropped(engine, DROP_PACKET_BAD) == 1 && dropped(engine, DROP_PACKET_REPEATED) == 1 &&
              dropped(engine, DROP_OWN_ID) == 1);
    engine_free(engine);
}
END_TEST

START_TEST(requests_that_cannot_be_met_say_why)
{
    struct engine *engine = new_engine();
    struct peer_estimate estimate;
    const double pos_m[3] = {1, 2, 0};
    add_range(engine, 2, START_NS, 5);
    engine_step(engine, START_NS);
    ck_assert_int_eq(engine_estimate(engine, 3, START_NS, &estimate), -ENOENT);
    ck_assert_int_eq(engine_estimate(engine, 2, START_NS - ENGINE_HISTORY_NS - 1, &estimate), -ERANGE);
    ck_assert_int_eq(engine_reset_peer(engine, 3), -ENOENT);
    ck_assert_int_eq(engine_place_peer(engine, 3, pos_m, 1), -ENOENT);
    ck_assert_int_eq(engine_place_peer(engine, 2, pos_m, 0), -EINVAL);
    ck_assert_int_eq(engine_place_peer(engine, 2, (double[3]){NAN}, 1), -EINVAL);
    ck_assert_int_eq(engine_place_peer(engine, 2, pos_m, 1), -EAGAIN);
    engine_free(engine);
}
END_TEST

START_TEST(a_full_table_gives_up_only_what_is_lost)
{
    struct engine *engine = new_engine();
    for (uint32_t id = 100; id < 100 + ENGINE_MAX_PEERS; id++)
        ck_assert_int_eq(add_range(engine, id, START_NS, 5), 0);
    ck_assert_int_eq(add_range(engine, 2, START_NS + NS_PER_S, 5), -ENOSPC);
    ck_assert_uint_eq(dropped(engine, DROP_TABLE_FULL), 1);
    ck_assert_int_eq(add_range(engine, 2, START_NS + 11 * NS_PER_S, 5), 0);
    ck_assert_uint_eq(peer_count(engine), ENGINE_MAX_PEERS);
    engine_step(engine, START_NS + 3600 * NS_PER_S);
    ck_assert_uint_eq(peer_count(engine), 0);
    engine_free(engine);
}
END_TEST

/* The flood is of radios and of drones, and a real drone joins in the middle of it. */
START_TEST(unknown_ids_cannot_push_out_a_tracked_peer)
{
    struct swarm *swarm = swarm_new("drone 1-3 sensors=flow,height; fault reboot node=3 to=21", nullptr);
    struct engine *engine = swarm_engine(swarm, SELF);
    swarm_run(swarm, 20);
    for (uint32_t id = 1000; id < 1400; id++) {
        swarm_run(swarm, 20 + (id - 999) * 0.01);
        int64_t now_ns = swarm_truth(swarm, SELF).clock_ns;
        struct link_message message = {.sender_id = id};
        add_range(engine, id, now_ns, 5);
        message.body_len = engine_write_body(engine, now_ns, message.body, LINK_BODY_MIN);
        if (id > 1200)
            engine_add_message(engine, now_ns, &message);
        ck_assert_int_eq(swarm_estimate(swarm, SELF, 2).state, PEER_TRACKING);
    }
    ck_assert_uint_gt(dropped(engine, DROP_TABLE_FULL), 300);
    ck_assert(swarm_run_until(swarm, SELF, 3, PEER_TRACKING, 45));
    ck_assert_uint_eq(swarm_estimate(swarm, SELF, 2).reset_counter, 0);
    swarm_free(swarm);
}
END_TEST

static bool sends_motion(struct engine *engine, int64_t now_ns)
{
    uint8_t bytes[LINK_PACKET_MAX];
    struct body body;
    size_t len = engine_write_body(engine, now_ns, bytes, sizeof(bytes));
    ck_assert_int_ge(body_decode(bytes, len, nullptr, &body), 0);
    return body_has_motion(&body);
}

START_TEST(overdue_motion_is_not_sent_unless_its_source_is_always_so_late)
{
    struct engine *engine = new_engine();
    int64_t t_ns = START_NS, late_ns = 300 * NS_PER_MS;
    for (int k = 0; k < 200; k++) {
        t_ns += 100 * NS_PER_MS;
        engine_add_sample(engine,
                          &(struct sample){SAMPLE_ODOMETRY, t_ns, .odometry = {.attitude_wxyz = {1}}});
        if (k == 10)
            ck_assert(sends_motion(engine, t_ns + late_ns / 3) && !sends_motion(engine, t_ns + late_ns));
        else if (k > 10)
            sends_motion(engine, t_ns + late_ns);
        else
            ck_assert_int_eq(sends_motion(engine, t_ns + late_ns), k > 0); /* two poses make a motion */
    }
    ck_assert(sends_motion(engine, t_ns + late_ns) && !sends_motion(engine, t_ns + 2 * late_ns));
    engine_free(engine);
}
END_TEST

START_TEST(long_readings_are_counted)
{
    struct swarm *swarm = swarm_new(_i ? "drone 1-2" : "drone 1-2; radio errors=0", nullptr);
    swarm_run(swarm, 60);
    uint64_t outliers = dropped(swarm_engine(swarm, SELF), DROP_RANGE_OUTLIER);
    ck_assert_msg(_i ? outliers > 3 && outliers < 30 : outliers == 0, "%d", (int)outliers);
    swarm_free(swarm);
}
END_TEST

START_TEST(the_same_calls_give_the_same_bits)
{
    struct tape tape = tape_record("drone 1-4; fault packet-loss size=0.2", ESTIMATOR_DWE, 30);
    struct peer_estimate estimates[2];
    for (int run = 0; run < 2; run++) {
        struct engine *engine = engine_new(&tape.settings);
        size_t next = 0;
        tape_play_until(&tape, &next, 30, engine);
        ck_assert_int_eq(engine_estimate(engine, 3, tape.calls[next - 1].now_ns, &estimates[run]), 0);
        engine_free(engine); /* so the second run finds used memory */
    }
    ck_assert(estimates[0].refined);
    ck_assert_mem_eq(estimates[0].pos_enu_m, estimates[1].pos_enu_m, sizeof(double[3]));
    ck_assert_mem_eq(estimates[0].cov_m2, estimates[1].cov_m2, sizeof(double[9]));
    tape_free(&tape);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, overdue_motion_is_not_sent_unless_its_source_is_always_so_late);
    tcase_add_loop_test(tests, a_bad_sample_is_counted_and_makes_no_peer, 0, ARRAY_LEN(bad));
    tcase_add_test(tests, old_and_repeated_input_is_counted);
    tcase_add_test(tests, requests_that_cannot_be_met_say_why);
    tcase_add_test(tests, a_full_table_gives_up_only_what_is_lost);
    tcase_add_test(tests, unknown_ids_cannot_push_out_a_tracked_peer);
    tcase_add_loop_test(tests, long_readings_are_counted, 0, 2);
    tcase_add_test(tests, the_same_calls_give_the_same_bits);
}
