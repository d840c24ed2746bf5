/* Watches a barometer for a drift against a rangefinder, or against a measured climb. */
#ifndef SRIBO_MOTION_BARO_DRIFT_H
#define SRIBO_MOTION_BARO_DRIFT_H

#include "motion/inertial.h"

/* All zero is the start. */
struct baro_drift {
    double rate_mps;          /* by which it has lately risen faster than the other sensor */
    double bias_m, climbed_m; /* the filter's, at the last IMU interval */
};

/* Call after each IMU interval. climb_mps is NaN unless a sensor of speed measures it. */
void baro_drift_follow(struct baro_drift *drift, const struct inertial *ins, bool has_rangefinder,
                       double climb_mps, double dt_s);
/* The square of the rate that sound sensors do not explain. */
double baro_drift_var(const struct baro_drift *drift);

#endif
