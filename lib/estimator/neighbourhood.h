/* The refinement of a neighbourhood: this drone and up to seven peers, with the ranges between all of them.
 * Those make the formation rigid and expose each member's drift. Its hypotheses are put together from those
 * of the peers' own estimators, which never hear back from it. */
#ifndef SRIBO_ESTIMATOR_NEIGHBOURHOOD_H
#define SRIBO_ESTIMATOR_NEIGHBOURHOOD_H

#include "base/rng.h"
#include "estimator/dwe.h"
#include "estimator/fix.h"

struct neighbourhood {
    struct bank bank;
    const struct dwe *pairs[MEMBERS_MAX]; /* each member's own estimator; NULL for a free place */
    unsigned proposals;                   /* since it started */
    int64_t next_proposal_row;
    int doubt_rows;
    double floor_rad2[2];          /* as in struct excitation, for the formation as a whole */
    double quiet_s;                /* likewise */
    int64_t tied_row[MEMBERS_MAX]; /* the last with a range between that member and another peer */
    struct rng rng;
};

/* Returns 0 or -ENOMEM; neighbourhood_release() is due either way. */
int neighbourhood_init(struct neighbourhood *n, bool shared_heading);
void neighbourhood_release(struct neighbourhood *n);

/* From the next row on, `member` (1 or more) is the peer that `pair` follows; NULL frees the place.
 * `pair` must have hypotheses, and rows up to any that this is given, for as long as it is a member. */
void neighbourhood_seat(struct neighbourhood *n, int member, const struct dwe *pair);

/* Takes the next row. motions[m] is read for members alone. */
void neighbourhood_add_row(struct neighbourhood *n, int64_t row, const struct motion *const motions[],
                           const struct edge_range ranges[]);

/* Returns false until it has searched enough for its opinion on that member to count. */
bool neighbourhood_fix(const struct neighbourhood *n, int member, struct fix *fix);

#endif
