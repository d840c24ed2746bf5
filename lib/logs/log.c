#include "logs/log.h"

#include "base/units.h"
#include "devices/alignment.h"
#include "logs/decoder.h"
#include "logs/timeline.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SOURCES_MAX 16          /* of one kind; further ones are ignored */
#define DATE_MIN_S 1262304000.0 /* 2010; a receiver without a fix reports 1970 or 1980 */
#define AMPLE_SHARE 0.4         /* of the busiest source's samples */

struct source {
    const struct log_topic *topic;
    unsigned instance;
    uint64_t valid, invalid;
    int64_t first_ns;
    struct timeline timeline;
};

struct log {
    struct log_settings settings;
    const struct log_decoder *decoder;
    void *memory;
    struct log_summary summary;
    struct source sources[SAMPLE_KINDS][SOURCES_MAX];
    const struct source *chosen[SAMPLE_KINDS];

    void (*take)(void *context, const struct sample *sample); /* NULL the first time */
    void *context;
    struct timeline timeline; /* the IMU's */
    bool ever_aligned;
    struct alignment alignment;
    struct log_file file;
};

static bool is_stamp(double stamp_us)
{
    return stamp_us >= 0 && stamp_us <= LOG_STAMP_MAX_US;
}

static int64_t to_ns(double stamp_us)
{
    return llround(stamp_us) * NS_PER_US;
}

static struct source *find_source(struct log *log, const struct log_reading *reading)
{
    struct source *sources = log->sources[reading->sample.kind];
    for (struct source *source = sources; source < sources + SOURCES_MAX; source++) {
        if (!source->topic)
            *source = (struct source){.topic = reading->topic, .instance = reading->instance};
        if (source->topic == reading->topic && source->instance == reading->instance)
            return source;
    }
    return nullptr;
}

static void count(struct source *source, const struct log_reading *reading)
{
    if (!reading->valid || !is_stamp(reading->stamp_us)) {
        source->invalid++;
        return;
    }
    if (source->valid++ == 0)
        source->first_ns = to_ns(reading->stamp_us);
    timeline_follow(&source->timeline, to_ns(reading->stamp_us));
}

/* Where a log never vouches for its attitude, there is nothing to wait for. */
static bool is_unaligned(struct log *log, int64_t stamp_ns)
{
    return log->ever_aligned && !alignment_admits(&log->alignment, stamp_ns, false, stamp_ns);
}

/* The IMU keeps the time. The landed state is logged when it changes, so an old one still holds. */
static void give(struct log *log, struct sample sample, int64_t stamp_ns)
{
    struct timeline *line = &log->timeline;
    if (sample.kind == SAMPLE_IMU && timeline_follow(line, stamp_ns) == TIMELINE_RESTARTED) {
        log->alignment = (struct alignment){0};
        log->take(log->context, &(struct sample){.kind = SAMPLE_RESTART, .t_ns = line->now_ns});
    }
    if (sample.kind == SAMPLE_ATTITUDE && is_unaligned(log, stamp_ns)) {
        log->summary.streams[SAMPLE_ATTITUDE].samples--;
        log->summary.streams[SAMPLE_ATTITUDE].invalid++;
        return;
    }
    bool near = timeline_is_near(line, stamp_ns);
    sample.t_ns = near ? stamp_ns + line->shift_ns : line->now_ns;
    if (sample.kind == SAMPLE_LANDED && sample.t_ns < log->summary.first_ns)
        sample.t_ns = log->summary.first_ns;
    if (near || sample.kind == SAMPLE_LANDED || sample.kind == SAMPLE_RESTART)
        log->take(log->context, &sample);
    else
        log->summary.mistimed++;
}

void log_offer(struct log *log, const struct log_reading *reading)
{
    struct source *source = find_source(log, reading);
    if (source && !log->take)
        count(source, reading);
    else if (source && source == log->chosen[reading->sample.kind] && reading->valid &&
             is_stamp(reading->stamp_us))
        give(log, reading->sample, to_ns(reading->stamp_us));
}

void log_alignment(struct log *log, double stamp_us, bool aligned)
{
    log->ever_aligned |= aligned;
    if (is_stamp(stamp_us))
        alignment_report(&log->alignment, aligned, to_ns(stamp_us));
}

void log_date(struct log *log, double stamp_us, double unix_s)
{
    if (log->summary.has_date || !is_stamp(stamp_us) || !(unix_s > DATE_MIN_S && is_stamp(unix_s * 1e6)))
        return;
    log->summary.has_date = true;
    log->summary.date_ns = to_ns(unix_s * 1e6) - to_ns(stamp_us);
}

int log_choose_system(struct log *log, const bool heard[UINT8_MAX + 1])
{
    char list[128] = "";
    int vehicles = 0, system = -1;
    for (int id = 0; id <= UINT8_MAX; id++) {
        if (!heard[id])
            continue;
        snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%d", vehicles++ ? ", " : "", id);
        system = id;
    }
    if (log->settings.system <= UINT8_MAX && heard[log->settings.system])
        system = (int)log->settings.system;
    else if (vehicles == 0)
        return text_error(log->file.error, log->file.path, 0,
                          "it holds no heartbeat of an autopilot: was the vehicle connected?");
    else if (vehicles > 1 || log->settings.system_required)
        return text_error(log->file.error, log->file.path, 0,
                          "its vehicles have the MAVLink system ids %s: choose one with --system", list);
    return log->summary.system = system;
}

static bool is_preferred(const struct source *a, const struct source *b)
{
    return a->topic != b->topic ? a->topic < b->topic : a->instance < b->instance;
}

/* The best message and the first sensor, unless another has far more to say. */
static const struct source *choose(const struct source sources[SOURCES_MAX])
{
    const struct source *best = nullptr;
    uint64_t most = 0;
    for (size_t i = 0; i < SOURCES_MAX; i++)
        most = sources[i].valid > most ? sources[i].valid : most;
    for (const struct source *s = sources; s < sources + SOURCES_MAX && s->topic; s++)
        if ((double)s->valid >= AMPLE_SHARE * (double)most && (!best || is_preferred(s, best)))
            best = s;
    return best;
}

static int summarise(struct log *log)
{
    struct log_summary *summary = &log->summary;
    summary->cut_short = log->file.cut_short;
    summary->damaged_bytes = log->file.damaged_bytes;
    for (enum sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        const struct source *s = log->chosen[kind] = choose(log->sources[kind]);
        if (s)
            summary->streams[kind] = (struct log_stream){s->topic->name, s->instance, s->valid, s->invalid};
    }
    bool has_imu = summary->streams[SAMPLE_IMU].samples > 0;
    if (!has_imu || summary->streams[SAMPLE_ATTITUDE].samples == 0)
        return text_error(log->file.error, log->file.path, 0, "this %s holds no %s data%s: %s",
                          summary->title, has_imu ? "attitude" : "IMU",
                          summary->cut_short ? " before it is cut short" : "", summary->imu_remedy);
    summary->first_ns = log->chosen[SAMPLE_IMU]->first_ns;
    summary->last_ns = log->chosen[SAMPLE_IMU]->timeline.now_ns;
    summary->covered_ns = log->chosen[SAMPLE_IMU]->timeline.covered_ns;
    return 0;
}

static int refuse(const struct log_file *file, const uint8_t *bytes, size_t len)
{
    static const char *const others[][2] = {
        {"ULogEnc", "it is encrypted: decrypt it to a .ulg file first"},
        {"FMT,", "it is a DataFlash log as text: name the .BIN file that it was made from"},
        {"\x1f\x8b", "it is compressed: unpack it first"},
        {"PK\x03\x04", "it is a zip archive: unpack it first"},
        {"\x89MCAP", "it is a recording: use sribo-flight export"}};
    for (size_t i = 0; i < ARRAY_LEN(others); i++)
        if (len >= strlen(others[i][0]) && memcmp(bytes, others[i][0], strlen(others[i][0])) == 0)
            return text_error(file->error, file->path, 0, "%s", others[i][1]);
    return text_error(file->error, file->path, 0,
                      "it is %s: name a PX4 .ulg, an ArduPilot .BIN or a MAVLink .tlog file",
                      len ? "not an autopilot's log" : "empty");
}

static int recognise(struct log *log)
{
    static const struct log_decoder *const decoders[] = {&px4_decoder, &ardupilot_decoder,
                                                         &telemetry_decoder};
    const uint8_t *bytes;
    size_t len = log_file_peek(&log->file, &bytes);
    for (size_t i = 0; !log->decoder && i < ARRAY_LEN(decoders); i++)
        log->decoder = decoders[i]->recognise(bytes, len) ? decoders[i] : nullptr;
    if (!log->decoder)
        return refuse(&log->file, bytes, len);
    log->summary = (struct log_summary){
        .title = log->decoder->title, .imu_remedy = log->decoder->imu_remedy, .system = -1};
    log->memory = calloc(1, log->decoder->memory_size);
    return log->memory ? 0 : text_system_error(log->file.error, log->file.path, "read it");
}

static int decode(struct log *log)
{
    log_file_rewind(&log->file);
    int status = log->decoder->decode(log, &log->file, log->memory);
    if (ferror(log->file.stream)) {
        errno = EIO;
        return text_system_error(log->file.error, log->file.path, "read it");
    }
    return status;
}

struct log *log_open(const char *path, const struct log_settings *settings, char error[TEXT_ERROR_SIZE])
{
    struct log *log = calloc(1, sizeof(*log));
    if (!log) {
        text_system_error(error, path, "read it");
        return nullptr;
    }
    log->settings = *settings;
    log->file.progress = settings->progress;
    if (log_file_open(&log->file, path, error) < 0 || recognise(log) < 0 || !log->decoder ||
        decode(log) < 0 || summarise(log) < 0) {
        log_close(log);
        return nullptr;
    }
    return log;
}

void log_close(struct log *log)
{
    if (!log)
        return;
    log_file_close(&log->file);
    free(log->memory);
    free(log);
}

const struct log_summary *log_summary(const struct log *log)
{
    return &log->summary;
}

double log_rate_hz(const struct log_summary *summary, enum sample_kind kind)
{
    return (double)summary->streams[kind].samples / fmax(ns_to_s(summary->covered_ns), 0.1);
}

int log_read(struct log *log, void (*take)(void *context, const struct sample *sample), void *context)
{
    log->take = take;
    log->context = context;
    log->timeline = (struct timeline){.started = true, .now_ns = log->summary.first_ns};
    log->summary.mistimed = 0;
    log->summary.streams[SAMPLE_ATTITUDE].samples = log->chosen[SAMPLE_ATTITUDE]->valid;
    log->summary.streams[SAMPLE_ATTITUDE].invalid = log->chosen[SAMPLE_ATTITUDE]->invalid;
    log->alignment = (struct alignment){0};
    return decode(log);
}
