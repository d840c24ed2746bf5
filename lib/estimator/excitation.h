/* How much of a member's estimated motion is real. In a hover the estimate jitters, and a filter that took
 * the jitter for motion would learn the bearing from it. */
#ifndef SRIBO_ESTIMATOR_EXCITATION_H
#define SRIBO_ESTIMATOR_EXCITATION_H

#include "estimator/hypothesis.h"

/* Shares from 0 to 1: horizontal, vertical. */
struct excitation {
    double own[2];      /* of its motion over the ground */
    double relative[2]; /* of its motion against this robot */
};

/* Call once an epoch: it also updates the member's recent means. */
struct excitation excitation_follow(struct hypothesis *h, const struct epoch *epoch, int member);

#endif
