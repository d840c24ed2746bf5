/* What the daemon costs its host. */
#ifndef SRIBO_DAEMON_USAGE_H
#define SRIBO_DAEMON_USAGE_H

#include <stdint.h>

struct usage_status {
    double uptime_s, cpu_s;
    uint64_t turns;
    double longest_turn_s, longest_turn_cpu_s;
    uint64_t wall_clock_steps;
    uint64_t stalls; /* times that the daemon did not get to run for a second or more */
    double steady_s; /* since the start or the last of those */
};

struct usage_memory {
    uint64_t resident_bytes;
    unsigned threads;
};

struct usage;

struct usage *usage_new(void);
void usage_free(struct usage *usage);
/* Also looks for a stall, and a step of the wall clock, since the last call. */
void usage_status(struct usage *usage, struct usage_status *out);
/* Reads /proc; zero for what cannot be read. */
struct usage_memory usage_memory(void);

#endif
