/* The engine's estimates as protobuf messages, built in place. Each points into itself: do not copy one. */
#ifndef SRIBO_DAEMON_MESSAGES_H
#define SRIBO_DAEMON_MESSAGES_H

#include "engine/own_position.h"
#include "proto/sribo.pb-c.h"

struct estimate_message {
    Sribo__Estimate message;
    Sribo__Vector3 position, velocity;
    Sribo__LayoutCheck layout;
    Sribo__SourceStatus sources[SOURCE_KINDS], *source_pointers[SOURCE_KINDS];
    struct peer_estimate estimate;
};

struct position_message {
    Sribo__Position message;
    Sribo__Vector3 position, velocity;
    struct own_position own;
};

struct swarm_message {
    Sribo__Swarm message;
    Sribo__Estimate *pointers[ENGINE_MAX_PEERS];
    struct estimate_message peers[ENGINE_MAX_PEERS];
    struct position_message position;
};

/* Both leave `source` absent. This one returns what engine_estimate() does. */
int estimate_message_fill(struct estimate_message *out, const struct engine *engine, uint32_t id,
                          int64_t t_ns);
/* `own` may be NULL. */
void swarm_message_fill(struct swarm_message *out, const struct engine *engine,
                        const struct own_position *own, int64_t t_ns);

/* Both fill `storage` and return it, or return NULL if there is nothing to tell. */
Sribo__Vector3 *vector_message(Sribo__Vector3 *storage, const double v[3]);
Sribo__LayoutCheck *layout_message(Sribo__LayoutCheck *storage, const struct place_check *check);

#endif
