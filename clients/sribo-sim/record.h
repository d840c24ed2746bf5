/* A simulated flight as a flight folder, with its truth. The folder's one clock is the simulation's time. */
#ifndef SRIBO_SIM_RECORD_H
#define SRIBO_SIM_RECORD_H

#include "flight/folder_writer.h"
#include "sim/sim.h"

#define TRUTH_HZ 25

/* One that was never opened is all zero, and ignores every call. It must not move while open. */
struct record {
    const struct sim *sim;
    struct folder_writer *writer;
    char error[TEXT_ERROR_SIZE];
};

/* Those that return int give 0, or a negative errno after printing why. */
int record_open(struct record *record, const struct sim *sim, const char *folder);
void record_sample(struct record *record, size_t node, const struct sample *sample);
void record_truth(struct record *record);
int record_close(struct record *record);

/* Flies the whole scenario into a folder, as fast as it can. */
int record_flight(const struct scenario *scenario, const char *folder);

#endif
