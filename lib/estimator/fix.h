/* All of a bank's hypotheses about one member, boiled down to one position and covariance that can be
 * carried to a nearby time. Vectors are peer minus self, in this drone's odometry frame. */
#ifndef SRIBO_ESTIMATOR_FIX_H
#define SRIBO_ESTIMATOR_FIX_H

#include "estimator/bank.h"

struct fix {
    double pos_m[3], cov_m2[9];        /* between the antennas; the covariance spans the rivals */
    double drift_mps[3], drift_var[2]; /* to add to the odometry's velocity; horizontal, vertical */
    struct {
        double total_m[3];
        double unseen_m2;
        double turn[2]; /* cosine and sine that scale and turn its horizontal displacement */
        double turn_var;
    } ends[2]; /* self, peer */
    double heading_rad, heading_sigma_rad;
    double bias_m;
    double rival_share; /* the probability of positions that the leader's covariance does not cover */
    unsigned rivals;    /* how many hypotheses count, the leader included */
    double misfit;      /* about 1 or less if the ranges agree with the motion */
    double vagueness;   /* the root of the trace of the covariance, as a share of the range */
    bool blocked;
};

/* floor_rad2 holds the least variances of the bearing and of the elevation.
 * Returns false if the bank has no opinion on that member. */
bool fix_from_bank(struct fix *fix, const struct bank *bank, int member, const double floor_rad2[2]);

/* The variance of the bearing, in rad2. */
double fix_bearing_var(const struct fix *fix);

/* A position that was given from outside, at a time when the two ends have that motion. */
void fix_from_place(struct fix *fix, const double pos_m[3], double sigma_m, const struct motion *self,
                    const struct motion *peer);

/* Widens the covariance, so that it also covers `other`, by a share from 0 to 1. */
void fix_cover(struct fix *fix, const double other_pos_m[3], const double other_cov_m2[9], double share);

/* Carries the fix dt_s on, to where both ends have the given motion. The result is between the IMUs. */
void fix_carry(const struct fix *fix, const struct motion *self, const struct motion *peer, double dt_s,
               double pos_m[3], double vel_mps[3], double cov_m2[9]);

#endif
