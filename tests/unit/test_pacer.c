#include "base/rng.h"
#include "base/units.h"
#include "daemon/pacer.h"
#include "tests/support/runner.h"

#define FLIGHT_NS (200 * NS_PER_S)

static const struct {
    double beat_hz, radio_hz;
    double least_triggered; /* share of the beats that a frame must set off */
} cases[] = {
    {25, 25, 0.99}, {25, 25.002, 0.99}, {25, 24.998, 0.99}, {25, 50, 0.99}, {25, 50.01, 0.99}, {25, 200, 0.9},
    {25, 30, 0.95}, {25, 20, 0.6},      {25, 10, 0.15},     {200, 50, 0.2}, {1, 50, 0.99},     {25, 1e-3, 0},
};

START_TEST(the_rate_is_kept_and_frames_set_the_beats_off)
{
    struct rng rng = {(uint64_t)_i};
    struct pacer pacer;
    int64_t period_ns = s_to_ns(1 / cases[_i].beat_hz), cycle_ns = s_to_ns(1 / cases[_i].radio_hz);
    int64_t frame_grid_ns = s_to_ns(rng_uniform(&rng, 0.3, 1) / cases[_i].radio_hz), frame_ns = frame_grid_ns;
    int64_t now_ns = 0, last_ns = 0, longest_ns = 0;
    double beats = 0, triggered = 0;
    pacer_init(&pacer, period_ns, 0);
    while (now_ns < FLIGHT_NS) {
        bool beat = true;
        if (frame_ns < pacer_deadline_ns(&pacer)) {
            now_ns = frame_ns;
            beat = pacer_frame(&pacer, now_ns);
            triggered += beat;
            frame_grid_ns += cycle_ns;
            frame_ns = frame_grid_ns + s_to_ns(rng_uniform(&rng, 0, 0.001));
        } else {
            now_ns = pacer_deadline_ns(&pacer) > now_ns ? pacer_deadline_ns(&pacer) : now_ns;
            pacer_expired(&pacer, now_ns);
        }
        if (beat) {
            longest_ns = now_ns - last_ns > longest_ns ? now_ns - last_ns : longest_ns;
            last_ns = now_ns;
            beats++;
        }
    }
    ck_assert_double_eq_tol(beats, ns_to_s(FLIGHT_NS) * cases[_i].beat_hz, 2.5);
    ck_assert_double_ge(triggered / beats, cases[_i].least_triggered);
    ck_assert_int_le(longest_ns, period_ns * 9 / 4);
}
END_TEST

START_TEST(a_stall_is_not_followed_by_a_burst)
{
    struct pacer pacer;
    pacer_init(&pacer, 40 * NS_PER_MS, 0);
    pacer_expired(&pacer, 10 * NS_PER_S);
    ck_assert_int_eq(pacer_deadline_ns(&pacer), 10 * NS_PER_S + 40 * NS_PER_MS);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_rate_is_kept_and_frames_set_the_beats_off, 0, ARRAY_LEN(cases));
    tcase_add_test(tests, a_stall_is_not_followed_by_a_burst);
}
