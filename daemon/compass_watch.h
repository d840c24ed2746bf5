/* Tells from the peers' heading offsets that a compass is off, and whose. The engine shows that only while
 * the robots move, and a compass does not mend by landing, so a finding is kept for some minutes. */
#ifndef SRIBO_DAEMON_COMPASS_WATCH_H
#define SRIBO_DAEMON_COMPASS_WATCH_H

#include <stdint.h>

struct readings;

enum compass_suspect {
    COMPASS_NONE,
    COMPASS_EITHER, /* this robot's or the peer's */
    COMPASS_PEER,   /* another peer agrees with this robot */
    COMPASS_OWN
};

/* All zero is the start. */
struct compass_watch {
    enum compass_suspect suspect;
    uint32_t peer_id; /* the furthest off */
    double error_rad;
    int64_t seen_ns;
};

void compass_watch_update(struct compass_watch *watch, const struct readings *readings);

#endif
