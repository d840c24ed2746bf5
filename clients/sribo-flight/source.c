#include "clients/sribo-flight/source.h"

#include "clients/sribo-flight/progress.h"
#include "flight/replay.h"

#include <errno.h>

static int choose_self(const struct folder *folder, int64_t *self, char *error)
{
    size_t drones = 0;
    for (size_t i = 0; i < folder->count; i++)
        if (folder_node_flies(&folder->nodes[i]) && drones++ == 0)
            *self = folder->nodes[i].stated.id;
    if (drones == 1)
        return 0;
    return text_error(error, folder->path, 0, "it has %zu drones: choose one, as with --self %u", drones,
                      (uint32_t)*self);
}

int source_open(struct source *source, const struct options *options, char error[TEXT_ERROR_SIZE])
{
    *source = (struct source){.options = options};
    if (options->input_count > 1)
        return text_error(error, options->inputs[1], 0, "one flight folder at a time: leave this out");
    source->folder = folder_open(options->inputs[0], error);
    int64_t self = options->self;
    if (!source->folder || (self == NOT_GIVEN && choose_self(source->folder, &self, error) < 0) ||
        replay_settings(source->folder, (uint32_t)self, &source->settings, error) < 0)
        return -EINVAL;
    return options_apply(options, &source->settings, error);
}

int source_replay(struct source *source, struct replay_sink sink, bool prints, char error[TEXT_ERROR_SIZE])
{
    sink.progress = progress_show;
    progress_begin("replaying", prints);
    int status = replay_folder(source->folder, &source->settings, &sink, &source->status, error);
    progress_end();
    return status;
}

void source_close(struct source *source)
{
    folder_close(source->folder);
}
