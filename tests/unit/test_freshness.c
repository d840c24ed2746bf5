#include "client/freshness.h"
#include "tests/support/runner.h"

#define OFFSET_S 5000.0 /* this host's clock less the daemon's */
#define PERIOD_S 0.04
#define TRANSIT_S 0.002

/* Publishes from..to on a clock that runs at `rate`, to a caller that reads each message at once. */
static void deliver(struct freshness *f, double from_s, double to_s, double rate, double delay_s)
{
    for (int i = 0; from_s + i * PERIOD_S <= to_s + 1e-9; i++) {
        double t = from_s + i * PERIOD_S;
        double arrival_s = OFFSET_S + t + delay_s;
        freshness_observe(f, 1, t * rate, arrival_s - PERIOD_S, arrival_s);
    }
}

START_TEST(a_prompt_message_is_dated_within_one_period)
{
    struct freshness f = {0};
    deliver(&f, 0, 1, 1, TRANSIT_S);
    double local_s = freshness_local_time(&f, 1);
    ck_assert_double_le(local_s, OFFSET_S + 1 + TRANSIT_S);
    ck_assert_double_ge(local_s, OFFSET_S + 1 - PERIOD_S);
}
END_TEST

START_TEST(messages_held_up_in_the_network_keep_their_age)
{
    struct freshness f = {0};
    deliver(&f, 0, 1, 1, TRANSIT_S);
    deliver(&f, 1, 11, 1, 1.5);
    ck_assert_double_eq_tol(freshness_local_time(&f, 11), OFFSET_S + 11, 0.02);
}
END_TEST

START_TEST(a_first_message_that_lay_unread_is_old)
{
    struct freshness f = {0};
    freshness_observe(&f, 1, 0.02, OFFSET_S, OFFSET_S + 60);
    ck_assert_double_eq_tol(freshness_local_time(&f, 0.02), OFFSET_S + 0.02, PERIOD_S);
}
END_TEST

START_TEST(drift_either_way_does_not_build_up)
{
    double rate = _i ? 1.0005 : 0.9995;
    struct freshness f = {0};
    deliver(&f, 0, 7200, rate, TRANSIT_S);
    ck_assert_double_eq_tol(freshness_local_time(&f, 7200 * rate), OFFSET_S + 7200, PERIOD_S);
}
END_TEST

START_TEST(a_rebooted_host_starts_a_new_clock)
{
    struct freshness f = {0};
    deliver(&f, 900, 901, 1, TRANSIT_S);
    freshness_observe(&f, 2, 12, OFFSET_S + 930, OFFSET_S + 930.01);
    ck_assert_double_eq_tol(freshness_local_time(&f, 12), OFFSET_S + 930, 0.011);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_prompt_message_is_dated_within_one_period);
    tcase_add_test(tests, messages_held_up_in_the_network_keep_their_age);
    tcase_add_test(tests, a_first_message_that_lay_unread_is_old);
    tcase_add_loop_test(tests, drift_either_way_does_not_build_up, 0, 2);
    tcase_add_test(tests, a_rebooted_host_starts_a_new_clock);
}
