#include "estimator/kalman.h"

#include <string.h>

/* The sweeps over the triangle are most of the estimator's time. They add in the same order at any vector
 * width, so the clone that is picked at run time changes no result. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WIDE_IF_POSSIBLE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE_IF_POSSIBLE
#endif

void gaussian_copy(struct gaussian *to, const struct gaussian *from)
{
    size_t n = (size_t)from->n;
    to->n = from->n;
    memcpy(to->mean, from->mean, n * sizeof(double));
    memcpy(to->cov, from->cov, PACKED_LEN(n) * sizeof(double));
}

static inline void add_scaled(int n, double *restrict sum, double scale, const double *restrict v)
{
    for (int i = 0; i < n; i++)
        sum[i] += scale * v[i];
}

/* Below the diagonal a column is scattered, so three that lie side by side are fetched together. */
static inline void add_three_columns(const struct gaussian *g, int state, const double *factor,
                                     double *restrict cross)
{
    const double *restrict a = g->cov + PACKED_LEN(state), *restrict b = a + state + 1,
                           *restrict c = b + state + 2;
    double fa = factor[0], fb = factor[1], fc = factor[2];
    for (int i = 0; i <= state; i++)
        cross[i] += fa * a[i] + fb * b[i] + fc * c[i];
    cross[state + 1] += fa * b[state] + fb * b[state + 1] + fc * c[state + 1];
    c += state;
    for (int i = state + 2; i < g->n; c += ++i)
        cross[i] += fa * c[0] + fb * c[1] + fc * c[2];
}

static inline void add_column(const struct gaussian *g, int state, double factor, double *restrict cross)
{
    const double *restrict at = g->cov + PACKED_LEN(state);
    add_scaled(state, cross, factor, at);
    at += state;
    for (int i = state; i < g->n; at += ++i)
        cross[i] += factor * *at;
}

WIDE_IF_POSSIBLE double gaussian_project(const struct gaussian *g, const struct terms *terms,
                                         double *restrict cross)
{
    memset(cross, 0, (size_t)g->n * sizeof(double));
    for (int k = 0; k < terms->count; k++) {
        const int *state = terms->state + k;
        if (k + 2 < terms->count && state[1] == state[0] + 1 && state[2] == state[0] + 2) {
            add_three_columns(g, *state, terms->factor + k, cross);
            k += 2;
        } else {
            add_column(g, *state, terms->factor[k], cross);
        }
    }
    return terms_apply(terms, cross);
}

void gaussian_multiply(const struct gaussian *g, const double *v, double *sum)
{
    const double *row = g->cov;
    for (int i = 0; i < g->n; row += ++i) {
        double own = 0;
        for (int j = 0; j <= i; j++)
            own += row[j] * v[j];
        sum[i] += own;
        add_scaled(i, sum, v[i], row);
    }
}

WIDE_IF_POSSIBLE static void subtract_one(struct gaussian *g, const double *restrict cross, double inverse)
{
    double *row = g->cov;
    for (int i = 0; i < g->n; row += ++i)
        add_scaled(i + 1, row, -cross[i] * inverse, cross);
}

WIDE_IF_POSSIBLE static void subtract_four(struct gaussian *g, const double *restrict crosses,
                                           const double *inverses)
{
    int n = g->n;
    const double *a = crosses, *b = a + n, *c = b + n, *d = c + n;
    double *restrict row = g->cov;
    for (int i = 0; i < n; row += ++i) {
        double ga = a[i] * inverses[0], gb = b[i] * inverses[1], gc = c[i] * inverses[2],
               gd = d[i] * inverses[3];
        for (int j = 0; j <= i; j++)
            row[j] -= (ga * a[j] + gb * b[j]) + (gc * c[j] + gd * d[j]);
    }
}

void gaussian_condition(struct gaussian *g, const double *cross, double innovation, double variance)
{
    add_scaled(g->n, g->mean, innovation / variance, cross);
    subtract_one(g, cross, 1 / variance);
}

static double *batch_cross(const struct batch *b, int index)
{
    return b->crosses + (size_t)index * (size_t)b->states->n;
}

WIDE_IF_POSSIBLE double batch_project(struct batch *b, const struct terms *terms, const double **cross)
{
    double *own = batch_cross(b, b->count);
    gaussian_project(b->states, terms, own);
    for (int k = 0; k < b->count; k++)
        add_scaled(b->states->n, own, -terms_apply(terms, batch_cross(b, k)) * b->inverses[k],
                   batch_cross(b, k));
    *cross = own;
    return terms_apply(terms, own);
}

void batch_condition(struct batch *b, double innovation, double variance)
{
    add_scaled(b->states->n, b->states->mean, innovation / variance, batch_cross(b, b->count));
    b->inverses[b->count++] = 1 / variance;
    if (b->count == BATCH_MAX)
        batch_flush(b);
}

void batch_flush(struct batch *b)
{
    _Static_assert(BATCH_MAX == 4, "subtract_four() takes a whole batch");
    if (b->count == BATCH_MAX)
        subtract_four(b->states, b->crosses, b->inverses);
    for (int k = 0; k < b->count % BATCH_MAX; k++)
        subtract_one(b->states, batch_cross(b, k), b->inverses[k]);
    b->count = 0;
}

void gaussian_shear(struct gaussian *g, int state, const struct terms *terms, double *restrict scratch)
{
    double variance = gaussian_project(g, terms, scratch);
    double *restrict at = g->cov + PACKED_LEN(state);
    for (int i = 0; i < state; i++)
        at[i] += scratch[i];
    at += state;
    *at += scratch[state] + variance;
    for (int i = state; i < g->n; at += ++i)
        *at += scratch[i];
}

WIDE_IF_POSSIBLE void gaussian_fade(struct gaussian *g, const double *restrict keep, const double *noise)
{
    int n = g->n;
    double *restrict row = g->cov;
    for (int i = 0; i < n; row += ++i) {
        double own = keep[i];
        for (int j = 0; j <= i; j++)
            row[j] *= own * keep[j];
        row[i] += noise[i];
    }
}

void gaussian_restart(struct gaussian *g, int state, double mean, double variance)
{
    for (int i = 0; i < g->n; i++)
        *gaussian_at(g, i, state) = 0;
    *gaussian_at(g, state, state) = variance;
    g->mean[state] = mean;
}
