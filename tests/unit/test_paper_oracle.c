/* The fast form of the paper's estimator against the literal one. The loop index is the seed. */
#include "base/geometry.h"
#include "tests/support/dense_dwe.h"
#include "tests/support/drag_flight.h"
#include "tests/support/runner.h"

#include <errno.h>

static struct dwe_params random_params(struct rng *rng, int seed)
{
    static const int windows[] = {DWE_WINDOW_MIN, 8, 13, 20, 21, 30, 38};
    struct dwe_params params = paper_preset(false, false);
    params.dimensions = seed % 3 ? 3 : 2;
    params.window = seed ? windows[seed % 7] : DWE_WINDOW_MAX;
    params.preintegration = seed % 4 == 1 ? 2 + (int)(rng_next(rng) % (DWE_PREINTEGRATION_MAX - 1)) : 1;
    params.step_s = rng_uniform(rng, 0.01, 0.05);
    for (int i = 0; i < 6; i++) {
        params.drag_per_s[i % 3] = rng_uniform(rng, 0, 4);
        params.prior_weight[i] = rng_uniform(rng, 0.02, 0.5);
        params.process_weight[i] = rng_uniform(rng, 0.3, 3);
    }
    return params;
}

/* Random weights, with samples missing singly and, while `dark`, for longer than the window. */
static void spoil(struct paper_sample *sample, struct rng *rng, bool dark)
{
    sample->range_weight = rng_uniform(rng, 0.1, 4);
    if (rng_next(rng) % 5 == 0)
        sample->range_m = NAN;
    for (int a = 0; a < 3; a++) {
        sample->flow_weight[a] = rng_next(rng) % 7 ? rng_uniform(rng, 0.1, 4) : 0;
        if (dark || rng_next(rng) % 5 == 0)
            sample->flow_mps[a] = NAN;
    }
}

START_TEST(matches_the_dense_equations)
{
    struct rng rng = {(uint64_t)_i};
    struct dwe_params params = random_params(&rng, _i);
    struct drag_flight flight = drag_flight_start(&params, (uint64_t)_i);
    double fast[6], literal[6];
    for (int i = 0; i < 6; i++)
        fast[i] = flight.truth[i] + rng_normal(&rng);
    struct paper_dwe *dwe = paper_dwe_new(&params);
    struct dense_dwe *dense = dense_dwe_new(&params, true, fast);
    paper_dwe_start(dwe, fast);

    int span = params.window * params.preintegration, samples = _i ? 3 * span : span + 4;
    for (int k = 0; k < samples; k++) {
        struct paper_sample sample = drag_flight_next(&flight);
        spoil(&sample, &rng, k > span && k < 2.5 * span);
        paper_dwe_update(dwe, &sample);
        paper_dwe_state(dwe, fast);
        dense_dwe_update(dense, &sample, literal);
        if (!(vec3_distance(fast, literal) + vec3_distance(&fast[3], &literal[3]) < 1e-6))
            ck_abort_msg("seed %d, sample %d: x is %.9f, not %.9f", _i, k, fast[0], literal[0]);
    }
    dense_dwe_free(dense);
    paper_dwe_free(dwe);
}
END_TEST

static void fly(struct paper_dwe *dwe, uint64_t seed, int samples, double state[6])
{
    struct dwe_params params = paper_preset(false, true);
    struct drag_flight flight = drag_flight_start(&params, seed);
    paper_dwe_start(dwe, flight.truth);
    for (int k = 0; k < samples; k++) {
        struct paper_sample sample = drag_flight_next(&flight);
        paper_dwe_update(dwe, &sample);
    }
    paper_dwe_state(dwe, state);
}

START_TEST(a_new_start_forgets_everything)
{
    struct dwe_params params = paper_preset(false, true);
    params.window = 31;
    params.preintegration = 3;
    struct paper_dwe *dwe = paper_dwe_new(&params);
    double first[6], other[6], again[6];
    fly(dwe, 1, 200, first);
    fly(dwe, 2, 137, other);
    fly(dwe, 1, 200, again);
    ck_assert_mem_eq(first, again, sizeof(first));
    paper_dwe_free(dwe);
}
END_TEST

START_TEST(unusable_input_does_no_harm)
{
    struct dwe_params params = paper_preset(false, true);
    struct paper_dwe *dwe = paper_dwe_new(&params);
    struct paper_sample at_origin = {.range_weight = 1, .flow_mps = {INFINITY, 1, 1}};
    at_origin.flow_weight[0] = 1;
    at_origin.flow_weight[1] = -1;
    at_origin.flow_weight[2] = NAN;
    for (int k = 0; k < 100; k++)
        ck_assert_int_eq(paper_dwe_update(dwe, &at_origin), 0);
    ck_assert_int_eq(paper_dwe_update(dwe, &(struct paper_sample){.accel_mps2 = {1, NAN, 1}}), -EINVAL);

    double state[6];
    paper_dwe_state(dwe, state);
    ck_assert_double_eq(vec3_norm(state) + vec3_norm(&state[3]), 0);
    paper_dwe_free(dwe);
}
END_TEST

START_TEST(bad_parameters_are_refused)
{
    struct dwe_params bad[8];
    for (int i = 0; i < 8; i++)
        bad[i] = paper_preset(true, false);
    bad[0].dimensions = 4;
    bad[1].window = DWE_WINDOW_MIN - 1;
    bad[2].window = DWE_WINDOW_MAX + 1;
    bad[3].preintegration = 0;
    bad[4].step_s = NAN;
    bad[5].drag_per_s[1] = -1;
    bad[6].prior_weight[5] = 0;
    bad[7].process_weight[0] = INFINITY;
    for (int i = 0; i < 8; i++)
        ck_assert_ptr_null(paper_dwe_new(&bad[i]));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, matches_the_dense_equations, 0, 22);
    tcase_add_test(tests, a_new_start_forgets_everything);
    tcase_add_test(tests, unusable_input_does_no_harm);
    tcase_add_test(tests, bad_parameters_are_refused);
}
