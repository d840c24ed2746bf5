/* How well a velocity follows a reference, whatever its unit and north. Both are band-passed. Each moment
 * counts by how much the reference moves, and the other gives only its direction, so that a wild reading
 * cannot decide. */
#ifndef SRIBO_CHECK_AGREEMENT_H
#define SRIBO_CHECK_AGREEMENT_H

#include "check/series.h"

#define AGREEMENT_STRIDE 4 /* moments; neighbours say the same */

/* Start from all zero. */
struct agreement {
    double weight, moving_s;
    double complex sum;
};

/* The ratio of their sizes. Start from all zero. */
struct proportion {
    double weight, log_sum;
    double count, log_reference, log_other; /* of all moments alike */
};

/* Scales each value to length one, in place. */
void agreement_prepare(double complex *other, size_t count);
/* Sets reference[i] beside prepared[i + lag], wherever both exist. */
void agreement_add(struct agreement *agreement, const double complex *reference, size_t count,
                   const double complex *prepared, size_t other_count, ptrdiff_t lag);
/* Its size is from 0 to 1, and its argument turns the other into the reference. Zero without any motion. */
double complex agreement_match(const struct agreement *agreement);

void proportion_add(struct proportion *proportion, const double complex *reference,
                    const double complex *other, size_t count);
/* The other over the reference, while that moves. */
double proportion_scale(const struct proportion *proportion);

#endif
