/* Turns one drone's own samples into its `struct motion`. */
#ifndef SRIBO_ESTIMATOR_ODOMETRY_H
#define SRIBO_ESTIMATOR_ODOMETRY_H

#include "base/sample.h"
#include "estimator/motion.h"

struct odometry_settings {
    double drag_per_s;
    double antenna_flu_m[3];
};

struct odometry_report {
    int64_t t_ns; /* of the last IMU sample that was used */
    struct motion motion;
    bool airborne;
    bool poor; /* vibration, or motion that drag does not explain */
    bool uses_flow, uses_velocity, uses_height, uses_baro;
    double yaw_rad; /* in the drone's world frame */
    double force_mps2, vibration_mps2;
    double accel_bias_flu_mps2[3];
    double drag_per_s;
    double wind_mps[2]; /* odometry frame */
    uint64_t yaw_jumps;
};

struct odometry;

struct odometry *odometry_new(const struct odometry_settings *settings);
void odometry_free(struct odometry *odometry);

/* Takes any sample but a range. Values must be finite, apart from those that sample.h allows to be NaN,
 * and each kind's times must not fall. Returns 1 if the report has moved on, 0 if not, and -EDOM for a
 * sample that is at odds with the others. */
int odometry_add(struct odometry *odometry, const struct sample *sample);

/* Call when odometry_add() has returned 1. */
void odometry_report(const struct odometry *odometry, struct odometry_report *out);

#endif
