#include "base/geometry.h"
#include "base/units.h"
#include "paper/track.h"
#include "tests/support/drag_flight.h"
#include "tests/support/runner.h"

#include <errno.h>

#define STEP_NS (40 * NS_PER_MS)

static const double still[3] = {0}, unknown[3] = {NAN, NAN, NAN};

START_TEST(starts_on_the_diagonal_at_the_first_range)
{
    struct paper_track *track = paper_track_new(false, _i, 1);
    double pos[3], vel[3];
    paper_track_step(track, 0, still, NAN, unknown);
    ck_assert(!paper_track_state(track, 0, pos, vel));

    paper_track_step(track, STEP_NS, (double[3]){5, 5, 5}, 6, unknown);
    ck_assert(paper_track_state(track, STEP_NS, pos, vel));
    for (int a = 0; a < 3; a++)
        ck_assert_double_eq_tol(pos[a], a < _i ? 6 / sqrt(_i) : 0, 1e-12);
    ck_assert_double_eq(vec3_norm(vel), 0);

    paper_track_reset(track);
    ck_assert(!paper_track_state(track, STEP_NS, pos, vel));
    paper_track_free(track);
}
END_TEST

START_TEST(is_the_estimator_with_the_fitting_preset)
{
    bool outdoor = _i & 1, with_flow = _i & 2;
    struct dwe_params params = paper_preset(outdoor, with_flow);
    params.preintegration = _i & 4 ? 3 : 1;
    struct drag_flight flight = drag_flight_start(&params, (uint64_t)_i);
    struct paper_track *track = paper_track_new(outdoor, 3, params.preintegration);
    struct paper_dwe *dwe = paper_dwe_new(&params);
    paper_track_step(track, 0, still, sqrt(3), with_flow ? still : unknown);
    paper_dwe_start(dwe, (double[6]){1, 1, 1});

    for (int k = 1; k <= 200; k++) {
        struct paper_sample sample = drag_flight_next(&flight);
        paper_track_step(track, k * STEP_NS, sample.accel_mps2, sample.range_m,
                         with_flow ? sample.flow_mps : unknown);
        for (int a = 0; a < 3; a++)
            sample.flow_weight[a] = with_flow;
        paper_dwe_update(dwe, &sample);
    }
    double state[6], pos[3], vel[3];
    paper_dwe_state(dwe, state);
    ck_assert(paper_track_state(track, 200 * STEP_NS + 10 * NS_PER_MS, pos, vel));
    for (int a = 0; a < 3; a++) {
        ck_assert_double_eq_tol(pos[a], state[a] + 0.01 * state[3 + a], 1e-9);
        ck_assert_double_eq_tol(vel[a], state[3 + a], 1e-9);
    }
    paper_dwe_free(dwe);
    paper_track_free(track);
}
END_TEST

START_TEST(keeps_a_given_position_when_flow_appears)
{
    const double given[3] = {3, -4, 0};
    struct paper_track *track = paper_track_new(false, 3, 1);
    ck_assert_int_eq(paper_track_place(track, 0, unknown), -EINVAL);
    ck_assert_int_eq(paper_track_place(track, 0, given), 0);
    for (int k = 1; k <= 200; k++)
        paper_track_step(track, k * STEP_NS, k % 9 ? still : unknown, 5, k > 60 ? still : unknown);

    double pos[3], vel[3];
    ck_assert(paper_track_state(track, 200 * STEP_NS, pos, vel));
    ck_assert_double_lt(vec3_distance(pos, given), 1e-6);
    paper_track_free(track);
}
END_TEST

START_TEST(starts_anew_after_an_overflow)
{
    struct paper_track *track = paper_track_new(false, 3, 1);
    for (int k = 0; k < 200; k++)
        paper_track_step(track, k * STEP_NS, k == 50 ? (double[3]){1e308, 1e308, 0} : still, 5, unknown);
    double pos[3], vel[3];
    ck_assert(paper_track_state(track, 200 * STEP_NS, pos, vel));
    ck_assert_double_eq_tol(vec3_norm(pos), 5, 1e-6);
    paper_track_free(track);
}
END_TEST

START_TEST(refuses_settings_out_of_range)
{
    ck_assert_ptr_null(paper_track_new(false, 1, 1));
    ck_assert_ptr_null(paper_track_new(false, 3, 17));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, starts_on_the_diagonal_at_the_first_range, 2, 4);
    tcase_add_loop_test(tests, is_the_estimator_with_the_fitting_preset, 0, 8);
    tcase_add_test(tests, keeps_a_given_position_when_flow_appears);
    tcase_add_test(tests, starts_anew_after_an_overflow);
    tcase_add_test(tests, refuses_settings_out_of_range);
}
