/* The sliding window and its solver, on exact data from a random path. */
#include "base/geometry.h"
#include "base/rng.h"
#include "estimator/bank.h"
#include "estimator/smoother.h"
#include "tests/support/runner.h"

#define SEEDS 6

struct course {
    double centre_m[3], rate_radps[3], phase_rad[3];
    double drift_mps[3]; /* of the peer's odometry */
};

static struct course random_course(int seed)
{
    struct rng rng = {(uint64_t)seed};
    struct course c = {.centre_m = {6, 0, 0}};
    vec3_turn(c.centre_m, rng_uniform(&rng, 0, 2 * M_PI), c.centre_m);
    for (int k = 0; k < 3; k++) {
        c.rate_radps[k] = 0.4 + 0.25 * k + rng_uniform(&rng, 0, 0.1);
        c.phase_rad[k] = rng_uniform(&rng, 0, 2 * M_PI);
        c.drift_mps[k] = k < 2 ? rng_uniform(&rng, -0.1, 0.1) : 0;
    }
    return c;
}

static void truth_at(const struct course *c, int64_t row, double pos_m[3])
{
    for (int k = 0; k < 3; k++)
        pos_m[k] = c->centre_m[k] +
                   (k < 2 ? 2 : 0.5) * sin(c->rate_radps[k] * ROW_S * (double)row + c->phase_rad[k]);
}

static void append(struct bank *bank, const struct course *c)
{
    int64_t row = bank->window.end;
    double pos_m[3];
    truth_at(c, row, pos_m);
    struct motion self = {.height_sigma_m = 0.05};
    struct motion peer = {
        .height_m = pos_m[2], .height_sigma_m = 0.05, .drift_mps = {0.1, 0.002}, .jitter_mps = {0.01, 0.01}};
    for (int k = 0; k < 3; k++)
        peer.total_m[k] = pos_m[k] + c->drift_mps[k] * ROW_S * (double)row;
    struct edge_range range = {.range_m = (float)vec3_norm(pos_m), .variance_m2 = 0.001F};
    window_append(&bank->window, (const struct motion *const[]){&self, &peer}, &range);
}

/* Fills the window, and plants one hypothesis half a radian off. */
static struct hypothesis *start(struct bank *bank, const struct course *c)
{
    ck_assert_int_eq(bank_init(bank, 2, 1, true), 0);
    window_clear(&bank->window, 0);
    window_join(&bank->window, 1);
    while (!window_full(&bank->window))
        append(bank, c);
    struct hypothesis *h = bank_add(bank, 0, 0);
    h->seeds[1] = (struct seed){.sigma_m = {10, 10, 0.1}};
    truth_at(c, 0, h->seeds[1].pos_m);
    vec3_turn(h->seeds[1].pos_m, 0.5, h->seeds[1].pos_m);
    return h;
}

/* Returns how many slices it took. */
static int solve(struct bank *bank, struct hypothesis *h, int passes, double slice)
{
    struct smoother *smoother = smoother_new();
    int slices = 0;
    for (int pass = 0; pass < passes; pass++) {
        smoother_begin(smoother, &bank->window, h);
        for (bool done = false; !done; slices++)
            done = smoother_run(smoother, &(double){slice});
    }
    smoother_free(smoother);
    return slices;
}

START_TEST(the_path_and_the_drift_are_recovered)
{
    struct course c = random_course(_i);
    struct bank bank;
    struct hypothesis *h = start(&bank, &c);
    solve(&bank, h, 10, INFINITY);
    ck_assert_double_lt(h->last_move, 0.001);
    for (int64_t row = 0; row < WINDOW_ROWS; row++) {
        double truth_m[3];
        truth_at(&c, row, truth_m);
        for (int k = 0; k < 3; k++)
            ck_assert_double_eq_tol(hypothesis_path(h, row)[1][k], truth_m[k], 0.25);
    }
    for (int k = 0; k < 2; k++)
        ck_assert_double_eq_tol(h->now.states.mean[member_state(1) + STATE_DRIFT + k], -c.drift_mps[k], 0.03);
    bank_release(&bank);
}
END_TEST

START_TEST(slicing_changes_nothing)
{
    struct course c = random_course(_i);
    struct bank banks[2];
    struct hypothesis *whole = start(&banks[0], &c), *sliced = start(&banks[1], &c);
    ck_assert_int_eq(solve(&banks[0], whole, 3, INFINITY), 3);
    ck_assert_int_gt(solve(&banks[1], sliced, 3, 1), 3 * WINDOW_ROWS);
    ck_assert_mem_eq(whole->path, sliced->path, sizeof(float[WINDOW_ROWS][2][3]));
    ck_assert_mem_eq(whole->now.states.cov, sliced->now.states.cov, sizeof(double[PACKED_LEN(STATES(2))]));
    bank_release(&banks[0]);
    bank_release(&banks[1]);
}
END_TEST

START_TEST(what_leaves_the_window_is_not_lost)
{
    struct course c = random_course(_i);
    struct bank bank;
    struct hypothesis *h = start(&bank, &c);
    double pos_m[2][3], cov_m2[2][9];
    solve(&bank, h, 15, INFINITY);
    hypothesis_position(h, 1, pos_m[0], cov_m2[0]);
    bank_slide(&bank);
    ck_assert_int_eq(bank.window.first, 1);
    solve(&bank, h, 1, INFINITY);
    hypothesis_position(h, 1, pos_m[1], cov_m2[1]);
    ck_assert_double_lt(vec3_distance(pos_m[0], pos_m[1]), 1e-4);
    for (int k = 0; k < 9; k++)
        ck_assert_double_eq_tol(cov_m2[0][k], cov_m2[1][k], 1e-5);
    bank_release(&bank);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_path_and_the_drift_are_recovered, 0, SEEDS);
    tcase_add_loop_test(tests, slicing_changes_nothing, 0, 2);
    tcase_add_loop_test(tests, what_leaves_the_window_is_not_lost, 0, SEEDS);
}
