/* The estimator of one peer: where its hypotheses come from, and when it has failed. */
#ifndef SRIBO_ESTIMATOR_DWE_H
#define SRIBO_ESTIMATOR_DWE_H

#include "estimator/bank.h"

struct dwe {
    struct bank bank; /* empty until it has started */
    bool shared_heading;
    double surprise; /* a cumulative sum of the leader's misfit, beyond what is usual */
    double quiet_s;  /* since the last challenge */
    double moved_s;  /* for how long motion has tested its hypotheses */
    unsigned challenges, searches;
};

/* Returns 0 or -ENOMEM. */
int dwe_init(struct dwe *dwe, bool shared_heading);
void dwe_release(struct dwe *dwe);

/* Forgets the position. It starts anew from the next range. */
void dwe_reset(struct dwe *dwe);
/* Starts anew from this position, between the antennas, which holds at the time of `row`. */
void dwe_place(struct dwe *dwe, const struct row *row, const double pos_m[3], double sigma_m,
               struct workspace *workspace);

/* Whether the ranges stepped shorter before any motion had tested the distance. The first ones were then most
 * likely those of a blocked path. */
bool dwe_began_blocked(const struct dwe *dwe);

void dwe_add_row(struct dwe *dwe, const struct row *row, struct workspace *workspace);

#endif
