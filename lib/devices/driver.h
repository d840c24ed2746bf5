/* What a driver gives to device.c, and what it gets from it. Private to this folder. */
#ifndef SRIBO_DEVICES_DRIVER_H
#define SRIBO_DEVICES_DRIVER_H

#include "base/clock.h"
#include "devices/device.h"
#include "devices/pace.h"
#include "devices/rate_counter.h"
#include "framing/framer.h"

/* Longer than any healthy device pauses: an idle autopilot sends one heartbeat a second. */
#define DEVICE_QUIET_NS (2500 * NS_PER_MS)

/* The first member of each driver's own structure. */
struct device {
    const struct device_driver *driver;
    struct device_settings settings;
    struct device_sink sink;
    double mount_wxyz[4]; /* sensor to body */
    /* These start as the driver's row and DEVICE_QUIET_NS say, and the driver may change them. */
    bool separate_ids;
    int64_t quiet_ns;

    int64_t now_ns; /* of the call in progress */
    bool queued;    /* its bytes may have arrived long before that */
    struct pace pace;
    int64_t opened_ns, flowing_since_ns;
    struct rate_counter bytes, frames, samples[SAMPLE_KINDS];
    int64_t sample_ns[SAMPLE_KINDS];
    const char *source[SAMPLE_KINDS];
    struct frame_counts framing;
    uint64_t dropped[DEVICE_DROPS];
    uint64_t clock_restarts;
};

struct device_ops {
    size_t size; /* of the driver's structure, which starts out zero */
    /* Called at the start, and whenever the port has been opened again. */
    void (*open)(struct device *device);
    void (*receive)(struct device *device, const uint8_t *bytes, size_t len);
    /* May be NULL. */
    size_t (*poll)(struct device *device, uint8_t out[DEVICE_OUTPUT_MAX]);
    /* NULL if user data go out bare. */
    size_t (*wrap_data)(const uint8_t *bytes, size_t len, uint8_t out[DEVICE_OUTPUT_MAX]);
    /* NULL unless it is an autopilot. */
    size_t (*wrap_position)(struct device *device, const struct device_position *position,
                            uint8_t out[DEVICE_OUTPUT_MAX]);
    /* Adds what the driver knows, and judges the device on the assumption that frames are arriving. */
    void (*describe)(const struct device *device, int64_t now_ns, struct device_status *status);
    const char *silence_remedy; /* what else to check, besides power and wiring */
    const char *garbage_remedy; /* for bytes without frames; NULL for the usual one */
};

extern const struct device_ops linktrack_ops, dwm1001_ops, mauwb_ops, dwm3001cdk_ops, line_ops, autopilot_ops,
    ano_ops;

/* Notes frames that show that the line is right. */
void device_count_frames(struct device *device, uint64_t count);
/* As device_clock_map(), but heeds a queue, and follows a clock that does not keep real time. The stamps of
 * one clock must lead for that. Counts CLOCK_UNKNOWN as a drop. */
enum clock_event device_stamp(struct device *device, struct device_clock *clock, bool leads, uint64_t ticks,
                              int64_t tick_ns, int64_t *t_ns);
double device_drift_ppm(const struct device *device, const struct device_clock *clock);
/* For a reading without a stamp. Returns false, and counts a drop, if its arrival does not tell its time. */
bool device_stamp_arrival(struct device *device, int64_t *t_ns);
/* Turns a sample from the sensor's axes to the body's, and hands it on. `source` is a static string. */
void device_emit(struct device *device, struct sample sample, const char *source);
[[gnu::format(printf, 3, 4)]]
void device_diagnose(struct device_status *status, enum device_condition condition, const char *format, ...);

#endif
