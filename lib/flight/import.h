/* Adds the vehicle of an autopilot's log to a flight folder, on that folder's clock. */
#ifndef SRIBO_FLIGHT_IMPORT_H
#define SRIBO_FLIGHT_IMPORT_H

#include "logs/log.h"

#define IMPORT_IMU_HZ 50 /* a much faster IMU is averaged down to this */

enum import_timing {
    TIMING_GIVEN,
    TIMING_FIRST,    /* the folder held nothing to keep in step with, so t = 0 is the log's start */
    TIMING_BY_DATE,  /* in step with the logs imported before */
    TIMING_NO_DATE,  /* t = 0 is the log's start, as the log or the folder has no date */
    TIMING_OTHER_DAY /* likewise, as the dates are far apart */
};

struct import_outcome {
    enum import_timing timing;
    int64_t offset_ns; /* the folder's time less the log's */
    bool averaged;
    uint64_t skipped; /* by the folder's writer */
};

/* `offset_s` is NaN unless the user gives it. Nothing in the folder is replaced, and a failure leaves none of
 * the vehicle's files. Returns 0 or a negative errno. `error` must be the log's. */
int import_log(struct log *log, const char *folder, uint32_t id, double offset_s,
               struct import_outcome *outcome, char error[TEXT_ERROR_SIZE]);

#endif
