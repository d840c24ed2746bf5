/* The session with a MAVLink autopilot, shared by its three parts: autopilot.c finds the autopilot and judges
 * it, autopilot_samples.c turns its messages into samples, and autopilot_requests.c asks for them.
 * Private to this folder. */
#ifndef SRIBO_DEVICES_AUTOPILOT_H
#define SRIBO_DEVICES_AUTOPILOT_H

#include "base/clock.h"
#include "devices/autopilot_sources.h"
#include "devices/driver.h"

struct source_state {
    struct rate_counter arrivals; /* usable or not */
    struct device_clock clock;
};

/* The one source that is being used for a kind of sample. */
struct choice {
    bool made;
    size_t source;
    uint8_t instance;
    int64_t used_ns;
};

struct autopilot_samples {
    struct source_state sources[AUTOPILOT_SOURCES];
    struct choice choices[SAMPLE_KINDS];
    double height_m, cos_tilt;   /* the latest */
    double baro_m, baro_level_m; /* the latest, and the altitude of its zero */
};

struct request_state {
    int64_t due_ns;
    unsigned tries;
    bool accepted, refused, satisfied, stream_due;
};

struct autopilot_requests {
    struct request_state kinds[SAMPLE_KINDS];
    bool waiting; /* for the answer about `asked` */
    enum sample_kind asked;
    int64_t asked_ns;
};

struct autopilot {
    struct device device;
    struct mavlink_parser parser;

    bool found;
    uint8_t system, component, firmware, version;
    struct rate_counter heard;
    uint8_t rival_system; /* another vehicle on the link */
    struct rate_counter rival_heard;
    bool shared; /* ours has been heard after a rival, so they are not one vehicle renumbered */

    uint8_t sequence;
    int64_t heartbeat_due_ns;
    struct autopilot_samples samples;
    struct autopilot_requests requests;
};

/* Takes a message of the autopilot's. Returns whether its clock showed a reboot. */
bool autopilot_read(struct autopilot *autopilot, const struct mavlink_message *message);
/* Forgets the clocks and sources, and tells the sink. */
void autopilot_restart(struct autopilot *autopilot);
/* How often the message arrives with something on that kind of sample. */
double autopilot_arrival_hz(const struct autopilot *autopilot, enum sample_kind kind, enum mavlink_id id,
                            int64_t now_ns);
/* The clock on which samples are stamped; NULL if there is none yet. */
const struct device_clock *autopilot_clock(const struct autopilot *autopilot);

void autopilot_ask_anew(struct autopilot *autopilot);
/* Writes the id and payload of a request, if one is due. */
bool autopilot_next_request(struct autopilot *autopilot, struct mavlink_message *out);
void autopilot_take_answer(struct autopilot *autopilot, const struct mavlink_message *message);

#endif
