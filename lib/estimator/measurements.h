/* What each epoch measures of the states: velocities, heights and ranges. */
#ifndef SRIBO_ESTIMATOR_MEASUREMENTS_H
#define SRIBO_ESTIMATOR_MEASUREMENTS_H

#include "estimator/hypothesis.h"

/* Takes in a row's measurements, and learns their noise. Returns their log-likelihood. */
double measurements_update(struct hypothesis *h, struct kalman *k, const struct epoch *epoch);

#endif
