/* How right and how honest estimates were, against the truth. Memory does not grow with their number. */
#ifndef SRIBO_SIM_SCORE_H
#define SRIBO_SIM_SCORE_H

#include <stdint.h>

#define SCORE_MISLED_M 1.5
#define SCORE_RATIO_BINS 96

/* Start from all zero. */
struct tally {
    uint64_t count, inside, tracking, misled, beyond;
    double square_sum_m2, tracking_square_sum_m2, max_error_m, bound_sum_m;
    uint32_t ratios[SCORE_RATIO_BINS];
};

/* A figure that rests on no estimates is NaN, and so fails every comparison. */
struct score {
    uint64_t count;
    double rmse_m;
    double tracking_rmse_m; /* over the estimates in state `tracking` alone */
    double max_error_m;
    double inside;      /* share of errors inside the 95 % ellipsoid */
    double sigma_ratio; /* median of sqrt(trace of the covariance) / error, to 5 %; about 1.1 is right */
    double tracking;    /* share in state `tracking` */
    double misled;      /* share that is `tracking` and yet more than SCORE_MISLED_M wrong */
    double beyond;      /* share of the `tracking` estimates whose error is beyond their bound */
    double bound_m;     /* the mean of those bounds */
};

/* An unknown position (NaN) counts as wrong by the whole distance, and as outside its ellipsoid. An
 * unknown bound counts as exceeded. */
void tally_add(struct tally *tally, const double truth_m[3], const double pos_m[3], const double cov_m2[9],
               double bound_m, bool tracking);
void tally_merge(struct tally *tally, const struct tally *other);
struct score tally_score(const struct tally *tally);

#endif
