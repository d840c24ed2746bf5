/* A pair, or a group that hovers, sees a range's bias only in the curvature of the ranges, which any noise of
 * the motion also bends. So it takes only a part of that update, as a Schmidt filter does. */
#ifndef SRIBO_ESTIMATOR_SCHMIDT_H
#define SRIBO_ESTIMATOR_SCHMIDT_H

#include "estimator/hypothesis.h"

/* The biases as they were before an epoch's update. */
struct schmidt {
    int count; /* 0 if the whole update is taken */
    int states[EDGES_MAX];
    double bias_m[EDGES_MAX], cov_m2[EDGES_MAX][EDGES_MAX];
};

void schmidt_begin(struct schmidt *schmidt, const struct hypothesis *h, const struct kalman *k,
                   const struct epoch *epoch);
/* Call after kalman_commit(). */
void schmidt_hold_back(const struct schmidt *schmidt, struct kalman *k);

#endif
