/* This robot and up to seven peers in one filter, with the ranges between the peers. Those make the formation
 * rigid and expose each member's drift; only its turn and mirror image are left for motion to settle.
 *
 * Its hypotheses are assembled from the peers' own estimators, and nothing flows back into those. */
#ifndef SRIBO_ESTIMATOR_NEIGHBOURHOOD_H
#define SRIBO_ESTIMATOR_NEIGHBOURHOOD_H

#include "estimator/assembly.h"

struct neighbourhood {
    struct bank bank;
    struct seat seats[MEMBERS_MAX];
    double
        joined_s[MEMBERS_MAX];  /* for how long a member has been in the hypotheses; negative if it is not */
    struct epoch seated, epoch; /* the present epoch: with every seat, and with the joined members only */
    int advanced;               /* hypotheses that have seen it */
    bool reviewed;              /* all have, and the members were judged */
    int chosen, added; /* candidates of the workspace's assembly that become hypotheses in this epoch */
    unsigned survey_failures; /* epochs in a row that did not fit the surveyed anchors */
    double idle_s;            /* since the last assembly */
};

/* Shared by all neighbourhoods. */
struct neighbourhood_workspace {
    struct workspace filter;
    struct assembly assembly;
    alignas(struct hypothesis) char pair[HYPOTHESIS_SIZE(2)];
};

/* Returns 0 or -ENOMEM. */
int neighbourhood_init(struct neighbourhood *n);
void neighbourhood_release(struct neighbourhood *n);

/* Gives a seat to the peer with that estimator, or frees it with nullptr. During an epoch, only the latter.
 */
void neighbourhood_seat(struct neighbourhood *n, int member, const struct bank *pair);

/* Whether the member has joined, and most of its ranges and of this robot's have no step. If they have, one
 * of the two may have been moved, and only the peer's own bank looks for it elsewhere. */
bool neighbourhood_vouches_for(const struct neighbourhood *n, int member);

/* Drops its hypotheses; the seats stay. Not during an epoch. */
void neighbourhood_forget(struct neighbourhood *n);

/* The peers' own estimators must have seen the epoch already, and `epoch` has an increment for every seat. */
void neighbourhood_begin_epoch(struct neighbourhood *n, const struct epoch *epoch);
/* Does a slice of the epoch's work. Returns true while more is left. */
bool neighbourhood_work(struct neighbourhood *n, struct neighbourhood_workspace *workspace);

#endif
