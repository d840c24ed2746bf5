/* The arithmetic of a linear Gaussian filter whose matrices are sparse. */
#ifndef SRIBO_ESTIMATOR_KALMAN_H
#define SRIBO_ESTIMATOR_KALMAN_H

#include <stddef.h>

#define TERMS_MAX 12
#define BATCH_MAX 4
#define PACKED_LEN(n) ((n) * ((n) + 1) / 2)

/* A view of storage that belongs to the caller. The covariance is its lower triangle, by rows, so the
 * first states of a filter form a smaller filter in place. */
struct gaussian {
    int n;
    double *mean;
    double *cov;
};

/* A linear function of a few states. */
struct terms {
    int count;
    int state[TERMS_MAX];
    double factor[TERMS_MAX];
};

static inline void terms_add(struct terms *terms, int state, double factor)
{
    terms->state[terms->count] = state;
    terms->factor[terms->count++] = factor;
}

static inline double terms_apply(const struct terms *terms, const double *x)
{
    double sum = 0;
    for (int k = 0; k < terms->count; k++)
        sum += terms->factor[k] * x[terms->state[k]];
    return sum;
}

/* Adds scale times the factors to the states of x: the transpose of terms_apply(). */
static inline void terms_scatter(const struct terms *terms, double scale, double *x)
{
    for (int k = 0; k < terms->count; k++)
        x[terms->state[k]] += scale * terms->factor[k];
}

static inline double *gaussian_at(const struct gaussian *g, int i, int j)
{
    return g->cov + (i >= j ? PACKED_LEN(i) + j : PACKED_LEN(j) + i);
}

void gaussian_copy(struct gaussian *to, const struct gaussian *from);

/* Writes the covariance of every state with `terms` to cross[n], and returns the variance of `terms`. */
double gaussian_project(const struct gaussian *g, const struct terms *terms, double *cross);

/* Adds the covariance times v to sum. */
void gaussian_multiply(const struct gaussian *g, const double *v, double *sum);

/* Takes in a measurement, given its `cross` and the variance of its innovation, noise included. */
void gaussian_condition(struct gaussian *g, const double *cross, double innovation, double variance);

/* Several measurements in turn, with one sweep over the covariance for every BATCH_MAX of them. The mean is
 * always up to date; the covariance only after batch_flush(). */
struct batch {
    struct gaussian *states;
    double *crosses; /* the caller's, for BATCH_MAX times n values */
    int count;
    double inverses[BATCH_MAX];
};

/* As gaussian_project(), with *cross pointing into the batch until the next call. */
double batch_project(struct batch *b, const struct terms *terms, const double **cross);
/* Takes in the measurement that was projected last. */
void batch_condition(struct batch *b, double innovation, double variance);
void batch_flush(struct batch *b);

/* Adds `terms` to one state, in the covariance alone. `scratch` holds n values. */
void gaussian_shear(struct gaussian *g, int state, const struct terms *terms, double *scratch);

/* Multiplies state i by keep[i] and adds noise[i] to its variance, in the covariance alone. */
void gaussian_fade(struct gaussian *g, const double *keep, const double *noise);

/* Makes one state independent of the others. */
void gaussian_restart(struct gaussian *g, int state, double mean, double variance);

#endif
