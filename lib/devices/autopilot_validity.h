/* What an autopilot says, in some messages, about the readings in its others. Private to this folder. */
#ifndef SRIBO_DEVICES_AUTOPILOT_VALIDITY_H
#define SRIBO_DEVICES_AUTOPILOT_VALIDITY_H

#include "devices/mavlink.h"
#include "devices/rate_counter.h"

/* All zero is an autopilot that has said nothing. */
struct autopilot_validity {
    struct rate_counter reports; /* of its estimator's flags */
    bool velocity_flagged_good, holds_position;
    struct rate_counter variances;
    double sigma_enu_mps[3]; /* of its velocity */
    bool barometer_failed;
};

enum velocity_claim {
    VELOCITY_VALID,
    VELOCITY_INVALID,
    VELOCITY_UNVOUCHED /* it sends a velocity either way, and has not said which this is */
};

void autopilot_validity_take(struct autopilot_validity *validity, const struct mavlink_message *message,
                             int64_t now_ns);
/* This holds for its position too, which it gets from that velocity. */
enum velocity_claim autopilot_velocity_claim(const struct autopilot_validity *validity, uint8_t firmware,
                                             bool landed, int64_t now_ns);
/* NaN unless it has been given lately. */
void autopilot_velocity_sigma(const struct autopilot_validity *validity, int64_t now_ns,
                              double sigma_enu_mps[3]);

#endif
