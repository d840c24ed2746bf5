/* What a whole run holds, found without replaying it. */
#ifndef SRIBO_FLIGHT_RUN_SUMMARY_H
#define SRIBO_FLIGHT_RUN_SUMMARY_H

#include "flight/run.h"

#define RUN_HEARD_MAX 256 /* further ones are not noted */

struct run_summary {
    int64_t length_ns;
    double airborne_s; /* as the autopilot told it; NaN if it never did */
    uint64_t size, gaps;
    bool cut_short, mended, damaged, other_estimator;
    size_t heard_count;
    struct {
        uint32_t id, boot_id;
    } heard[RUN_HEARD_MAX]; /* the peers' runs from which packets came */
};

/* Returns one for each run, for the caller to free; or NULL with a message. `progress` may be NULL. */
struct run_summary *run_summarise(const struct run_list *list, void (*progress)(double share),
                                  char error[TEXT_ERROR_SIZE]);

/* Finds the runs of the other robots that flew with `chosen`: those that a chain of packets joins to it.
 * A robot that none joins counts with the run that overlaps it most by the wall clock, unless the packets
 * show that the two were apart. `in_flight` has a place for each run. */
void run_find_flight(const struct run_list *list, const struct run_summary *summaries,
                     const struct run *chosen, bool *in_flight);

#endif
