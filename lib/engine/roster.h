/* The engine's table of peers. */
#ifndef SRIBO_ENGINE_ROSTER_H
#define SRIBO_ENGINE_ROSTER_H

#include "engine/state.h"

struct peer *roster_find(const struct engine *engine, uint32_t id);

/* Finds or adds a peer. A full table gives up a lost peer, or for a newcomer that can be located, a peer
 * that is range-only; never one with a position. Returns nullptr if there is no room. */
struct peer *roster_admit(struct engine *engine, uint32_t id, int64_t now_ns, bool sends_motion);

/* Forgets peers that have been silent for long. */
void roster_tidy(struct engine *engine);

#endif
