/* Fault hypotheses against the second filter that they stand in for, and the bound against its risk. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"
#include "estimator/integrity.h"
#include "estimator/measurements/gate.h"
#include "tests/support/made_group.h"
#include "tests/support/runner.h"

#include <stdlib.h>

static const int POS_Y = STATES_OF(1) + POS + 1, PEER_HEADING = STATES_OF(1) + HEADING;

/* Linear measurements in which a turned compass shows, as it does in the ranges. Returns their
 * log-likelihood. */
static double measure_turn(struct hypothesis *h, struct workspace *workspace, double turned_rad)
{
    struct kalman k = hypothesis_open(h, workspace);
    double log_likelihood = 0, start_m = h->values[POS_Y];
    for (int i = 0; i < 6; i++) {
        struct innovation in = {.noise_var = 0.04, .jacobian = {2, {POS_Y, PEER_HEADING}, {1, i}}};
        in.value = start_m + i * turned_rad - terms_apply(&in.jacobian, k.x);
        double variance = gate_variance(&k, &in);
        log_likelihood -= (square(in.value) / variance + log(variance)) / 2;
        gate_fuse(&k, &in, variance);
    }
    kalman_commit(&k);
    hypothesis_close(h, &k);
    return log_likelihood;
}

static struct fault_hypothesis compass_fault(const struct fault_hypotheses *faults)
{
    for (int i = 0; i < faults->count; i++)
        if (faults->of[i].mode == MODE_COMPASS)
            return faults->of[i];
    ck_abort_msg("no compass was tested");
    return (struct fault_hypothesis){};
}

START_TEST(a_fault_hypothesis_equals_a_filter_that_expected_the_fault)
{
    struct made_group *g = made_group_new(_i, 2, AIDING_FLOW, 0.3);
    struct hypothesis *wide = hypothesis_copy(g->h);
    struct fault_hypotheses faults;
    double turned_rad = 0.1 * _i, pos_m[3], cov_m2[9];
    hypothesis_packed(wide)[packed_index(PEER_HEADING, PEER_HEADING)] += (float)square(COMPASS_FAULT_RAD);
    double log_ratio =
        measure_turn(wide, &g->workspace, turned_rad) - measure_turn(g->h, &g->workspace, turned_rad);

    integrity_test(g->h, &g->epoch, &faults);
    struct fault_hypothesis fault = compass_fault(&faults);
    ck_assert_double_eq_tol(fault.size, wide->values[PEER_HEADING], 1e-4);
    ck_assert_double_eq_tol(fault.size_var / hypothesis_cov(wide, PEER_HEADING, PEER_HEADING), 1, 1e-3);
    ck_assert_double_eq_tol(fault.log_odds, FAULT_EVIDENCE_WEIGHT * log_ratio - FAULT_HANDICAP, 0.01);

    hypothesis_position(g->h, 1, pos_m, cov_m2);
    struct protection protection = integrity_protect(g->h, &faults, 1, cov_m2);
    hypothesis_position(g->h, 1, pos_m, cov_m2);
    double separation_m = fabs(wide->values[POS_Y] - pos_m[1]);
    ck_assert(fault.log_odds < 0 ||
              protection.radius_m > separation_m + 3 * sqrt(hypothesis_cov(wide, POS_Y, POS_Y)));

    integrity_review(g->h, &g->epoch, &g->workspace);
    ck_assert_int_eq(g->h->member_fit[1].compass_set_aside, turned_rad > 0.25);
    free(wide);
    made_group_free(g);
}
END_TEST

START_TEST(a_height_that_nothing_has_tested_widens_the_bound)
{
    struct made_group *g = made_group_new(0, 2, AIDING_FLOW, 0.05);
    struct fault_hypotheses faults;
    double pos_m[3], cov_m2[9];
    hypothesis_position(g->h, 1, pos_m, cov_m2);
    integrity_test(g->h, &g->epoch, &faults);
    struct protection protection = integrity_protect(g->h, &faults, 1, cov_m2);
    ck_assert(protection.worst && protection.worst->mode == MODE_HEIGHT);
    ck_assert_double_gt(protection.radius_m, 2 * integrity_radius(cov_m2));
    made_group_free(g);
}
END_TEST

START_TEST(the_radius_keeps_its_risk_for_any_shape)
{
    static const double shapes[][3] = {{1, 0, 0}, {1, 0.5, 0.1}, {1, 1, 0}, {0.7, 1, 0.7}, {1, 1, 1}};
    constexpr int draws = 200000;
    struct rng rng = {(uint64_t)_i};
    double cov_m2[9] = {}, turn[4], axes[9];
    quat_from_euler(0.3, -0.7, 1.1, turn);
    quat_to_matrix(turn, axes);
    for (size_t k = 0; k < 3; k++)
        mat3_add_outer(cov_m2, axes + 3 * k, square(shapes[_i][k]));
    double radius_m = integrity_radius(cov_m2), beyond = 0;
    for (int draw = 0; draw < draws; draw++) {
        double error_m[3];
        for (int k = 0; k < 3; k++)
            error_m[k] = shapes[_i][k] * rng_normal(&rng);
        beyond += vec3_norm(error_m) > radius_m;
    }
    ck_assert_double_lt(beyond / draws, 1.2e-3);
    ck_assert(_i > 0 || beyond / draws > 0.7e-3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_fault_hypothesis_equals_a_filter_that_expected_the_fault, 0, 7);
    tcase_add_test(tests, a_height_that_nothing_has_tested_widens_the_bound);
    tcase_add_loop_test(tests, the_radius_keeps_its_risk_for_any_shape, 0, 5);
}
