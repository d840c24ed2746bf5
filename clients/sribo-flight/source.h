/* The flight that the command line names. */
#ifndef SRIBO_FLIGHT_SOURCE_H
#define SRIBO_FLIGHT_SOURCE_H

#include "clients/sribo-flight/options.h"
#include "flight/folder.h"
#include "flight/sink.h"

struct source {
    const struct options *options;
    struct folder *folder;
    struct engine_settings settings;
    struct engine_status status; /* at the end of the replay */
};

/* Both return 0, or a negative errno with a message. Close the source either way. */
int source_open(struct source *source, const struct options *options, char error[TEXT_ERROR_SIZE]);
int source_replay(struct source *source, struct replay_sink sink, bool prints, char error[TEXT_ERROR_SIZE]);
void source_close(struct source *source);

#endif
