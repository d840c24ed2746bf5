/* The host's clocks. Everything is timed by the monotonic one; the wall clock only labels. */
#ifndef SRIBO_DAEMON_CLOCK_H
#define SRIBO_DAEMON_CLOCK_H

#include "base/units.h"

#include <time.h>

static inline int64_t clock_ns(clockid_t clock)
{
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec * NS_PER_S + t.tv_nsec;
}

static inline int64_t monotonic_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

#endif
