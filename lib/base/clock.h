/* Maps a device's time stamps to the host's monotonic clock.
 *
 * A message can arrive late but never early, so the map is the highest line that lies under every recent
 * value of (arrival - stamp). Queueing and batched reads thus leave no mark; the shortest delay that ever
 * occurs cannot be seen, and remains. */
#ifndef SRIBO_BASE_CLOCK_H
#define SRIBO_BASE_CLOCK_H

#include <stddef.h>
#include <stdint.h>

#define CLOCK_BUCKETS 32

enum clock_event {
    CLOCK_STEADY,
    CLOCK_STALE,    /* the stamp repeats, or is a little behind the last: it was ignored */
    CLOCK_UNKNOWN,  /* it waited in a queue, and the map cannot say when it was made */
    CLOCK_STEPPED,  /* the map was started anew */
    CLOCK_RESTARTED /* likewise, and the device must have rebooted */
};

struct clock_point {
    int64_t device_ns; /* since the map began */
    int64_t offset_ns; /* arrival minus that */
};

/* All zero is a clock that has seen nothing. */
struct device_clock {
    bool started;
    int64_t stamp_ns, device_ns, received_ns, mapped_ns; /* of the last stamp */

    struct clock_point anchor; /* on the line */
    double slope;

    struct clock_point lowest[CLOCK_BUCKETS]; /* the quickest arrival of each span, oldest first */
    size_t buckets;
    int64_t bucket_began_ns;

    unsigned late_stamps; /* since late_since_ns, all well after the line, and none catching up */
    int64_t late_since_ns, most_lag_ns;

    bool was_overtaken;   /* a late message has come since the last stamp */
    bool has_second_link; /* one has come between two stamps */
};

/* Learns from a stamp that arrived at received_ns, and gives the host time that it stands for: never later
 * than received_ns, never earlier than the last one given. A counter may wrap at 32 bits. */
enum clock_event device_clock_map(struct device_clock *clock, uint64_t ticks, int64_t tick_ns,
                                  int64_t received_ns, int64_t *host_ns);
/* The same for a stamp that has waited on this host for an unknown time. Its arrival teaches nothing, so it
 * gives CLOCK_UNKNOWN where the map would have to start from it. */
enum clock_event device_clock_map_queued(struct device_clock *clock, uint64_t ticks, int64_t tick_ns,
                                         int64_t received_ns, int64_t *host_ns);
/* For a device whose messages may come by several links. Whether a stamp that device_clock_map() would take
 * for a reboot or a step is more likely a late message, which must then not be mapped. */
bool device_clock_is_late(struct device_clock *clock, uint64_t ticks, int64_t tick_ns, int64_t received_ns);
/* A stamp as `stamp_ns` holds it. */
int64_t device_clock_stamp_ns(uint64_t ticks, int64_t tick_ns);
/* The host time of the last stamp of `other`, supposing that both come from one counter.
 * Returns false if either has not started, or they are more than a minute apart. */
bool device_clock_translate(const struct device_clock *clock, const struct device_clock *other,
                            int64_t *host_ns);
/* Positive if the device's clock is fast; NaN for the first few seconds. */
double device_clock_drift_ppm(const struct device_clock *clock);

#endif
