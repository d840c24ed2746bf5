/* The sparse, packed arithmetic against the same steps on full matrices. */
#include "base/rng.h"
#include "estimator/kalman.h"
#include "tests/support/runner.h"

#define N 13
#define SEEDS 20

struct pair {
    double mean[N], cov[PACKED_LEN(N)];
    double full_mean[N], full[N][N];
};

static struct gaussian random_states(struct pair *p, struct rng *rng)
{
    struct gaussian g = {N, p->mean, p->cov};
    double root[N][N];
    for (int i = 0; i < N * N; i++)
        root[i / N][i % N] = rng_normal(rng);
    for (int i = 0; i < N; i++) {
        p->mean[i] = p->full_mean[i] = rng_normal(rng);
        for (int j = 0; j < N; j++) {
            p->full[i][j] = 0;
            for (int k = 0; k < N; k++)
                p->full[i][j] += root[i][k] * root[j][k];
            *gaussian_at(&g, i, j) = p->full[i][j];
        }
    }
    return g;
}

/* Half of the terms follow the one before, as the axes of a position do. */
static struct terms random_terms(struct rng *rng, double row[N])
{
    struct terms terms = {0};
    for (int i = 0; i < N; i++)
        row[i] = 0;
    for (int k = 0, state = 0; k < 8; k++) {
        state = (int)((rng_next(rng) % 2 ? (uint64_t)state + 1 : rng_next(rng)) % N);
        terms_add(&terms, state, rng_normal(rng));
        row[state] += terms.factor[k];
    }
    return terms;
}

static double full_project(const struct pair *p, const double row[N], double cross[N])
{
    double variance = 0;
    for (int i = 0; i < N; i++) {
        cross[i] = 0;
        for (int j = 0; j < N; j++)
            cross[i] += p->full[i][j] * row[j];
        variance += row[i] * cross[i];
    }
    return variance;
}

static void expect_same(const struct pair *p, const struct gaussian *g)
{
    for (int i = 0; i < N; i++) {
        ck_assert_double_eq_tol(p->mean[i], p->full_mean[i], 1e-8);
        for (int j = 0; j < N; j++)
            ck_assert_double_eq_tol(*gaussian_at(g, i, j), p->full[i][j], 1e-8);
    }
}

/* Even seeds go one by one, odd ones in batches, with every size of the last batch. */
START_TEST(measurements)
{
    struct rng rng = {(uint64_t)_i};
    struct pair p;
    struct gaussian g = random_states(&p, &rng);
    double crosses[BATCH_MAX * N], row[N], expected[N];
    struct batch batch = {.states = &g, .crosses = crosses};
    for (int k = 0; k <= _i / 2; k++) {
        struct terms terms = random_terms(&rng, row);
        const double *cross = crosses;
        double innovation = rng_normal(&rng), variance = full_project(&p, row, expected);
        double found = _i % 2 ? batch_project(&batch, &terms, &cross) : gaussian_project(&g, &terms, crosses);
        ck_assert_double_eq_tol(found, variance, 1e-8);
        for (int i = 0; i < N; i++) {
            ck_assert_double_eq_tol(cross[i], expected[i], 1e-8);
            p.full_mean[i] += expected[i] * innovation / (variance + 1);
            for (int j = 0; j < N; j++)
                p.full[i][j] -= expected[i] * expected[j] / (variance + 1);
        }
        if (_i % 2)
            batch_condition(&batch, innovation, variance + 1);
        else
            gaussian_condition(&g, cross, innovation, variance + 1);
    }
    batch_flush(&batch);
    expect_same(&p, &g);
}
END_TEST

START_TEST(a_shear_and_a_fade)
{
    struct rng rng = {(uint64_t)_i};
    struct pair p;
    struct gaussian g = random_states(&p, &rng);
    double row[N], cross[N], keep[N], noise[N];
    struct terms terms = random_terms(&rng, row);
    int state = _i % N;
    gaussian_shear(&g, state, &terms, cross);

    row[state] += 1;
    double variance = full_project(&p, row, cross);
    for (int i = 0; i < N; i++)
        p.full[i][state] = p.full[state][i] = i == state ? variance : cross[i];
    expect_same(&p, &g);

    for (int i = 0; i < N; i++) {
        keep[i] = rng_uniform(&rng, 0, 1);
        noise[i] = rng_uniform(&rng, 0, 1);
    }
    gaussian_fade(&g, keep, noise);
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            p.full[i][j] = keep[i] * keep[j] * p.full[i][j] + (i == j ? noise[i] : 0);
    expect_same(&p, &g);
}
END_TEST

START_TEST(a_product)
{
    struct rng rng = {(uint64_t)_i};
    struct pair p;
    struct gaussian g = random_states(&p, &rng);
    double expected[N], sum[N] = {0};
    full_project(&p, p.mean, expected);
    gaussian_multiply(&g, p.mean, sum);
    for (int i = 0; i < N; i++)
        ck_assert_double_eq_tol(sum[i], expected[i], 1e-8);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, measurements, 0, SEEDS);
    tcase_add_loop_test(tests, a_shear_and_a_fade, 0, SEEDS);
    tcase_add_loop_test(tests, a_product, 0, 3);
}
