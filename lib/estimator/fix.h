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
    double lag_s, lag_var;
    double noise_scale;
};

struct fix {
    struct fix_end ends[2]; /* this robot, and the peer */
    double pos_m[3];        /* between the antennas */
    double cov_m2[9], cross_m2ps[9], vel_cov_m2ps2[9];
    double fault_margin_m; /* what rivals and fault hypotheses add to the bound that cov_m2 alone gives */
    bool doubts_sensor;    /* one of those has evidence for it */
    double heading_rad, heading_sigma_rad; /* from the peer's odometry frame to this robot's */
    double bias_m;                         /* of the ranges */
    double range_error_m;                  /* all that they are expected to read beyond the length of pos_m */
    double range_weight;                   /* the variance of the distance, over that of one range */
    double own_bias_mps2[2];               /* of this robot's lateral accelerometers, with the trim */
    unsigned rivals;                       /* distinct positions of some weight */
    double misfit, excitation;
    struct radio_path path;
    struct source_status sources[SOURCE_KINDS];
    bool placed;        /* it rests on a position that was given */
    bool shows_bearing; /* something does so now: motion, what was given, or a group that motion has tested */
};

/* The bank must not be empty. `pair` is the member's own bank if `bank` is a group's, and else nullptr. */
void fix_from_bank(struct fix *fix, const struct bank *bank, const struct bank *pair,
                   const struct epoch *epoch, int member);

/* Whether two positions lie more than JUMP_M and OUTLIER_SIGMAS apart. */
bool fix_contradicts(const double a_m[3], const double a_m2[9], const double b_m[3], const double b_m2[9]);

#endif
