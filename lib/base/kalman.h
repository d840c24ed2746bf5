/* The arithmetic of a Kalman filter whose transition and measurements are sparse. */
#ifndef SRIBO_BASE_KALMAN_H
#define SRIBO_BASE_KALMAN_H

#include <stddef.h>

#define TERMS_MAX 24
#define KALMAN_BATCH 16     /* measurements that one sweep over the covariance takes in */
#define KALMAN_SPARE_ROWS 3 /* after the last state's, for a transform's own use */
#define KALMAN_STRIDE(n) (((size_t)(n) + 3) / 4 * 4)
#define KALMAN_DOUBLES(n) ((KALMAN_STRIDE(n) + KALMAN_SPARE_ROWS + KALMAN_BATCH) * KALMAN_STRIDE(n))
#define PACKED_LEN(n) ((size_t)(n) * ((size_t)(n) + 1) / 2)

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

/* A view of the caller's storage: a mean of n values, and KALMAN_DOUBLES(n) for the covariance. */
struct kalman {
    int n;
    double *x, *cov;
    int pending; /* measurements that the covariance has yet to take in */
};

static inline double *kalman_row(const struct kalman *k, int state)
{
    return k->cov + (size_t)state * KALMAN_STRIDE(k->n);
}

/* Between uses a covariance is kept packed: its lower triangle, by rows, in single precision. */
static inline size_t packed_index(int i, int j)
{
    return i >= j ? PACKED_LEN(i) + (size_t)j : PACKED_LEN(j) + (size_t)i;
}
void kalman_unpack(struct kalman *k, const float *packed);
void kalman_pack(const struct kalman *k, float *packed);

/* Makes one state independent of the others. */
void kalman_restart(struct kalman *k, int state, double mean, double variance);
/* Adds noise that enters the states of `terms` together. */
void kalman_add_noise(struct kalman *k, const struct terms *terms, double variance);

/* The same along a direction with one entry for each state. */
void kalman_add_noise_along(struct kalman *k, const double *direction, double variance);

/* P becomes F P F', where `apply` multiplies by F from the left, through the two calls below. */
void kalman_transform(struct kalman *k, void (*apply)(struct kalman *k, const void *context),
                      const void *context);
/* Sets a row to `keep` times itself plus `terms` of other rows. */
void kalman_mix_row(struct kalman *k, int row, double keep, const struct terms *terms);
/* Turns the vector in states `first` and `first + 1` anticlockwise. */
void kalman_turn_rows(struct kalman *k, int first, double cosine, double sine);

/* A measurement takes three steps. kalman_project() returns the variance of `terms`. kalman_update() then
 * takes in that measurement, or is left out; `variance` is the innovation's, noise included. The mean is
 * always up to date, and the covariance after kalman_commit(). */
double kalman_project(struct kalman *k, const struct terms *terms);
void kalman_update(struct kalman *k, double innovation, double variance);
void kalman_commit(struct kalman *k);

#endif
