#include "base/clock.h"
#include "base/rng.h"
#include "base/units.h"
#include "tests/support/runner.h"

#include <stdlib.h>

#define PERIOD_NS (20 * NS_PER_MS)
#define LEAST_DELAY_NS NS_PER_MS

/* A device that stamps a frame in milliseconds every 20 ms. */
struct bench {
    struct device_clock clock;
    struct rng rng;
    double drift_ppm, device_ms;
    int batch;
    int64_t true_ns, received_ns, mapped_ns;
    int events[CLOCK_RESTARTED + 1];
};

static struct bench new_bench(double drift_ppm, int batch)
{
    return (struct bench){
        .rng = {1}, .drift_ppm = drift_ppm, .device_ms = 50000, .batch = batch, .true_ns = NS_PER_S};
}

/* Returns the error. */
static int64_t deliver(struct bench *bench, int64_t arrival_ns)
{
    int64_t mapped_ns = 0;
    bench->true_ns += PERIOD_NS;
    bench->device_ms += 20 * (1 + 1e-6 * bench->drift_ppm);
    if (arrival_ns > bench->received_ns)
        bench->received_ns = arrival_ns;
    uint32_t ticks = (uint32_t)(uint64_t)bench->device_ms;
    bench->events[device_clock_map(&bench->clock, ticks, NS_PER_MS, bench->received_ns, &mapped_ns)]++;
    if (mapped_ns > bench->received_ns || mapped_ns < bench->mapped_ns)
        ck_abort_msg("in the future, or not monotonic");
    bench->mapped_ns = mapped_ns;
    return llabs(mapped_ns - bench->true_ns - LEAST_DELAY_NS);
}

/* Returns the worst error in milliseconds. */
static double run(struct bench *bench, double seconds)
{
    int64_t worst_ns = 0;
    for (int64_t end_ns = bench->true_ns + s_to_ns(seconds); bench->true_ns < end_ns;) {
        int64_t queueing_ns = s_to_ns(-0.005 * log(1 - rng_uniform(&bench->rng, 0, 1)));
        int64_t arrival_ns = bench->true_ns + bench->batch * PERIOD_NS + LEAST_DELAY_NS + queueing_ns;
        for (int i = 0; i < bench->batch; i++) {
            int64_t error_ns = deliver(bench, arrival_ns);
            worst_ns = error_ns > worst_ns ? error_ns : worst_ns;
        }
    }
    return (double)worst_ns / 1e6;
}

START_TEST(follows_drift_through_jitter_and_batches)
{
    const double drifts_ppm[] = {0, 80, -80, 1000, -1000};
    struct bench bench = new_bench(drifts_ppm[_i / 2], _i % 2 ? 5 : 1);
    run(&bench, 15);
    ck_assert_double_lt(run(&bench, 600), 2);
    ck_assert_double_eq_tol(device_clock_drift_ppm(&bench.clock), bench.drift_ppm, 20);
    ck_assert_int_eq(bench.events[CLOCK_STALE] + bench.events[CLOCK_STEPPED] + bench.events[CLOCK_RESTARTED],
                     0);
}
END_TEST

START_TEST(a_wrap_goes_unnoticed)
{
    struct bench bench = new_bench(30, 1);
    bench.device_ms = 0x1p32 - 20000;
    run(&bench, 10);
    ck_assert_double_lt(run(&bench, 20), 2);
    ck_assert_int_eq(bench.events[CLOCK_STEADY], 1500);
}
END_TEST

START_TEST(a_restart_is_reported_once)
{
    /* The time before the reboot, the silence, and the first stamp after it. */
    const double cases_s[][3] = {{50, 0, 0}, {50, 6, 8}, {5, 45, 19}, {3e6, 1, 1}, {5, 12, 11}};
    struct bench bench = new_bench(30, 1);
    bench.device_ms = 1000 * cases_s[_i][0];
    run(&bench, 5);
    bench.true_ns += s_to_ns(cases_s[_i][1]);
    bench.device_ms = 1000 * cases_s[_i][2];
    run(&bench, 3);
    ck_assert_double_lt(run(&bench, 5), 2);
    ck_assert_int_eq(bench.events[CLOCK_RESTARTED], 1);
}
END_TEST

START_TEST(a_step_is_followed_but_is_no_restart)
{
    const double steps_ms[] = {-300, 500, 60000};
    struct bench bench = new_bench(0, 1);
    run(&bench, 20);
    bench.device_ms += steps_ms[_i];
    run(&bench, 3);
    ck_assert_double_lt(run(&bench, 90), 5);
    ck_assert_int_eq(bench.events[CLOCK_RESTARTED], 0);
}
END_TEST

START_TEST(a_link_that_turns_slow_is_no_restart)
{
    struct bench bench = new_bench(0, 1);
    run(&bench, 20);
    bench.true_ns += 3 * NS_PER_S;
    run(&bench, 10);
    ck_assert(bench.events[CLOCK_STEPPED] == 1 && bench.events[CLOCK_RESTARTED] == 0);
}
END_TEST

START_TEST(a_backlog_keeps_its_true_times)
{
    struct bench bench = new_bench(30, 1);
    run(&bench, 20);
    bench.batch = 250; /* the host stalls for five seconds, twice */
    ck_assert_double_lt(run(&bench, 10), 2);
    ck_assert_int_eq(bench.events[CLOCK_STEPPED] + bench.events[CLOCK_RESTARTED], 0);
}
END_TEST

/* The queue overflows in each stall, and the host never runs for long enough to see a fresh stamp. */
START_TEST(stalls_in_a_row_do_not_make_old_stamps_fresh)
{
    struct bench bench = new_bench(30, 1);
    run(&bench, 20);
    for (int stall = 0; stall < 10; stall++) {
        int64_t resumed_ns = bench.true_ns + 900 * NS_PER_MS;
        for (int kept = 0; kept < 15; kept++)
            ck_assert_int_lt(deliver(&bench, resumed_ns), 2 * NS_PER_MS);
        bench.device_ms += (double)(resumed_ns - bench.true_ns) / NS_PER_MS * (1 + 30e-6);
        bench.true_ns = resumed_ns;
    }
    ck_assert_double_lt(run(&bench, 5), 2);
}
END_TEST

START_TEST(repeated_and_overtaken_stamps_are_stale)
{
    struct device_clock clock = {0};
    int64_t t_ns = 0;
    ck_assert_int_eq(device_clock_map(&clock, 1000, NS_PER_MS, NS_PER_S, &t_ns), CLOCK_STEADY);
    ck_assert_int_eq(device_clock_map(&clock, 1000, NS_PER_MS, NS_PER_S + 1, &t_ns), CLOCK_STALE);
    ck_assert_int_eq(device_clock_map(&clock, 980, NS_PER_MS, NS_PER_S + 2, &t_ns), CLOCK_STALE);
    ck_assert_int_eq(device_clock_map(&clock, 1020, NS_PER_MS, 2 * NS_PER_S, &t_ns), CLOCK_STEADY);
    ck_assert_int_eq(t_ns, NS_PER_S + PERIOD_NS);
}
END_TEST

START_TEST(a_second_slow_link_is_no_restart_even_when_the_first_fails)
{
    /* The first stamp and the second link's delay, in ms: early in a run, far behind, and across a wrap. */
    const uint32_t cases[][2] = {{100000, 700}, {800, 700}, {100000, 8000}, {UINT32_MAX - 2000, 700}};
    struct device_clock clock = {0};
    int64_t t_ns = 0;
    for (uint32_t ms = 0; ms < 20000; ms += 10) {
        int64_t now_ns = ms * NS_PER_MS;
        for (uint32_t slow = ms >= 10000; slow < 2; slow++) {
            uint32_t stamp = cases[_i][0] + ms - slow * cases[_i][1];
            bool late = device_clock_is_late(&clock, stamp, NS_PER_MS, now_ns);
            ck_assert_int_eq(late, slow && ms < 10000 + cases[_i][1]);
            ck_assert(late || device_clock_map(&clock, stamp, NS_PER_MS, now_ns, &t_ns) != CLOCK_RESTARTED);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, follows_drift_through_jitter_and_batches, 0, 10);
    tcase_add_test(tests, a_wrap_goes_unnoticed);
    tcase_add_loop_test(tests, a_restart_is_reported_once, 0, 5);
    tcase_add_loop_test(tests, a_step_is_followed_but_is_no_restart, 0, 3);
    tcase_add_test(tests, a_link_that_turns_slow_is_no_restart);
    tcase_add_loop_test(tests, a_second_slow_link_is_no_restart_even_when_the_first_fails, 0, 4);
    tcase_add_test(tests, a_backlog_keeps_its_true_times);
    tcase_add_test(tests, stalls_in_a_row_do_not_make_old_stamps_fresh);
    tcase_add_test(tests, repeated_and_overtaken_stamps_are_stale);
}
