/* Puts the clocks of several runs on one, from the packets that one sent and another received. */
#ifndef SRIBO_FLIGHT_ALIGN_H
#define SRIBO_FLIGHT_ALIGN_H

#include "flight/run.h"

#define ALIGN_RUNS_MAX 256

struct run_clock {
    int64_t first_ns, last_ns; /* of the run, on its own clock */
    int64_t offset_ns;         /* the common time at first_ns */
    double drift;              /* the common clock's rate over its own, less one */
    bool by_wall_clock;        /* no packet ties it to the first run */
};

/* Fills one clock per run, of which there are at most ALIGN_RUNS_MAX. The common clock has the first run's
 * rate, and is 0 when the earliest run starts. `progress` may be NULL. Returns 0 or a negative errno. */
int align_runs(const struct run_list *list, struct run_clock *clocks, void (*progress)(double share),
               char error[TEXT_ERROR_SIZE]);

int64_t align_time(const struct run_clock *clock, int64_t own_ns);

#endif
