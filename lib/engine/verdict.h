/* Turns what is known of a peer into what is published: its estimate, its state, and the reason for it. */
#ifndef SRIBO_ENGINE_VERDICT_H
#define SRIBO_ENGINE_VERDICT_H

#include "engine/own.h"
#include "engine/peer.h"

/* Call when a peer's fix has changed: notes whether it is good enough to steer by, and counts a reset if it
 * contradicts the last one that was. */
void verdict_review(struct peer *peer, const struct own *own, const struct engine_settings *settings);

void verdict_estimate(const struct peer *peer, const struct own *own, const struct engine_settings *settings,
                      int64_t t_ns, struct peer_estimate *out);

#endif
