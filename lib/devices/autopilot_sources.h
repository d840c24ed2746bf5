/* The messages from which an autopilot's measurements can be read. Private to this folder. */
#ifndef SRIBO_DEVICES_AUTOPILOT_SOURCES_H
#define SRIBO_DEVICES_AUTOPILOT_SOURCES_H

#include "base/sample.h"
#include "devices/mavlink.h"

#define AUTOPILOT_SOURCES 20
#define RANGEFINDER_SOURCE 7
#define COMPANION_SOURCE (AUTOPILOT_SOURCES - 1) /* ODOMETRY that is not the autopilot's */

enum read_result {
    READ_OK,
    READ_ABSENT, /* this message is not about that kind of sample */
    READ_BAD_VALUE,
    READ_NO_READING,
    READ_OUT_OF_RANGE,
    READ_ZERO_INTEGRATION,
    READ_REPEATED
};

/* What other messages have said. */
struct read_context {
    uint8_t firmware; /* MAV_AUTOPILOT_* */
    double height_m;  /* the rangefinder's; NaN unless fresh */
    double cos_tilt;
    enum read_result rangefinder; /* of the latest DISTANCE_SENSOR that faces down */
    bool barometer_failed;
    bool estimate_valid; /* its own velocity and position */
    double vel_sigma_mps[3];
    unsigned first_imu; /* that ArduPilot has not switched off */
};

/* In the autopilot's own forward-left-up axes. A barometer's height is above sea level. */
struct reading {
    struct sample sample; /* without kind and time */
    uint64_t ticks;       /* the message's time stamp; 0 if it has none */
    int64_t age_ns;       /* how long before that it was measured */
    uint8_t instance;     /* among sensors of one kind */
};

struct source {
    enum sample_kind kind;
    enum mavlink_id id;
    int64_t tick_ns;
    /* It repeats the sensor of the row before, so it is not used while that row's reading is invalid. */
    bool same_sensor;
    /* `out` starts as zero. Its stamp is set whatever the result. */
    enum read_result (*read)(const struct mavlink_message *m, const struct read_context *context,
                             struct reading *out);
};

/* Within a kind, the better comes first. */
extern const struct source autopilot_sources[AUTOPILOT_SOURCES];

#endif
