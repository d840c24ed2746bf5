/* One entry of a flight recording: a call that changes the engine, or an estimate that was published. */
#ifndef SRIBO_FLIGHT_RECORD_H
#define SRIBO_FLIGHT_RECORD_H

#include "engine/own_position.h"

#define RECORDING_VERSION 1
/* Raise it when a release's engine gives other estimates from the same inputs than the last one's did. */
#define RECORDING_ESTIMATOR 2

enum record_kind {
    RECORD_SAMPLE,     /* engine_add_sample() */
    RECORD_MESSAGE,    /* engine_add_message() */
    RECORD_WRITE_BODY, /* engine_write_body() */
    RECORD_STEP,       /* engine_step(), each slice */
    RECORD_RESET,      /* engine_reset_peer() */
    RECORD_PLACE,      /* engine_place_peer() */
    RECORD_CONFIG,     /* engine_reconfigure() */
    RECORD_ESTIMATE,   /* what engine_estimate() gave at this point among the calls */
    RECORD_GAP,        /* records were lost here */
    RECORD_POSITION    /* what was published of this robot; written for viewers, and not read back */
};

/* Flat, and so safe to copy into a queue, except for the text of RECORD_CONFIG. */
struct record {
    enum record_kind kind;
    int64_t now_ns; /* of the call; a sample or an estimate reads back with its own time here */
    union {
        struct sample sample;
        struct link_message message;
        struct {
            size_t room;
            uint32_t body_crc; /* set by record_apply() */
        } sent;
        struct {
            uint32_t id;
            double pos_enu_m[3]; /* these two for RECORD_PLACE alone */
            double sigma_m;
        } peer;
        const char *config; /* from config_to_text() */
        /* Kept: id, time, state, reason, resets, position, velocity, covariances, bound, range, heading,
         * sources and path_blocked. */
        struct peer_estimate estimate;
        uint64_t lost;
        struct own_position position;
    };
};

/* What each file of a recording starts with. */
struct recording_part {
    uint32_t self_id;
    uint32_t boot_id; /* the same in every file of one run */
    uint32_t number;  /* from 0; the engine is new at the start of part 0 */
    int64_t now_ns;
    int64_t unix_ns;
    const char *config; /* in force now, from config_to_text() */
    uint32_t run;       /* counts the daemon's starts; 0 if it is not known */
    size_t place_count; /* the layout, which the configuration only names */
    const struct place_setting *places;
};

/* Makes the call, for the kinds up to RECORD_PLACE, and returns what it returned; 0 for the others.
 * `body` takes the result of RECORD_WRITE_BODY, and may be NULL. Store the record afterwards. */
int record_apply(struct engine *engine, struct record *record, uint8_t body[LINK_PACKET_MAX]);

#endif
