/* Shares the peers out among the neighbourhoods, so that near ones sit together, and feeds those. */
#ifndef SRIBO_ENGINE_GROUPS_H
#define SRIBO_ENGINE_GROUPS_H

#include "engine/state.h"

/* Allocates a group if the peers need one more. If that fails, some only go unrefined. */
void groups_provide(struct engine *engine);
void groups_free(struct engine *engine);

/* Frees a peer's seat, if it has one. */
void groups_unseat(struct peer *peer);
/* Between epochs: seats the peers that have a position, and moves at most two to where they fit better. */
void groups_reseat(struct engine *engine);

void group_begin_epoch(struct group *group, const struct own *own, int64_t number);
/* Gives each member its refined fix. */
void group_end_epoch(struct group *group);

#endif
