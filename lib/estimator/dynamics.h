/* How the states move from one epoch to the next. */
#ifndef SRIBO_ESTIMATOR_DYNAMICS_H
#define SRIBO_ESTIMATOR_DYNAMICS_H

#include "estimator/hypothesis.h"

void dynamics_predict(struct hypothesis *h, struct kalman *k, const struct epoch *epoch);

#endif
