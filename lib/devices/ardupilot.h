/* What must be known of an ArduPilot to read its messages rightly. Private to this folder. */
#ifndef SRIBO_DEVICES_ARDUPILOT_H
#define SRIBO_DEVICES_ARDUPILOT_H

#include "base/sample.h"
#include "devices/mavlink.h"
#include "devices/rate_counter.h"

#define ARDUPILOT_PARAMETERS 5

/* All zero is one of which nothing is known. */
struct ardupilot {
    bool known[ARDUPILOT_PARAMETERS];
    double values[ARDUPILOT_PARAMETERS];
    unsigned questions;
    int64_t question_due_ns;

    bool armed;
    unsigned resting_samples;
    double resting_force[3], resting_up[3]; /* sums, in the board's axes and in the attitude's */
    double resting_trim_rad[3];

    float flow_radps[2]; /* the latest */
    int64_t flow_new_ns;
    struct rate_counter flow_readings, flow_repeats;
};

/* Writes the id and payload, without the target, of a request for a parameter, if one is due. */
bool ardupilot_next_question(struct ardupilot *ardupilot, int64_t now_ns, struct mavlink_message *out);
void ardupilot_take(struct ardupilot *ardupilot, const struct mavlink_message *message);

/* The first IMU that is not switched off, from 0. */
unsigned ardupilot_first_imu(const struct ardupilot *ardupilot);
/* Its attitude is that of the airframe, which AHRS_TRIM levels, but its IMU keeps the board's axes. This
 * turns a sample's specific force into the former. `resting_attitude` is NULL unless it is on the ground. */
void ardupilot_trim(struct ardupilot *ardupilot, const double *resting_attitude_wxyz, struct sample *imu);
/* It sends the latest flow at the rate asked for, stamped as new. Returns false for a repeat; otherwise sets
 * how long ago the middle of the reading was. */
bool ardupilot_flow_is_new(struct ardupilot *ardupilot, const struct mavlink_message *flow, int64_t now_ns,
                           int64_t *age_ns);

#endif
