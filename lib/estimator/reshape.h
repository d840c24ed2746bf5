/* Splitting, merging and moving hypotheses, along arcs (estimator/transport.h). */
#ifndef SRIBO_ESTIMATOR_RESHAPE_H
#define SRIBO_ESTIMATOR_RESHAPE_H

#include "estimator/hypothesis.h"

/* For a pair: the variance of its bearing or heading, whichever is worse, as a multiple of what a linear
 * filter can hold; and that direction. */
double reshape_width(const struct hypothesis *h, struct terms *direction);
/* Makes two halves, which together have the parent's mean and covariance. */
void reshape_split(struct hypothesis *parent, struct hypothesis *child, const struct terms *direction,
                   const struct epoch *epoch, struct workspace *workspace);
/* `into` gets the weight, mean and covariance of both. `other` is spoilt. */
void reshape_merge(struct hypothesis *into, struct hypothesis *other, const struct epoch *epoch,
                   struct workspace *workspace);
/* For a pair: moves the peer, and every state that depends on where it is. The uncertainty stays. */
void reshape_move(struct hypothesis *h, const double pos_m[3], const struct epoch *epoch,
                  struct workspace *workspace);

#endif
