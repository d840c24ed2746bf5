/* The one way in which a measurement enters a filter. */
#ifndef SRIBO_ESTIMATOR_MEASUREMENTS_GATE_H
#define SRIBO_ESTIMATOR_MEASUREMENTS_GATE_H

#include "base/kalman.h"

/* One number of one measurement, as its model gives it. */
struct innovation {
    double value;          /* measured less expected */
    double noise_var;      /* of the measurement alone */
    struct terms jacobian; /* of what is expected */
    bool has_outliers;     /* false if nothing could contradict it, so that it is taken whatever it says */
};

struct gate_result {
    double normalised;     /* the innovation over its standard deviation */
    double test_ratio;     /* above 1 it counts for less and less */
    double log_likelihood; /* but for a constant */
};

/* Returns the innovation's variance, and prepares the filter for gate_fuse(). */
double gate_variance(struct kalman *k, const struct innovation *innovation);
/* Changes nothing. */
struct gate_result gate_test(double value, double variance);
/* Call right after gate_variance(), with its result. kalman_commit() must follow the last measurement. */
struct gate_result gate_fuse(struct kalman *k, const struct innovation *innovation, double variance);

static inline struct gate_result gate_pass(struct kalman *k, const struct innovation *innovation)
{
    return gate_fuse(k, innovation, gate_variance(k, innovation));
}

#endif
