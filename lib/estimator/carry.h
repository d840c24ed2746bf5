/* Carries a fix on by the two robots' later reports, which are `later_s` after the epoch's time. */
#ifndef SRIBO_ESTIMATOR_CARRY_H
#define SRIBO_ESTIMATOR_CARRY_H

#include "estimator/fix.h"

struct carried {
    double pos_m[3], vel_mps[3]; /* between the robots' IMUs */
    double antennas_m[3];        /* between their antennas */
};

struct carried carry_motion(const struct fix *fix, const struct motion *const reports[2], double later_s);
void carry_covariance(const struct fix *fix, const struct motion *const reports[2], double later_s,
                      double cov_m2[9], double vel_cov_m2ps2[9]);

#endif
