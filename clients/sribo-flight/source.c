#include "clients/sribo-flight/source.h"

#include "clients/sribo-flight/folder_source.h"
#include "clients/sribo-flight/note.h"
#include "clients/sribo-flight/pick.h"
#include "text/progress.h"

#include <errno.h>
#include <inttypes.h>

static int open_recording(struct source *source, char *error)
{
    const struct options *options = source->options;
    int status = run_list_make(&source->runs, options->inputs, options->input_count, error);
    if (status < 0)
        return status;
    if (!(source->run = pick_run(&source->runs, options, error)))
        return -EINVAL;
    source->self_id = run_self_id(source->run);
    source->start_ns = source->run->files->part.now_ns;
    return 0;
}

int source_open(struct source *source, const struct options *options, char error[TEXT_ERROR_SIZE])
{
    *source = (struct source){.options = options};
    if (run_is_recording(options->inputs[0]))
        return open_recording(source, error);
    if (options->run != NOT_GIVEN)
        return text_error(error, options->inputs[0], 0, "it holds no recorded runs: leave out --run");
    return folder_source_open(source, error);
}

int source_prepare(struct source *source, char error[TEXT_ERROR_SIZE])
{
    if (source->folder)
        return folder_source_prepare(source, error);
    source->settings = engine_default_settings();
    return options_apply(source->options, &source->settings, error);
}

static int adjust(const void *options, struct engine_settings *settings, char *error)
{
    return options_apply(options, settings, error);
}

static void note_departures(const struct source *source)
{
    const struct playback *p = &source->playback;
    if (p->cold_start)
        note("%s is part %u of its run, and the earlier parts are missing: this replay is from a cold start, "
             "and is not exact",
             source->run->files->path, source->run->files->part.number);
    if (p->gaps > 0)
        note("the recording has a gap at t = %.3f, and %" PRIu64 " in all: the replay is not exact after it",
             ns_to_s(p->first_gap_ns), p->gaps);
    if (source->status.dropped[DROP_RANGE_LATE] > 0)
        note("warning: %" PRIu64 " ranges came too late to be used: feed each as soon as it is measured",
             source->status.dropped[DROP_RANGE_LATE]);
    if (p->reader.cut_short)
        note("%s was cut short, or is still being written: it was read as far as it goes",
             p->reader.cut_short);
    if (p->reader.damaged)
        note("%s is damaged: it was read up to the damage", p->reader.damaged);
    if (p->reader.other_estimator && source->options->verify == NOT_GIVEN)
        note("another release's estimator made the recorded estimates: these are what this release makes of "
             "the "
             "same inputs");
    if (p->differing > 0 && !p->reader.other_estimator && !p->adjust && !p->cold_start && p->gaps == 0)
        note("%" PRIu64 " of %" PRIu64 " estimates differ from the recorded ones, from t = %.3f on: %s",
             p->differing, p->estimates, ns_to_s(p->first_difference_ns),
             p->reader.other_release ? "another release recorded them"
                                     : "were they made by another build, or on another kind of processor?");
}

static int replay_recording(struct source *source, const struct replay_sink *sink, char *error)
{
    source->playback = (struct playback){
        .adjust = options_change_settings(source->options) ? adjust : nullptr, .context = source->options};
    int status = playback_run(&source->playback, source->run, sink, error);
    source->settings = source->playback.settings;
    source->status = source->playback.status;
    return status;
}

int source_replay(struct source *source, struct replay_sink sink, bool prints, char error[TEXT_ERROR_SIZE])
{
    sink.progress = progress_show;
    progress_begin("replaying", prints);
    int status =
        source->folder ? folder_source_replay(source, &sink, error) : replay_recording(source, &sink, error);
    progress_end();
    if (status == 0 && source->run)
        note_departures(source);
    return status;
}

void source_close(struct source *source)
{
    folder_close(source->folder);
    run_list_free(&source->runs);
}
