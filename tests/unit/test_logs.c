/* The engine's short memories of ranges and of motion. */
#include "base/units.h"
#include "engine/motion_log.h"
#include "engine/range_log.h"
#include "tests/support/runner.h"

#include <math.h>

#define PERIOD_NS (40 * NS_PER_MS)

/* Ten ranges that close at 2 m/s from 10 m, with `extra_m` on those from `first` up to `end`. */
static struct range_summary summarise(int first, int end, double extra_m, bool weak)
{
    struct range_log log = {0};
    struct range_summary summary;
    for (int k = 1; k <= 20; k++) {
        double range_m = 10 - 2 * ns_to_s(k * PERIOD_NS) + (k >= first && k < end ? extra_m : 0);
        range_log_add(&log, (struct range_entry){k * PERIOD_NS, (float)range_m, weak});
    }
    ck_assert(!range_log_summarise(&log, 20 * PERIOD_NS, 30 * PERIOD_NS, &summary));
    ck_assert(range_log_summarise(&log, 10 * PERIOD_NS, 20 * PERIOD_NS, &summary));
    summary.range_m -= 10 - 2 * ns_to_s(summary.t_ns);
    return summary;
}

START_TEST(a_long_reading_is_left_out_and_counted)
{
    struct range_summary clean = summarise(0, 0, 0, false), spoilt = summarise(14, 15, 3, false);
    ck_assert(fabs(clean.range_m) < 1e-5 && clean.outliers == 0 && !clean.weak);
    ck_assert(fabs(spoilt.range_m) < 0.01 && spoilt.outliers == 1);
}
END_TEST

START_TEST(the_spread_of_the_times_is_their_variance)
{
    ck_assert_double_eq_tol(summarise(0, 0, 0, false).spread_s2, 0.04 * 0.04 * (10 * 10 - 1) / 12, 1e-6);
}
END_TEST

START_TEST(weak_signals_count_for_less)
{
    struct range_summary clean = summarise(0, 0, 0, false), weak = summarise(0, 0, 0, true);
    ck_assert(weak.weak && weak.sigma_m > 1.9 * clean.sigma_m);
}
END_TEST

static struct motion_log swinging(int64_t period_ns)
{
    struct motion_log log = {0};
    for (int64_t t_ns = 0; t_ns <= 10 * NS_PER_S; t_ns += period_ns) {
        struct motion_entry entry = {.t_ns = t_ns};
        entry.motion.total_m[2] = entry.motion.height_m = sin(ns_to_s(t_ns));
        entry.motion.vel_mps[2] = cos(ns_to_s(t_ns));
        motion_log_add(&log, &entry);
    }
    return log;
}

START_TEST(motion_is_interpolated_at_any_rate)
{
    struct motion_log log = swinging((_i ? 500 : 5) * NS_PER_MS);
    struct motion_entry at;
    for (int64_t t_ns = 6500 * NS_PER_MS; t_ns < 10 * NS_PER_S; t_ns += 37 * NS_PER_MS) {
        ck_assert_double_eq(motion_log_at(&log, t_ns, &at), 0);
        ck_assert_double_eq_tol(at.motion.total_m[2], sin(ns_to_s(t_ns)), 0.001);
    }
}
END_TEST

START_TEST(an_unheard_drone_is_carried_on_and_slows_down)
{
    struct motion_log log = swinging(PERIOD_NS), empty = {0};
    struct motion_entry at;
    ck_assert_double_eq_tol(motion_log_at(&log, s_to_ns(10.2), &at), 0.2, 1e-9);
    ck_assert_double_eq_tol(at.motion.total_m[2], sin(10) + 0.2 * cos(10), 1e-9);
    motion_log_at(&log, 1000 * NS_PER_S, &at);
    ck_assert(fabs(at.motion.total_m[2]) < 4 && fabs(at.motion.vel_mps[2]) < 1e-9);
    ck_assert_double_eq_tol(at.motion.height_m, at.motion.total_m[2], 1e-9);
    ck_assert(isnan(motion_log_at(&empty, 0, &at)));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_long_reading_is_left_out_and_counted);
    tcase_add_test(tests, the_spread_of_the_times_is_their_variance);
    tcase_add_test(tests, weak_signals_count_for_less);
    tcase_add_loop_test(tests, motion_is_interpolated_at_any_rate, 0, 2);
    tcase_add_test(tests, an_unheard_drone_is_carried_on_and_slows_down);
}
