/* What a bank says about one peer at the time of an epoch: the mixture of its hypotheses. */
#ifndef SRIBO_ESTIMATOR_FIX_H
#define SRIBO_ESTIMATOR_FIX_H

#include "estimator/bank.h"

/* One end of the pair. Vectors are in the common frame. */
struct fix_end {
    struct motion motion; /* its report, which is age_s older than the epoch */
    double age_s;
    double turn[2];                   /* the mean cosine and sine of its heading */
    double vel_mps[3], accel_mps2[3]; /* the errors of its report */
    double noise_scale;
};

struct fix {
    struct fix_end ends[2]; /* this robot, and the peer */
    double pos_m[3];        /* between the antennas */
    double cov_m2[9], cross_m2ps[9], vel_cov_m2ps2[9];
    double heading_rad, heading_sigma_rad; /* from the peer's odometry frame to this robot's */
    double elevation_m2; /* the part of an anchor's vertical variance that other moving robots would remove */
    double bias_m;       /* of the ranges */
    double own_bias_mps2[2]; /* of this robot's lateral accelerometers, with the trim */
    unsigned rivals;         /* distinct positions of some weight */
    double misfit, excitation;
    bool stepped; /* the ranges have stepped, and not come back */
    bool placed;  /* it rests on a position that was given */
};

/* The bank must not be empty. */
void fix_from_bank(struct fix *fix, const struct bank *bank, const struct epoch *epoch, int member);

/* Whether two positions lie more than a metre and four standard deviations apart. */
bool fix_contradicts(const double a_m[3], const double a_m2[9], const double b_m[3], const double b_m2[9]);

/* Carries a fix on by later reports, which are `later_s` after the epoch's time. The results are between the
 * robots' IMUs. */
void fix_carry(const struct fix *fix, const struct motion *const reports[2], double later_s, double pos_m[3],
               double vel_mps[3], double cov_m2[9], double vel_cov_m2ps2[9]);

#endif
