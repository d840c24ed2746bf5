/* The recent rate of something that may come in bursts. All zero is a counter at rest. */
#ifndef SRIBO_DEVICES_RATE_COUNTER_H
#define SRIBO_DEVICES_RATE_COUNTER_H

#include <stdint.h>

struct rate_mark {
    int64_t t_ns;
    uint64_t total;
};

struct rate_counter {
    struct rate_mark last, newer, older;
    bool marked;
};

void rate_add(struct rate_counter *counter, int64_t now_ns, uint64_t amount);
/* Per second, over the last second or two; 0 until there is enough to tell, and once it has stopped. */
double rate_per_s(const struct rate_counter *counter, int64_t now_ns);
/* Whether anything was added within the last span_ns. */
bool rate_active(const struct rate_counter *counter, int64_t now_ns, int64_t span_ns);

#endif
