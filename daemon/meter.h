/* What the daemon costs its host. */
#ifndef SRIBO_DAEMON_METER_H
#define SRIBO_DAEMON_METER_H

#include <stdint.h>

struct meter_status {
    double uptime_s, cpu_s;
    uint64_t turns;
    double longest_turn_s, longest_turn_cpu_s;
    uint64_t wall_clock_steps;
};

struct meter_memory {
    uint64_t resident_bytes;
    unsigned threads;
};

struct meter;

struct meter *meter_new(void);
void meter_free(struct meter *meter);
/* Also looks for a step of the wall clock since the last call. */
void meter_status(struct meter *meter, struct meter_status *out);
/* Reads /proc; zero for what cannot be read. */
struct meter_memory meter_memory(void);

#endif
