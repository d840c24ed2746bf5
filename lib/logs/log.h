/* An autopilot's log as samples: PX4's ULog, ArduPilot's DataFlash, or a MAVLink telemetry log. The kind is
 * told by the content. Memory does not grow with the file, and damage is passed over and counted. */
#ifndef SRIBO_LOGS_LOG_H
#define SRIBO_LOGS_LOG_H

#include "base/sample.h"
#include "text/error.h"

struct log_settings {
    uint32_t system;                /* in a telemetry log of several vehicles, the one to take */
    bool system_required;           /* refuse a log of one vehicle, too, if that is another */
    void (*progress)(double share); /* may be NULL */
};

struct log_stream {
    const char *source; /* the message's name; NULL if the log has none for this kind */
    unsigned instance;
    uint64_t samples;
    uint64_t invalid; /* flagged so, or not finite */
};

struct log_summary {
    const char *title, *imu_remedy;
    int system;                /* of a telemetry log; otherwise -1 */
    int64_t first_ns, last_ns; /* of the IMU, on the log's own clock */
    int64_t covered_ns;        /* that span, less its gaps */
    bool has_date;
    int64_t date_ns; /* Unix time less the log's */
    struct log_stream streams[SAMPLE_KINDS];
    bool cut_short;
    uint64_t damaged_bytes;
    uint64_t mistimed; /* samples left out for their time stamps; known after log_read() */
};

struct log;

/* Reads the log once, and refuses one without IMU or attitude. Returns NULL with a message in `error`, which
 * also takes later messages. It and `path` must outlive the log. */
struct log *log_open(const char *path, const struct log_settings *settings, char error[TEXT_ERROR_SIZE]);
void log_close(struct log *log);
const struct log_summary *log_summary(const struct log *log);
double log_rate_hz(const struct log_summary *summary, enum sample_kind kind);

/* Gives the samples of one source for each kind, on the log's clock. Where that starts anew, the times go on
 * and a SAMPLE_RESTART is given. Returns 0 or a negative errno. */
int log_read(struct log *log, void (*take)(void *context, const struct sample *sample), void *context);

#endif
