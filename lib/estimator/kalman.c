#include "estimator/kalman.h"

#include <string.h>

/* The sweeps over the triangle are most of the estimator's time. They add in the same order at any vector
 * width, so the clone that is picked at run time changes no result. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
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

WIDE_IF_POSSIBLE double gaussian_project(const struct gaussian *g, const struct terms *terms,
                                         double *restrict cross)
{
    int n = g->n;
    memset(cross, 0, (size_t)n * sizeof(double));
    for (int k = 0; k < terms->count; k++) {
        int state = terms->state[k];
        double factor = terms->factor[k];
        const double *restrict at = g->cov + PACKED_LEN(state);
        for (int i = 0; i < state; i++)
            cross[i] += factor * at[i];
        at += state;
        for (int i = state; i < n; at += ++i)
            cross[i] += factor * *at;
    }
    return terms_apply(terms, cross);
}

WIDE_IF_POSSIBLE void gaussian_condition(struct gaussian *g, const double *restrict cross, double innovation,
                                         double variance)
{
    int n = g->n;
    double *restrict row = g->cov, inverse = 1 / variance;
    for (int i = 0; i < n; row += ++i) {
        double gain = cross[i] * inverse;
        g->mean[i] += gain * innovation;
        for (int j = 0; j <= i; j++)
            row[j] -= gain * cross[j];
    }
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
