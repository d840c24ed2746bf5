/* A position from the ranges of one instant to known places, with nothing known beforehand. */
#ifndef SRIBO_ENGINE_MULTILATERATION_H
#define SRIBO_ENGINE_MULTILATERATION_H

#include <stddef.h>

#define MULTILATERATION_LEAST 3 /* ranges */

struct known_range {
    double from_m[3];
    double range_m;
    double variance_m2; /* of the range and the place together */
};

/* The mixture of all positions that fit, so mirror images widen the covariance. */
struct multilateration {
    double pos_m[3];
    double cov_m2[9];
    double misfit; /* the least sum of squared residuals, in standard deviations */
};

/* Looks no lower than floor_m, which may be -INFINITY. Returns false if there are too few ranges, or if
 * nothing comes near to fitting them. */
bool multilaterate(const struct known_range ranges[], size_t count, double floor_m,
                   struct multilateration *out);

#endif
