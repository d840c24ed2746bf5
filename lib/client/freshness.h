/* How old a published message is, on a clock that the daemon's host may not share.
 *
 * The time of reading says little: a message may have waited in the network, or in the socket of a caller
 * that was busy. So the offset between the clocks is learned from the quickest deliveries, and each message
 * is aged by its own timestamp. Only the delay that every message suffers goes unseen. */
#ifndef SRIBO_CLIENT_FRESHNESS_H
#define SRIBO_CLIENT_FRESHNESS_H

#include <stdint.h>

/* Start from all zeros. Offsets are arrival time here minus timestamp there. */
struct freshness {
    bool known;
    uint32_t boot_id;
    double ceiling_s; /* some message arrived with at most this offset */
    double floor_s;   /* some message arrived with at least this offset */
    double updated_s;
};

/* Notes a message that arrived at some moment between earliest_s and latest_s on this host's clock. */
void freshness_observe(struct freshness *f, uint32_t boot_id, double timestamp, double earliest_s,
                       double latest_s);
/* A timestamp of the daemon on this host's clock. In doubt it errs early, which makes data look older. */
double freshness_local_time(const struct freshness *f, double timestamp);

#endif
