/* The latest ranges that one peer has measured to others and passed on. */
#ifndef SRIBO_ENGINE_RELAY_LOG_H
#define SRIBO_ENGINE_RELAY_LOG_H

#include "base/units.h"
#include "engine/range_log.h"

#define RELAY_LOG_LEN 64
#define RELAY_SPAN_NS (300 * NS_PER_MS)

struct relay_entry {
    int64_t t_ns;
    uint32_t peer_id;
    float range_m, sigma_m;
    bool weak;
};

/* All zero is empty. */
struct relay_log {
    uint64_t count;
    struct relay_entry entries[RELAY_LOG_LEN];
};

void relay_log_add(struct relay_log *log, struct relay_entry entry);

/* The mean of what two peers have measured to each other after from_ns and up to to_ns. Returns false if
 * there is nothing. */
bool relay_log_summarise(const struct relay_log *a, uint32_t a_id, const struct relay_log *b, uint32_t b_id,
                         int64_t from_ns, int64_t to_ns, struct range_summary *out);

#endif
