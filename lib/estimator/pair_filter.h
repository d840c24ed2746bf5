/* The filter bank of one peer: where its hypotheses come from, and when it has failed. */
#ifndef SRIBO_ESTIMATOR_PAIR_FILTER_H
#define SRIBO_ESTIMATOR_PAIR_FILTER_H

#include "estimator/bank.h"

struct pair_filter {
    struct bank bank; /* empty until it has started */
    bool shared_heading;
    bool stepped;      /* the leader's path, at the last range */
    double surprise_s; /* a cumulative sum of the leader's misfit, beyond what is usual */
    double quiet_s;    /* of motion, since the last fresh seed */
    double moved_s;    /* for how long motion has tested its hypotheses */
    unsigned fresh_seeds, searches;
};

/* Returns 0 or -ENOMEM. */
int pair_filter_init(struct pair_filter *filter, bool shared_heading);
void pair_filter_release(struct pair_filter *filter);

/* Forgets the position. It starts anew from the next range. */
void pair_filter_reset(struct pair_filter *filter);
/* Starts anew from this position, between the antennas, which holds at the time of `epoch`. */
void pair_filter_place(struct pair_filter *filter, const struct epoch *epoch, const double pos_m[3],
                       double sigma_m, struct workspace *workspace);

/* Whether the ranges stepped shorter before any motion had tested the distance. The first ones were then most
 * likely those of a blocked path. */
bool pair_filter_began_blocked(const struct pair_filter *filter);

void pair_filter_add_epoch(struct pair_filter *filter, const struct epoch *epoch,
                           struct workspace *workspace);

#endif
