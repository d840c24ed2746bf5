/* A simulation that keeps pace with the clock, with every drone's devices on pseudo-terminals. */
#ifndef SRIBO_SIM_LIVE_H
#define SRIBO_SIM_LIVE_H

#include "sim/sim.h"

#include <limits.h>

#define LIVE_DIRECTORY_MAX 80 /* characters, so that the daemons' socket names fit */

struct live;

/* Makes a simulation's directory if need be, and gives its full name. Returns 0, or a negative errno after
 * printing why. */
int live_make_directory(const char *directory, char absolute[PATH_MAX]);
/* Fills `directory`, which is made if need be, and writes a flight folder too unless `folder` is NULL.
 * From here on SIGINT, SIGTERM and SIGHUP end the flight rather than the program. Returns NULL after
 * printing why. */
struct live *live_new(const struct scenario *scenario, const char *directory, const char *folder);
/* Removes the ports and completes the files. Returns 0, or a negative errno if anything failed on the way. */
int live_finish(struct live *live);

/* Waits for the next tick and flies it. Returns false once the flight is over, stopped or has failed. */
bool live_step(struct live *live);
/* The signal that stopped it, or 0. */
int live_stop_signal(void);

const struct sim *live_sim(const struct live *live);
/* The instant that the simulation has reached, in seconds on CLOCK_MONOTONIC. */
double live_timestamp(const struct live *live);

#endif
