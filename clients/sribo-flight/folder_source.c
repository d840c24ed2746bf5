#include "clients/sribo-flight/folder_source.h"

#include "check/check.h"
#include "check/truth_clock.h"
#include "clients/sribo-flight/note.h"
#include "flight/folder_reader.h"
#include "flight/replay.h"
#include "text/progress.h"

#include <errno.h>
#include <inttypes.h>

#define OWN_NORTH_RAD (M_PI / 18) /* less does little to a score */

void note_warnings(struct warnings *warnings)
{
    for (; warnings->shown < warnings->count; warnings->shown++)
        note("warning: %s", warnings->text[warnings->shown]);
    if (warnings->omitted > 0)
        note("warning: and %zu more", warnings->omitted);
    warnings->omitted = 0;
}

static int choose_self(struct source *source, char *error)
{
    const struct folder *folder = source->folder;
    int64_t wanted = source->options->self;
    size_t robots = 0;
    for (const struct folder_node *node = folder->nodes; node < folder->nodes + folder->count; node++)
        if (folder_node_moves(node) && (wanted == NOT_GIVEN || wanted == node->stated.id) && robots++ == 0)
            source->self_id = node->stated.id;
    if (robots == 0)
        return text_error(error, folder->path, 0,
                          "--self %" PRId64
                          " is not a drone or rover with an IMU or odometry file: choose one "
                          "that is",
                          wanted);
    if (robots > 1)
        return text_error(error, folder->path, 0, "it has %zu drones: choose one, as with --self %u", robots,
                          source->self_id);
    return 0;
}

int folder_source_open(struct source *source, char error[TEXT_ERROR_SIZE])
{
    const struct options *options = source->options;
    if (options->input_count > 1)
        return text_error(error, options->inputs[1], 0, "one flight folder at a time: leave this out");
    source->folder = folder_open(options->inputs[0], error);
    if (!source->folder)
        return -EINVAL;
    source->start_ns = source->folder->first_ns;
    note_warnings(&source->folder->warnings);
    return choose_self(source, error);
}

static void note_assumptions(const struct source *source)
{
    const struct folder *folder = source->folder;
    const struct folder_node *self = folder_node(folder, source->self_id);
    char ids[ENGINE_MAX_ANCHORS * sizeof(" 4294967295")] = "";
    for (size_t i = 0, used = 0; !folder->paths[FILE_NODES] && i < source->settings.anchor_count; i++)
        used += (size_t)snprintf(ids + used, sizeof(ids) - used, " %u", source->settings.anchors[i].id);
    if (*ids)
        note("no nodes.csv, so the radios without sensor files are assumed to stand still:%s", ids);
    if (!source->options->config && self->stated.kind == NODE_DRONE && self->paths[FILE_IMU] &&
        isnan(self->stated.drag_per_s))
        note("no drag is stated for drone %u, so %g is assumed: give it in nodes.csv, or with -c",
             source->self_id, source->settings.drag_per_s);
}

int folder_source_check_sensors(struct source *source, const struct engine_settings *settings,
                                char error[TEXT_ERROR_SIZE])
{
    int status = check_sensors(source->folder, settings, error);
    note_warnings(&source->folder->warnings);
    return status;
}

int folder_source_check_truth(struct source *source, bool same_north, char error[TEXT_ERROR_SIZE])
{
    struct folder *folder = source->folder;
    const struct folder_node *self = folder_node(folder, source->self_id);
    if (!self->paths[FILE_TRUTH])
        return 0;
    int status = source->options->fit_truth != NOT_GIVEN ? truth_clock_fit(folder, self, error) : 0;
    bool has_compass = self->paths[FILE_IMU] && source->settings.heading == HEADING_SHARED;
    if (status == 0)
        status = check_truth(folder, same_north && has_compass ? self : nullptr, error);
    note_warnings(&folder->warnings);
    if (same_north && !has_compass && fabs(self->truth_turn_rad) > OWN_NORTH_RAD)
        note("robot %u has a north of its own, %.0f degrees from the truth's: give --fit-truth",
             source->self_id, fabs(self->truth_turn_rad) * 180 / M_PI);
    if (same_north && !self->paths[FILE_IMU] && isnan(self->truth_turn_rad))
        note("robot %u has no compass, and its north may not be the truth's: give --fit-truth",
             source->self_id);
    return status;
}

int folder_source_prepare(struct source *source, char error[TEXT_ERROR_SIZE])
{
    if (replay_settings(source->folder, source->self_id, &source->settings, error) < 0)
        return -EINVAL;
    note_assumptions(source);
    int status = options_apply(source->options, &source->settings, error);
    return status < 0 ? status : folder_source_check_sensors(source, &source->settings, error);
}

int folder_source_replay(struct source *source, const struct replay_sink *sink, char error[TEXT_ERROR_SIZE])
{
    struct folder *folder = source->folder;
    int status = replay_folder(folder, &source->settings, sink, &source->status, &folder->warnings, error);
    progress_end();
    note_warnings(&folder->warnings);
    if (status == 0 && !folder->has_ranges)
        note(folder->paths[FILE_RANGE] ? "%s has no rows in range.csv, so no position can be found"
                                       : "%s has no range.csv, so no position can be found",
             folder->path);
    return status;
}
