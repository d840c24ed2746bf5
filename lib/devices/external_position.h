/* A position for the autopilot's estimator: how it is written, and whether the autopilot uses it. Private to
 * this folder. */
#ifndef SRIBO_DEVICES_EXTERNAL_POSITION_H
#define SRIBO_DEVICES_EXTERNAL_POSITION_H

#include "devices/driver.h"
#include "devices/mavlink.h"

#define EXTERNAL_PARAMETERS 3

/* All zero is an autopilot that has been sent nothing, and has said nothing. */
struct external_position {
    struct rate_counter sent;
    int64_t since_ns;                /* of the first that was sent after a gap */
    double north_east_m[2], sigma_m; /* the latest */

    struct rate_counter flags, reports; /* of its estimator, and of its own position */
    bool aided;
    double own_north_east_m[2];
    bool refused_by[EXTERNAL_PARAMETERS];
    unsigned questions;
    int64_t question_due_ns;
};

/* Both write a message's id and payload. The second leaves out the target, and returns false unless a request
 * for a parameter is due. */
void external_position_write(struct external_position *external, uint8_t firmware, int64_t now_ns,
                             const struct device_position *position, struct mavlink_message *out);
bool external_position_next_question(struct external_position *external, uint8_t firmware, int64_t now_ns,
                                     struct mavlink_message *out);
/* Takes any message of the autopilot's. */
void external_position_take(struct external_position *external, int64_t now_ns,
                            const struct mavlink_message *message);
void external_position_describe(const struct external_position *external, uint8_t firmware, int64_t now_ns,
                                struct device_status *status);

#endif
