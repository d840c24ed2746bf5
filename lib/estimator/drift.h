/* How wrong a drone's odometry is likely to be. The inertial filter's own covariance will not do: it is too
 * sure where it leans on the loiter prior, and blind to gusts and to a false sensor. */
#ifndef SRIBO_ESTIMATOR_DRIFT_H
#define SRIBO_ESTIMATOR_DRIFT_H

#include "estimator/inertial.h"

/* What the filter rests on now. */
struct support {
    bool carried;
    bool aided;        /* by flow or the autopilot's velocity */
    double excess_var; /* of the better of those, as its witness found */
    bool has_height;   /* by a rangefinder or a barometer */
    bool has_rangefinder;
};

/* Writes the variances of the two parts of the velocity's error in struct motion. */
void drift_predict(const struct inertial *ins, const struct support *support, double drift_var[2],
                   double jitter_var[2]);

#endif
