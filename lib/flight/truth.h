/* A node's true path, for scoring and calibration. Nothing in a replay includes this. */
#ifndef SRIBO_FLIGHT_TRUTH_H
#define SRIBO_FLIGHT_TRUTH_H

#include "flight/folder.h"

struct truth_row {
    double t_s;
    double pos_enu_m[3];
};

/* Start from all zero, which is a path that is nowhere known. */
struct truth {
    struct table *table;
    bool fixed;
    double offset_s;        /* added to the file's times */
    double first_s, last_s; /* with that added */
    struct truth_row before, after;
};

/* Opens truth_ID.csv, or else finds the id in anchors.csv. Returns 1, 0 if neither has it, or a negative
 * errno with a message in `error`, which also takes later messages. Close it either way. */
int truth_open(struct truth *truth, const struct folder *folder, uint32_t id, char error[TEXT_ERROR_SIZE]);
/* The same on the file's own clock, which may be any. */
int truth_open_unaligned(struct truth *truth, const struct folder *folder, uint32_t id,
                         char error[TEXT_ERROR_SIZE]);
void truth_close(struct truth *truth);

/* Interpolates. `t_s` must not go back. Returns 1, 0 where the truth has a gap of over a second or has not
 * begun or has ended, or a negative errno. */
int truth_at(struct truth *truth, double t_s, double pos_enu_m[3]);

#endif
