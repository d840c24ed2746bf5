/* The recent rate of something that may come in bursts. All zero is a meter at rest. */
#ifndef SRIBO_DEVICES_METER_H
#define SRIBO_DEVICES_METER_H

#include <stdbool.h>
#include <stdint.h>

struct meter_mark {
    int64_t t_ns;
    uint64_t total;
};

struct meter {
    struct meter_mark last, newer, older;
    bool marked;
};

void meter_add(struct meter *meter, int64_t now_ns, uint64_t amount);
/* Per second, over the last second or two; 0 until there is enough to tell, and once it has stopped. */
double meter_rate(const struct meter *meter, int64_t now_ns);
/* Whether anything was added within the last span_ns. */
bool meter_active(const struct meter *meter, int64_t now_ns, int64_t span_ns);

#endif
