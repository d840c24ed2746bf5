/* The session with a MAVLink autopilot, shared by its parts: autopilot.c finds the autopilot,
 * autopilot_samples.c turns its messages into samples, autopilot_requests.c asks for them, and
 * autopilot_health.c says what is wrong. Private to this folder. */
#ifndef SRIBO_DEVICES_AUTOPILOT_H
#define SRIBO_DEVICES_AUTOPILOT_H

#include "base/clock.h"
#include "devices/alignment.h"
#include "devices/ardupilot.h"
#include "devices/autopilot_sources.h"
#include "devices/autopilot_validity.h"
#include "devices/driver.h"
#include "devices/external_position.h"

#define AUTOPILOT_WANTS 11
#define AUTOPILOT_GONE_NS (5 * NS_PER_S)

struct source_state {
    struct rate_counter arrivals; /* usable or not, but not late */
    struct rate_counter heard;    /* late too */
    enum read_result result;      /* of the latest arrival */
    struct device_clock clock;
};

/* The one source that is being used for a kind of sample. */
struct choice {
    bool made;
    size_t source;
    uint8_t instance;
    int64_t used_ns;
};

/* Messages without a time stamp can be told to be late only by their place among the others. */
struct sequences {
    uint8_t fresh, late;
    struct rate_counter late_frames;
};

/* All that a reboot ends. */
struct autopilot_samples {
    struct source_state sources[AUTOPILOT_SOURCES];
    struct choice choices[SAMPLE_KINDS];
    struct sequences sequences;
    struct autopilot_validity validity;
    struct alignment alignment;
    struct device_clock flags_clock;
    struct ardupilot ardupilot;
    struct external_position external;
    double height_m, attitude_wxyz[4]; /* the latest */
    double baro_m, baro_level_m;       /* the latest, and the altitude of its zero */
    bool landed;
    uint32_t odometry_counter; /* as the source last gave it */
};

struct request_state {
    int64_t due_ns;
    unsigned tries;
    bool accepted, refused, satisfied, stream_due;
    bool lacks_first; /* choice of message */
};

struct autopilot_requests {
    struct request_state states[AUTOPILOT_WANTS];
    bool waiting; /* for the answer about `asked` */
    size_t asked;
    int64_t asked_ns;
    bool answered; /* any request, since they began anew */
};

struct autopilot {
    struct device device;
    struct mavlink_parser parser;

    bool found;
    uint8_t system, component, firmware, version;
    struct rate_counter heard;
    uint8_t rival_system; /* another vehicle on the link */
    struct rate_counter rival_heard;
    bool shared;              /* ours has been heard after a rival, so they are not one vehicle renumbered */
    bool has_odometry_sender; /* without an autopilot, the first system that sends odometry */
    uint8_t odometry_system;
    struct rate_counter unused_odometry;
    struct rate_counter foreign_odometry; /* from another system than this robot */
    uint8_t foreign_system;

    uint8_t sequence;
    struct mavlink_signer signer;
    enum mavlink_signature signature; /* of its latest heartbeat */
    int64_t heartbeat_due_ns;
    uint32_t odometry_resets;
    struct autopilot_samples samples;
    struct autopilot_requests requests;
};

static inline uint8_t autopilot_own_component(const struct autopilot *autopilot)
{
    uint8_t wanted = autopilot->device.settings.component_id;
    return wanted ? wanted : MAV_COMP_ID_ONBOARD_COMPUTER;
}

/* Takes a message of the autopilot's. Returns whether its clock showed a reboot. */
bool autopilot_read(struct autopilot *autopilot, const struct mavlink_message *message);
/* Takes ODOMETRY from another component of the robot, such as a camera. */
void autopilot_read_companion(struct autopilot *autopilot, const struct mavlink_message *message);
/* Forgets the clocks and sources, and tells the sink. */
void autopilot_restart(struct autopilot *autopilot);
/* How often the message arrives with something on that kind of sample. */
double autopilot_arrival_hz(const struct autopilot *autopilot, enum sample_kind kind, enum mavlink_id id,
                            int64_t now_ns);
/* The clock on which samples are stamped; NULL if there is none yet. */
const struct device_clock *autopilot_clock(const struct autopilot *autopilot);

void autopilot_ask_anew(struct autopilot *autopilot);
/* Writes the id and payload of a request for a rate, if one is due. */
bool autopilot_next_request(struct autopilot *autopilot, struct mavlink_message *out);
void autopilot_take_answer(struct autopilot *autopilot, const struct mavlink_message *message);
bool autopilot_refuses(const struct autopilot *autopilot, enum sample_kind kind);

void autopilot_describe(const struct device *device, int64_t now_ns, struct device_status *status);

#endif
