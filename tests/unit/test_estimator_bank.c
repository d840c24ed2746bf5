/* What the bank's reshaping keeps, and what ranges must not teach it. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/dynamics.h"
#include "estimator/reshape.h"
#include "estimator/transport.h"
#include "estimator/update.h"
#include "tests/support/made_group.h"
#include "tests/support/runner.h"

#include <stdlib.h>

constexpr int SEEDS = 5;
constexpr int STATES = STATES_OF(2);

/* A pair whose states have come to depend on each other. */
static struct made_group *flown_pair(int seed)
{
    struct made_group *g = made_group_new(seed, 2, AIDING_FLOW, 0.05);
    for (int epoch = 0; epoch < 5; epoch++) {
        made_group_fly(g, (double[2][3]){{0.5, 0, 0.2}, {0, 0.8, 0}}, 0.02);
        struct kalman k = hypothesis_open(g->h, &g->workspace);
        dynamics_predict(g->h, &k, &g->epoch);
        update_hypothesis(g->h, &k, &g->epoch);
        hypothesis_close(g->h, &k);
    }
    return g;
}

/* Reshaping follows arcs, so the moments agree to the order of the bearing's sigma, which is 0.02 here. */
static void expect_moments(const struct hypothesis *whole, const struct hypothesis *a,
                           const struct hypothesis *b)
{
    double share = exp(b->log_weight - whole->log_weight);
    ck_assert_double_eq_tol(exp(a->log_weight) + exp(b->log_weight), exp(whole->log_weight), 1e-12);
    for (int i = 0; i < STATES; i++) {
        double sigma = sqrt(hypothesis_cov(whole, i, i)), apart = b->values[i] - a->values[i];
        ck_assert_double_le(fabs(a->values[i] + share * apart - whole->values[i]), 0.03 * sigma + 1e-9);
        for (int j = 0; j <= i; j++) {
            double cov = (1 - share) * hypothesis_cov(a, i, j) + share * hypothesis_cov(b, i, j) +
                         share * (1 - share) * apart * (b->values[j] - a->values[j]);
            ck_assert_msg(fabs(cov - hypothesis_cov(whole, i, j)) <=
                              0.03 * sigma * sqrt(hypothesis_cov(whole, j, j)) + 1e-9,
                          "states %d and %d: %g, not %g", i, j, cov, hypothesis_cov(whole, i, j));
        }
    }
}

START_TEST(a_split_and_a_merge_keep_their_moments)
{
    struct made_group *g = flown_pair(_i);
    struct hypothesis *a = hypothesis_copy(g->h), *b = hypothesis_copy(g->h);
    struct terms direction;
    reshape_width(a, &direction);
    reshape_split(a, b, &direction, &g->epoch, &g->workspace);
    expect_moments(g->h, a, b);
    ck_assert_double_lt(hypothesis_covariance(a, &direction, &direction),
                        0.55 * hypothesis_covariance(g->h, &direction, &direction));

    b->log_weight -= _i * 0.4;
    struct hypothesis *merged = hypothesis_copy(a), *spoilt = hypothesis_copy(b);
    reshape_merge(merged, spoilt, &g->epoch, &g->workspace);
    expect_moments(merged, a, b);
    free(a);
    free(b);
    free(merged);
    free(spoilt);
    made_group_free(g);
}
END_TEST

static double turn_variance(const struct made_group *g)
{
    struct formation at = formation_of(g->h->values, &g->epoch);
    struct transport transport;
    transport_between(&transport, &at, &at);
    return hypothesis_covariance(g->h, &transport.rotation[2], &transport.rotation[2]);
}

/* They hover for two minutes, while their reports and so the estimate jitter. With the ranges left out, the
 * same filter says how much the turn may be known. */
START_TEST(ranges_tell_nothing_of_a_turn_of_the_whole_formation)
{
    double still_mps[MEMBERS_MAX][3] = {}, variance[2];
    for (int ranged = 0; ranged < 2; ranged++) {
        struct made_group *g = made_group_new(_i % SEEDS, 2 + _i / SEEDS, AIDING_FLOW, 0.2);
        struct terms turn = {};
        for (int m = 1; m < g->epoch.members; m++) {
            terms_add(&turn, member_state(m, POS), -g->h->values[member_state(m, POS + 1)]);
            terms_add(&turn, member_state(m, POS + 1), g->h->values[member_state(m, POS)]);
        }
        struct kalman k = hypothesis_open(g->h, &g->workspace);
        kalman_add_noise(&k, &turn, square(0.3));
        hypothesis_close(g->h, &k);
        for (int epoch = 0; epoch < 300; epoch++) {
            made_group_fly(g, still_mps, 0.03);
            for (int edge = 0; edge < EDGES_MAX && !ranged; edge++)
                g->epoch.ranges[edge].variance_m2 = 0;
            k = hypothesis_open(g->h, &g->workspace);
            dynamics_predict(g->h, &k, &g->epoch);
            update_hypothesis(g->h, &k, &g->epoch);
            hypothesis_close(g->h, &k);
        }
        variance[ranged] = turn_variance(g);
        made_group_free(g);
    }
    ck_assert_double_gt(variance[1], square(0.3));
    ck_assert_double_gt(variance[1], 0.85 * variance[0]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_split_and_a_merge_keep_their_moments, 0, SEEDS);
    tcase_add_loop_test(tests, ranges_tell_nothing_of_a_turn_of_the_whole_formation, 0, 4 * SEEDS);
}
