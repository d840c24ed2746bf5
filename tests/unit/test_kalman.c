/* The sparse, blocked arithmetic against the same steps on plain matrices. */
#include "base/kalman.h"
#include "base/rng.h"
#include "tests/support/runner.h"

#include <string.h>

#define N 13 /* no multiple of the blocks' size */
#define SEEDS 20

struct both {
    struct kalman k;
    double x[N], cov[KALMAN_DOUBLES(N)];
    double plain_x[N], plain[N][N];
    struct rng rng;
};

static void start(struct both *b, int seed)
{
    double root[N][N];
    float packed[PACKED_LEN(N)];
    *b = (struct both){.k = {N, b->x, b->cov, 0}, .rng = {(uint64_t)seed}};
    memset(b->cov, 0xff, sizeof(b->cov)); /* what a larger filter may have left */
    for (int i = 0; i < N * N; i++)
        root[i / N][i % N] = rng_normal(&b->rng);
    for (int i = 0; i < N * N; i++) {
        for (int k = 0; k < N; k++)
            b->plain[i / N][i % N] += root[i / N][k] * root[i % N][k];
        b->plain[i / N][i % N] = packed[packed_index(i / N, i % N)] = (float)b->plain[i / N][i % N];
        b->x[i / N] = b->plain_x[i / N] = root[i / N][0];
    }
    kalman_unpack(&b->k, packed);
}

static struct terms random_terms(struct rng *rng, int except, double row[N])
{
    struct terms terms = {0};
    memset(row, 0, sizeof(double[N]));
    for (int k = 0; k < 6; k++) {
        int state = (except + 1 + (int)(rng_next(rng) % (N - 1))) % N;
        terms_add(&terms, state, rng_normal(rng));
        row[state] += terms.factor[k];
    }
    return terms;
}

static void expect_same(const struct both *b)
{
    float packed[PACKED_LEN(N)];
    kalman_pack(&b->k, packed);
    for (int i = 0; i < N; i++) {
        ck_assert_double_eq_tol(b->x[i], b->plain_x[i], 1e-8);
        for (int j = 0; j < N; j++) {
            ck_assert_double_eq_tol(kalman_row(&b->k, i)[j], b->plain[i][j], 1e-8);
            ck_assert(j > i || packed[packed_index(i, j)] == (float)kalman_row(&b->k, i)[j]);
        }
    }
}

START_TEST(measurements_in_batches_equal_one_at_a_time)
{
    struct both b;
    start(&b, _i);
    for (int m = 0; m < 2 * KALMAN_BATCH + _i; m++) {
        double row[N], cross[N] = {0}, variance = 0, innovation = rng_normal(&b.rng);
        struct terms terms = random_terms(&b.rng, m % N, row);
        for (int i = 0; i < N * N; i++) {
            cross[i / N] += b.plain[i / N][i % N] * row[i % N];
            variance += row[i / N] * b.plain[i / N][i % N] * row[i % N];
        }
        ck_assert_double_eq_tol(kalman_project(&b.k, &terms), variance, 1e-8);
        if (m % 5 == 0)
            continue; /* looked at, and not taken in */
        kalman_update(&b.k, innovation, variance + 2);
        for (int i = 0; i < N * N; i++) {
            b.plain[i / N][i % N] -= cross[i / N] * cross[i % N] / (variance + 2);
            b.plain_x[i / N] += i % N ? 0 : cross[i / N] * innovation / (variance + 2);
        }
    }
    kalman_commit(&b.k);
    expect_same(&b);
}
END_TEST

static void mix_and_turn(struct kalman *k, const void *terms)
{
    kalman_mix_row(k, 4, 0.5, terms);
    kalman_turn_rows(k, N - 2, 0.6, 0.8);
}

START_TEST(a_transform_is_f_p_f_transposed)
{
    struct both b;
    double f[N][N] = {{0}}, was[N][N];
    start(&b, _i);
    struct terms terms = random_terms(&b.rng, 4, f[4]);
    for (int i = 0; i < N; i++)
        f[i][i] = i == 4 ? 0.5 : i < N - 2 ? 1 : 0.6;
    f[N - 1][N - 2] = 0.8;
    f[N - 2][N - 1] = -0.8;
    memcpy(was, b.plain, sizeof(was));
    memset(b.plain, 0, sizeof(was));
    for (int i = 0; i < N * N; i++)
        for (int k = 0; k < N * N; k++)
            b.plain[i / N][i % N] += f[i / N][k / N] * was[k / N][k % N] * f[i % N][k % N];
    kalman_transform(&b.k, mix_and_turn, &terms);
    expect_same(&b);
}
END_TEST

START_TEST(noise_and_restarts)
{
    struct both b;
    double row[N];
    start(&b, _i);
    struct terms terms = random_terms(&b.rng, 0, row);
    kalman_add_noise(&b.k, &terms, 1);
    kalman_add_noise_along(&b.k, row, 2);
    kalman_restart(&b.k, 7, 1.5, 2);
    for (int i = 0; i < N * N; i++)
        b.plain[i / N][i % N] =
            i / N == 7 || i % N == 7 ? 0 : b.plain[i / N][i % N] + 3 * row[i / N] * row[i % N];
    b.plain[7][7] = 2;
    b.plain_x[7] = 1.5;
    expect_same(&b);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, measurements_in_batches_equal_one_at_a_time, 0, SEEDS);
    tcase_add_loop_test(tests, a_transform_is_f_p_f_transposed, 0, SEEDS);
    tcase_add_loop_test(tests, noise_and_restarts, 0, SEEDS);
}
