/* Picks one hypothesis from each peer's own estimator, so that together they fit the ranges between the
 * peers: a starting point for the neighbourhood. */
#ifndef SRIBO_ESTIMATOR_COMBINE_H
#define SRIBO_ESTIMATOR_COMBINE_H

#include "base/rng.h"
#include "estimator/dwe.h"

/* Writes picks[m] for each member with a pair, and NULL for the others. `daring` is the size of the random
 * bonus that each hypothesis gets, so that repeated calls explore; 0 gives the best fit. */
void combine_pairs(const struct window *w, const struct dwe *const pairs[], double daring, struct rng *rng,
                   const struct hypothesis *picks[MEMBERS_MAX]);

/* Where a pair's hypothesis has its peer at a row, or at the nearest row that it covers. */
const float *pair_position(const struct dwe *pair, const struct hypothesis *h, int64_t row);

#endif
