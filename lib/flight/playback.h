/* Repeats a recorded run's calls on a new engine. */
#ifndef SRIBO_FLIGHT_PLAYBACK_H
#define SRIBO_FLIGHT_PLAYBACK_H

#include "flight/run.h"
#include "flight/sink.h"

struct playback {
    /* Unless NULL, changes each recorded configuration. Returns 0, or a negative errno with a message. */
    int (*adjust)(const void *context, struct engine_settings *settings, char error[TEXT_ERROR_SIZE]);
    const void *context;

    /* What came of it. */
    struct run_reader reader;
    struct engine_settings settings;
    struct engine_status status;
    bool cold_start; /* the run's first files are missing */
    uint64_t gaps, estimates, differing;
    int64_t first_gap_ns, first_difference_ns;
};

/* Gives the sink a fresh estimate for each recorded one, and counts those that differ in any bit.
 * Returns 0 or a negative errno. */
int playback_run(struct playback *playback, const struct run *run, const struct replay_sink *sink,
                 char error[TEXT_ERROR_SIZE]);

#endif
