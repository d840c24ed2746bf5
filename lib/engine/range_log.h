/* The latest ranges to one peer, and what a short stretch of them comes to. */
#ifndef SRIBO_ENGINE_RANGE_LOG_H
#define SRIBO_ENGINE_RANGE_LOG_H

#include <stdint.h>

#define RANGE_LOG_LEN 96

struct range_entry {
    int64_t t_ns;
    float range_m;
    bool weak; /* the signal levels suggest a blocked path */
};

/* All zero is empty. */
struct range_log {
    uint64_t count;
    struct range_entry entries[RANGE_LOG_LEN];
};

struct range_summary {
    int64_t t_ns;     /* the ranges' mean time */
    double spread_s2; /* the variance of their times */
    double range_m, sigma_m;
    bool weak;
    unsigned outliers; /* ranges so far from the others that they did not count */
};

/* Times must rise. More than 60 a second add nothing and are skipped, so the log spans 1.5 s or more. */
void range_log_add(struct range_log *log, struct range_entry entry);

/* Fits a line, robustly, to the ranges after from_ns and up to to_ns. Returns false if there are none. */
bool range_log_summarise(const struct range_log *log, int64_t from_ns, int64_t to_ns,
                         struct range_summary *out);

/* The newest range at or before t_ns, or nullptr. */
const struct range_entry *range_log_before(const struct range_log *log, int64_t t_ns);

#endif
