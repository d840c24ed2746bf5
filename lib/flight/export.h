/* Turns recorded runs into one flight folder. */
#ifndef SRIBO_FLIGHT_EXPORT_H
#define SRIBO_FLIGHT_EXPORT_H

#include "flight/align.h"

struct export_outcome {
    uint64_t samples, skipped, gaps;
    const char *damaged; /* a file that could be read only in part, or NULL */
    double duration_s;
    bool heading_unknown; /* in some drone's configuration; a folder cannot say so */
};

/* `clocks` is from align_runs(), and `progress` may be NULL. Returns 0 or a negative errno. */
int export_runs(const struct run_list *list, const struct run_clock *clocks, const char *folder,
                void (*progress)(double share), struct export_outcome *outcome, char error[TEXT_ERROR_SIZE]);

#endif
