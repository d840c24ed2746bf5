/* The flight that the command line names: a folder, or the recording of one run. */
#ifndef SRIBO_FLIGHT_SOURCE_H
#define SRIBO_FLIGHT_SOURCE_H

#include "clients/sribo-flight/options.h"
#include "flight/folder.h"
#include "flight/playback.h"

struct source {
    const struct options *options;
    struct folder *folder; /* NULL for a recording */
    struct run_list runs;
    const struct run *run; /* NULL for a folder */
    uint32_t self_id;
    int64_t start_ns;

    /* Known after a replay. */
    struct playback playback;
    struct engine_settings settings;
    struct engine_status status;
};

/* Each returns 0, or a negative errno with a message. Close the source either way. */
int source_open(struct source *source, const struct options *options, char error[TEXT_ERROR_SIZE]);
/* Refuses settings that a replay would, so that nothing is printed before the refusal. */
int source_prepare(struct source *source, char error[TEXT_ERROR_SIZE]);
/* Says on standard error whatever keeps a recording's replay from being the flight's. */
int source_replay(struct source *source, struct replay_sink sink, bool prints, char error[TEXT_ERROR_SIZE]);
void source_close(struct source *source);

#endif
