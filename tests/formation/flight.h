/* Flies a mission in closed loop on virtual time, with real engines and controllers, and judges it by the
 * truth. */
#ifndef SRIBO_TESTS_FORMATION_FLIGHT_H
#define SRIBO_TESTS_FORMATION_FLIGHT_H

#include "tests/formation/mission.h"

#include <stdio.h>

#define CLEAR_M 1.5         /* the least distance without a fault */
#define CLEAR_FAULTED_M 1.0 /* and with one */

struct encounter {
    double distance_m, t_s;
    uint32_t ids[2];
};

struct outcome {
    struct encounter sound, faulted; /* the closest, before the trouble and from its start on */
    double lowest_m, highest_m;
    double formed_s, trouble_s; /* NaN if never */
    double finished_s;  /* the trouble was over, and the ring stood at the route's end; NaN if never */
    double farthest_m;  /* of any member from its start */
    size_t halted;      /* members that hold at the end because their vehicles do not follow */
    double shape_rms_m; /* while the leader said "in formation" */
};

/* `trace` may be nullptr; else it gets a line for each drone, twice a second. */
struct outcome flight_run(const struct mission *mission, FILE *trace);
bool outcome_is_safe(const struct outcome *outcome);

#endif
