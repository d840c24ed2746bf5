/* The estimator of one peer, from the ranges to it alone: decides which hypotheses its bank is to try. */
#ifndef SRIBO_ESTIMATOR_DWE_H
#define SRIBO_ESTIMATOR_DWE_H

#include "estimator/bank.h"
#include "estimator/excitation.h"
#include "estimator/fix.h"

struct dwe {
    struct bank bank;
    struct excitation excitation;
    unsigned challenges, forks, probes;
    float probed; /* the value that the last probe tried */
    int64_t next_challenge_row;
    int doubt_rows; /* for how long no hypothesis has fitted */
    bool placed;    /* `place` waits for the next row */
    struct seed place;
};

/* Returns 0 or -ENOMEM; dwe_release() is due either way. */
int dwe_init(struct dwe *dwe, bool shared_heading);
void dwe_release(struct dwe *dwe);

/* Forgets the peer. The next range starts the search anew. */
void dwe_reset(struct dwe *dwe);
/* Forgets the peer, and starts at the next row from a position between the antennas. */
void dwe_place(struct dwe *dwe, const double pos_m[3], double sigma_m);

/* Returns false while it has no opinion. */
bool dwe_fix(const struct dwe *dwe, struct fix *fix);

/* Whether no hypothesis has fitted for so long that it should be reset. */
bool dwe_has_failed(const struct dwe *dwe);

/* Takes the next row. `effort` scales the smoothing that it may do, 1 being plenty. */
void dwe_add_row(struct dwe *dwe, int64_t row, const struct motion *self, const struct motion *peer,
                 const struct edge_range *range, double effort);

#endif
