/* What one subscriber has asked for. libzmq keeps every topic in memory, so their number and length are
 * limited. */
#ifndef SRIBO_DAEMON_SUBSCRIPTIONS_H
#define SRIBO_DAEMON_SUBSCRIPTIONS_H

#include <stddef.h>
#include <stdint.h>

#define SUBSCRIPTIONS_MAX 300 /* every id of a LinkTrack, and more */
#define SUBSCRIPTION_BYTES_MAX 32

struct subscription {
    uint8_t len;
    uint8_t topic[SUBSCRIPTION_BYTES_MAX];
};

/* Starts as all zero. */
struct subscriptions {
    size_t count;
    struct subscription list[SUBSCRIPTIONS_MAX];
};

/* Takes a frame from an XPUB socket: 1 or 0, then a topic to add or remove. Others change nothing.
 * Returns false if it goes beyond a limit. */
bool subscriptions_apply(struct subscriptions *subscriptions, const uint8_t *frame, size_t len);

#endif
