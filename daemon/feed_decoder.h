/* Turns Feed messages into samples on this host's clock. It does no I/O and reads no clock. */
#ifndef SRIBO_DAEMON_FEED_DECODER_H
#define SRIBO_DAEMON_FEED_DECODER_H

#include "base/clock.h"
#include "base/sample.h"
#include "base/units.h"

#define FEED_STREAMS_MAX 16      /* clocks that are followed; the one heard longest ago makes way */
#define FEED_AGE_MAX_NS NS_PER_S /* an older sample is dropped */

enum feed_outcome {
    FEED_TAKEN,
    FEED_MALFORMED, /* not one frame holding a Feed of a known kind */
    FEED_TOO_LARGE,
    FEED_BAD_VALUE,
    FEED_LATE,
    FEED_SECOND_SOURCE, /* odometry, while another sender's or the autopilot's is arriving */
    FEED_OVER_RATE,
    FEED_FORBIDDEN, /* the sender's key is no longer listed */
    FEED_UNTIMED,   /* it waited while this host was held up, and no stamp tells its time */
    FEED_OUTCOMES
};

/* One kind of sample from one sender. */
struct feed_stream {
    uint64_t sender;
    enum sample_kind kind;
    struct device_clock clock;
    int64_t sent_us;  /* the stamp that the clock took last */
    int64_t heard_ns; /* 0 while unused */
};

/* Starts as all zero. */
struct feed_decoder {
    struct feed_stream streams[FEED_STREAMS_MAX];
    uint64_t clock_restarts;
    bool queued; /* set by the owner, while messages may have waited for long */

    /* Poses in two frames cannot be mixed, so one source has the odometry until it falls silent. */
    uint64_t odometry_sender;
    uint32_t senders_resets, resets;
    int64_t odometry_ns, autopilot_odometry_ns; /* when each last came; 0 for never */
};

/* Any bytes are safe. `out` is valid if this returns FEED_TAKEN. */
enum feed_outcome feed_decode(struct feed_decoder *decoder, int64_t now_ns, const uint8_t *bytes, size_t len,
                              struct sample *out);
/* A short name in snake case, such as "bad_value". */
const char *feed_outcome_name(enum feed_outcome outcome);

#endif
