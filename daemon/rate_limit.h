/* A token bucket that holds one second's worth. All zero is a full one. */
#ifndef SRIBO_DAEMON_RATE_LIMIT_H
#define SRIBO_DAEMON_RATE_LIMIT_H

#include "base/units.h"

struct rate_limit {
    double used;
    int64_t t_ns;
};

static inline bool rate_limit_allows(struct rate_limit *limit, double rate_hz, int64_t now_ns)
{
    limit->used = fmax(0, fmin(limit->used, rate_hz) - rate_hz * ns_to_s(now_ns - limit->t_ns));
    limit->t_ns = now_ns;
    if (limit->used + 1 > rate_hz)
        return false;
    limit->used++;
    return true;
}

#endif
