/* What every part of the daemon says of itself, at one instant. */
#ifndef SRIBO_DAEMON_READINGS_H
#define SRIBO_DAEMON_READINGS_H

#include "daemon/compass_watch.h"
#include "daemon/exchange.h"
#include "daemon/feed.h"
#include "daemon/position_sender.h"
#include "daemon/query.h"
#include "daemon/recorder.h"
#include "daemon/usage.h"
#include "engine/places.h"

#define SENSORS_MAX 3

struct reload_status {
    uint64_t done, refused;
    char error[CONFIG_ERROR_SIZE]; /* of the last reload; empty if it worked */
    char skipped[256];             /* options in the file that wait for a restart */
};

struct readings {
    int64_t now_ns;
    const struct config *config;
    size_t sensor_count;
    struct sensor_status sensors[SENSORS_MAX]; /* those that are configured */
    struct engine_status engine;
    enum layout_fault layout_fault;
    size_t peer_count;
    struct peer_estimate peers[ENGINE_MAX_PEERS];
    struct compass_watch compass;
    const struct position_sender_status *position; /* NULL unless it is to be sent */
    struct exchange_status exchange;
    struct query_status query;
    struct connections_status connections;
    struct feed_status feed;
    struct recorder_status recorder;
    struct usage_status usage;
    const struct reload_status *reload;
};

static inline size_t readings_peers_in(const struct readings *readings, enum peer_state state)
{
    size_t count = 0;
    for (size_t i = 0; i < readings->peer_count; i++)
        count += readings->peers[i].state == state;
    return count;
}

#endif
