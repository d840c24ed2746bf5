#include "base/rng.h"
#include "daemon/feed_decoder.h"
#include "proto/names.h"
#include "proto/sribo.pb-c.h"
#include "tests/support/runner.h"

#include <stdlib.h>

#define START_NS (500 * NS_PER_S)
#define STEP_NS (20 * NS_PER_MS)
#define UNIX_S 1.8e9

static struct feed_decoder decoder;
static struct sample sample;

static enum feed_outcome decode(Sribo__Feed message, int64_t now_ns)
{
    uint8_t bytes[FEED_MAX_BYTES];
    message.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&sribo__feed__descriptor);
    return feed_decode(&decoder, now_ns, bytes, sribo__feed__pack(&message, bytes), &sample);
}

static enum feed_outcome range(uint64_t sender, double timestamp, double delay, int64_t now_ns)
{
    Sribo__Range body = SRIBO__RANGE__INIT;
    body.id = 7;
    body.range = 4.5;
    body.total = -80;
    return decode((Sribo__Feed){.timestamp = timestamp,
                                .delay = delay,
                                .sender = sender,
                                .kind_case = SRIBO__FEED__KIND_RANGE,
                                .range = &body},
                  now_ns);
}

static enum feed_outcome odometry(uint64_t sender, uint32_t resets, double w, int64_t now_ns)
{
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    Sribo__Quaternion attitude = SRIBO__QUATERNION__INIT;
    Sribo__Odometry body = SRIBO__ODOMETRY__INIT;
    position.y = 2;
    attitude.w = w;
    body.position = &position;
    body.attitude = &attitude;
    body.reset_counter = resets;
    return decode((Sribo__Feed){.sender = sender, .kind_case = SRIBO__FEED__KIND_ODOMETRY, .odometry = &body},
                  now_ns);
}

static void reset(void)
{
    decoder = (struct feed_decoder){0};
}

START_TEST(values_pass_and_unknown_levels_are_nan)
{
    ck_assert_int_eq(range(0, 0, 0.25, START_NS), FEED_TAKEN);
    ck_assert(sample.kind == SAMPLE_RANGE && sample.range.peer_id == 7 && sample.range.range_m == 4.5);
    ck_assert(sample.range.total_db == -80 && isnan(sample.range.first_path_db));
    ck_assert_int_eq(sample.t_ns, START_NS - 250 * NS_PER_MS);
    ck_assert_int_eq(odometry(0, 0, 1.05, START_NS), FEED_TAKEN);
    ck_assert(sample.kind == SAMPLE_ODOMETRY && sample.odometry.pos_m[1] == 2 &&
              sample.odometry.attitude_wxyz[0] == 1);
}
END_TEST

/* Two senders with unlike clocks, a measuring delay that varies, and up to 60 ms more on the way. */
START_TEST(samples_get_the_time_of_their_measuring)
{
    struct rng rng = {(uint64_t)_i};
    for (int k = 0; k < 1000; k++) {
        int64_t measured_ns = START_NS + 10 * STEP_NS * k / 2;
        double delay_s = rng_uniform(&rng, 0.02, 0.04),
               queued_s = k % 10 < 2 ? 0 : rng_uniform(&rng, 0, 0.06);
        double stamp_s = (k % 2 ? UNIX_S : -400) + ns_to_s(measured_ns) * (1 + 50e-6);
        ck_assert_int_eq(range(k % 2, stamp_s, delay_s, measured_ns + s_to_ns(delay_s + queued_s)),
                         FEED_TAKEN);
        ck_assert_msg(llabs(sample.t_ns - measured_ns) < NS_PER_MS, "sample %d, seed %d", k, _i);
    }
    ck_assert_uint_eq(decoder.clock_restarts, 0);
}
END_TEST

START_TEST(ranges_of_one_round_may_come_in_any_order)
{
    range(0, 10.03, 0, START_NS);
    ck_assert_int_eq(range(0, 10.01, 0, START_NS + NS_PER_MS), FEED_TAKEN);
    ck_assert_int_eq(sample.t_ns, START_NS - 20 * NS_PER_MS);
    ck_assert_int_eq(range(0, 10.03, 0, START_NS + 2 * NS_PER_MS), FEED_TAKEN);
    ck_assert_int_eq(sample.t_ns, START_NS);
}
END_TEST

START_TEST(a_backlog_keeps_its_dates_and_what_is_too_old_is_dropped)
{
    range(0, 10, 0, START_NS);
    int64_t now_ns = START_NS + 3 * NS_PER_S + NS_PER_MS;
    for (int k = 1; k <= 150; k++) {
        ck_assert_int_eq(range(0, 10 + 0.02 * k, 0, now_ns), k <= 100 ? FEED_LATE : FEED_TAKEN);
        ck_assert(k <= 100 || sample.t_ns == START_NS + k * STEP_NS);
    }
}
END_TEST

START_TEST(a_clock_that_steps_is_followed_and_counted)
{
    for (int k = 0; k < 30; k++) {
        double step_s = k < 10 ? 0 : k < 20 ? 3600 : -1000;
        ck_assert_int_eq(range(0, UNIX_S + step_s + 0.02 * k, 0, START_NS + k * STEP_NS), FEED_TAKEN);
        ck_assert_int_lt(llabs(sample.t_ns - START_NS - k * STEP_NS), NS_PER_MS);
    }
    ck_assert_uint_eq(decoder.clock_restarts, 2);
}
END_TEST

START_TEST(impossible_values_are_refused)
{
    const double stamps[][2] = {{NAN, 0}, {-1, 0}, {UNIX_S * 1e9, 0}, {1, -0.1}, {1, NAN}};
    for (size_t i = 0; i < ARRAY_LEN(stamps); i++)
        ck_assert_int_eq(range(0, stamps[i][0], stamps[i][1], START_NS), FEED_BAD_VALUE);
    ck_assert_int_eq(range(0, 1, INFINITY, START_NS), FEED_LATE);
    ck_assert_int_eq(odometry(0, 0, 0, START_NS), FEED_BAD_VALUE);
    ck_assert_int_eq(odometry(0, 0, NAN, START_NS), FEED_BAD_VALUE);
}
END_TEST

START_TEST(one_source_has_the_odometry_and_a_change_is_a_reset)
{
    odometry(1, 5, 1, START_NS);
    uint32_t first = sample.odometry.reset_counter;
    ck_assert_int_eq(odometry(2, 5, 1, START_NS + STEP_NS), FEED_SECOND_SOURCE);
    odometry(1, 5, 1, START_NS + STEP_NS);
    ck_assert_uint_eq(sample.odometry.reset_counter, first);
    odometry(1, 0, 1, START_NS + 2 * STEP_NS);
    ck_assert_uint_eq(sample.odometry.reset_counter, first + 1);
    ck_assert_int_eq(odometry(2, 0, 1, START_NS + 2 * NS_PER_S), FEED_TAKEN);
    ck_assert_uint_eq(sample.odometry.reset_counter, first + 2);
    decoder.autopilot_odometry_ns = START_NS + 2 * NS_PER_S;
    ck_assert_int_eq(odometry(2, 0, 1, START_NS + 2 * NS_PER_S + STEP_NS), FEED_SECOND_SOURCE);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, reset, nullptr);
    tcase_add_test(tests, values_pass_and_unknown_levels_are_nan);
    tcase_add_loop_test(tests, samples_get_the_time_of_their_measuring, 0, 5);
    tcase_add_test(tests, ranges_of_one_round_may_come_in_any_order);
    tcase_add_test(tests, a_backlog_keeps_its_dates_and_what_is_too_old_is_dropped);
    tcase_add_test(tests, a_clock_that_steps_is_followed_and_counted);
    tcase_add_test(tests, impossible_values_are_refused);
    tcase_add_test(tests, one_source_has_the_odometry_and_a_change_is_a_reset);
}
