#include "flight/import.h"
#include "base/units.h"
#include "clients/sribo-flight/note.h"
#include "clients/sribo-flight/verbs.h"
#include "text/progress.h"

#include <errno.h>
#include <inttypes.h>

#define IMU_AMPLE_HZ 19
#define FLOW_AMPLE_HZ 4
#define OFFSET_MAX_S 4e9

static const char *const stream_names[SAMPLE_KINDS] = {
    [SAMPLE_IMU] = "imu",       [SAMPLE_ATTITUDE] = "attitude", [SAMPLE_FLOW] = "flow",
    [SAMPLE_HEIGHT] = "height", [SAMPLE_BARO] = "baro",         [SAMPLE_VELOCITY] = "velocity",
    [SAMPLE_LANDED] = "landed", [SAMPLE_RESTART] = "restart",   [SAMPLE_ODOMETRY] = "odometry"};

static void print_streams(const struct log_summary *log, bool averaged)
{
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        const struct log_stream *stream = &log->streams[kind];
        if (!stream->source || !stream_names[kind])
            continue;
        printf("  %-8s %8" PRIu64 " samples %6.1f Hz  from %s", stream_names[kind], stream->samples,
               log_rate_hz(log, kind), stream->source);
        if (stream->instance > 0)
            printf(", instance %u", stream->instance);
        if (stream->invalid > 0)
            printf("; %" PRIu64 " invalid ones left out", stream->invalid);
        if (kind == SAMPLE_IMU && averaged)
            printf("; averaged to %d Hz", IMPORT_IMU_HZ);
        putchar('\n');
    }
}

static void note_losses(const char *path, const struct log_summary *log, const struct import_outcome *outcome)
{
    if (log->cut_short)
        note("%s was cut short: it was read as far as it goes", path);
    if (log->damaged_bytes > 0)
        note("%" PRIu64 " bytes of %s belong to no whole message, and were passed over", log->damaged_bytes,
             path);
    if (log->mistimed + outcome->skipped > 0)
        note("samples left out, as out of order or without a recent attitude: %" PRIu64,
             log->mistimed + outcome->skipped);
    if (log_rate_hz(log, SAMPLE_IMU) < IMU_AMPLE_HZ)
        note("warning: the log has the IMU at only %.1f Hz, and a replay needs 20 Hz or more: %s",
             log_rate_hz(log, SAMPLE_IMU), log->imu_remedy);
    if (log->streams[SAMPLE_FLOW].samples > 0 && log_rate_hz(log, SAMPLE_FLOW) < FLOW_AMPLE_HZ)
        note("warning: the log has flow at only %.1f Hz, so a replay will do worse than a daemon would",
             log_rate_hz(log, SAMPLE_FLOW));
}

static void describe(const struct options *options, const struct log_summary *log,
                     const struct import_outcome *outcome)
{
    printf("%s: %s", options->inputs[0], log->title);
    if (log->system >= 0)
        printf(" of system %d", log->system);
    printf(", %.1f s\n", ns_to_s(log->last_ns - log->first_ns));
    print_streams(log, outcome->averaged);
    printf("wrote drone %" PRId64 " to %s, with t = the log's time %c %.3f s%s\n", options->id,
           options->output, outcome->offset_ns < 0 ? '-' : '+', fabs(ns_to_s(outcome->offset_ns)),
           outcome->timing == TIMING_BY_DATE ? ", in step with the earlier logs by its date" : "");
    fflush(stdout);
    note_losses(options->inputs[0], log, outcome);
    if (outcome->timing == TIMING_NO_DATE || outcome->timing == TIMING_OTHER_DAY)
        note("warning: this log is not in step with the folder's other files, as %s: give --offset",
             outcome->timing == TIMING_NO_DATE ? "they do not both have a date"
                                               : "their dates are far apart");
}

static int check_options(const struct options *options, char *error)
{
    if (options->input_count > 1)
        return text_error(error, options->inputs[1], 0, "one log at a time: import this with another --id");
    if (options->id == NOT_GIVEN)
        return text_error(error, "import", 0, "give the id of the vehicle's radio, with --id ID");
    if (!options->output)
        return text_error(error, "import", 0, "name the folder to add to, with -o FOLDER");
    if (fabs(options->offset_s) > OFFSET_MAX_S)
        return text_error(error, "--offset", 0, "give it in seconds");
    return 0;
}

int verb_import(const struct options *options, char error[TEXT_ERROR_SIZE])
{
    if (check_options(options, error) < 0)
        return -EINVAL;
    bool chosen = options->system != NOT_GIVEN;
    struct log_settings settings = {(uint32_t)(chosen ? options->system : options->id), chosen,
                                    progress_show};
    struct import_outcome outcome;
    progress_begin("reading", false);
    struct log *log = log_open(options->inputs[0], &settings, error);
    progress_end();
    if (!log)
        return -EINVAL;
    progress_begin("importing", false);
    int status = import_log(log, options->output, (uint32_t)options->id, options->offset_s, &outcome, error);
    progress_end();
    if (status == 0)
        describe(options, log_summary(log), &outcome);
    log_close(log);
    return status;
}
