/* Builds a group's hypothesis out of its members' own. */
#ifndef SRIBO_ESTIMATOR_ATTACH_H
#define SRIBO_ESTIMATOR_ATTACH_H

#include "estimator/hypothesis.h"

/* Starts a hypothesis with empty seats, and this robot as `pair` has it. */
void attach_self(struct hypothesis *group, int members, const struct hypothesis *pair);
/* Seats the peer of `pair` as `member`. Its states keep the way in which they depend on this robot's. The
 * members of `epoch` are those seated already. */
void attach_peer(struct hypothesis *group, int member, const struct hypothesis *pair,
                 const struct epoch *epoch, struct workspace *workspace);
void detach_peer(struct hypothesis *group, int member);

#endif
