/* The feed sockets, on which other programs hand in odometry and ranges. */
#ifndef SRIBO_DAEMON_FEED_H
#define SRIBO_DAEMON_FEED_H

#include "daemon/endpoints.h"
#include "daemon/feed_decoder.h"

struct feed_sink {
    void (*sample)(void *context, const struct sample *sample);
    void (*ranged)(void *context, int64_t now_ns); /* after each range */
    void *context;
};

struct feed_flow {
    double rate_hz;
    double age_s; /* since the last one arrived; NaN if there was none */
};

struct feed_status {
    struct feed_flow odometry, ranges;
    double bytes_per_s;
    uint64_t outcomes[FEED_OUTCOMES];
    uint64_t clock_restarts;
};

struct feed;

/* Logs the cause and returns NULL if an endpoint cannot be had. With none configured, it is never fed.
 * `config` must outlive it; the rate limit is read afresh for each sample. */
struct feed *feed_new(const struct config *config, struct endpoints *endpoints, const struct feed_sink *sink);
void feed_free(struct feed *feed);

/* The autopilot has sent odometry, which goes before the feed's. */
void feed_note_autopilot_odometry(struct feed *feed, int64_t now_ns);
void feed_status(const struct feed *feed, int64_t now_ns, struct feed_status *out);

#endif
