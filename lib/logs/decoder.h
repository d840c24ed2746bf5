/* Between log.c and the decoder of each kind of log. A log is decoded twice: first to choose among its
 * sensors, then to give their samples. A decoder offers every reading both times. */
#ifndef SRIBO_LOGS_DECODER_H
#define SRIBO_LOGS_DECODER_H

#include "logs/file.h"
#include "logs/log.h"
#include "logs/message.h"

struct log_decoder {
    const char *title;
    const char *imu_remedy; /* how to get more IMU and attitude data into such a log */
    bool (*recognise)(const uint8_t *bytes, size_t len);
    size_t memory_size;
    /* `memory` starts as zeros, and is kept for the second time. Returns 0 or a negative errno. */
    int (*decode)(struct log *log, struct log_file *file, void *memory);
};

extern const struct log_decoder px4_decoder, ardupilot_decoder, telemetry_decoder;

struct log_reading {
    const struct log_topic *topic;
    unsigned instance;
    double stamp_us;
    bool valid;           /* by the autopilot's word */
    struct sample sample; /* without its time */
};

void log_offer(struct log *log, const struct log_reading *reading);
/* Says whether the autopilot then vouched for its attitude, its yaw included. */
void log_alignment(struct log *log, double stamp_us, bool aligned);
/* Says what the date was at a stamp. */
void log_date(struct log *log, double stamp_us, double unix_s);
/* Chooses among the MAVLink systems that were heard. Returns one, or -EINVAL with a message. */
int log_choose_system(struct log *log, const bool heard[UINT8_MAX + 1]);

/* Turns a flow sensor's rates about the forward and right axes, less the vehicle's own, into a reading. */
void log_set_flow(struct log_reading *reading, const double rate_radps[2], double distance_m, double quality);
/* Both take aviation's axes. */
void log_set_imu(struct log_reading *reading, const double force_frd[3], const double rate_frd[3]);
void log_set_attitude(struct log_reading *reading, const double wxyz[4]);

#endif
