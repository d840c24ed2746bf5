/* The last few seconds of one drone's motion, on this drone's clock. */
#ifndef SRIBO_ENGINE_MOTION_LOG_H
#define SRIBO_ENGINE_MOTION_LOG_H

#include "motion/motion.h"

#include <stdint.h>

#define MOTION_LOG_LEN 64
#define MOTION_FRESH_S 0.7 /* older motion cannot be matched with a range */

/* The paper's estimator takes the sensors as they are. World frame. */
struct raw_motion {
    double impulse_mps[3]; /* running total of the measured acceleration */
    double flow_mps[3];    /* NaN if there is none */
};

struct motion_entry {
    int64_t t_ns;
    struct motion motion;
    struct raw_motion raw;
};

/* All zero is empty. */
struct motion_log {
    uint64_t count;
    struct motion_entry entries[MOTION_LOG_LEN];
};

/* Times must not fall. Entries that come close together are thinned, so the log spans 3.5 s or more. */
void motion_log_add(struct motion_log *log, const struct motion_entry *entry);
/* nullptr if empty. */
const struct motion_entry *motion_log_newest(const struct motion_log *log);

/* The motion at t_ns: interpolated, or carried on from the nearest entry. Returns how many seconds it was
 * carried, or NaN, with nothing written, if the log is empty. */
double motion_log_at(const struct motion_log *log, int64_t t_ns, struct motion_entry *out);

/* The variance per axis of a position that was carried so far. */
double motion_guess_var(double carried_s);

#endif
