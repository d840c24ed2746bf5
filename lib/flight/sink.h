/* Where a replay, of a folder or of a recording, puts what it finds. */
#ifndef SRIBO_FLIGHT_SINK_H
#define SRIBO_FLIGHT_SINK_H

#include "engine/engine.h"

/* Times are on the clock of the folder or recording. Only `estimate` is required. */
struct replay_sink {
    /* Returns 0, or a negative errno to stop the replay, having written the message. */
    int (*estimate)(void *context, const struct peer_estimate *estimate);
    /* From 0 to 1. */
    void (*progress)(double share);
    void *context;
};

#endif
