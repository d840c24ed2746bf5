/* Takes one epoch's measurements through the gate. */
#ifndef SRIBO_ESTIMATOR_UPDATE_H
#define SRIBO_ESTIMATOR_UPDATE_H

#include "estimator/hypothesis.h"

/* Returns their log-likelihood. */
double update_hypothesis(struct hypothesis *h, struct kalman *k, const struct epoch *epoch);

#endif
