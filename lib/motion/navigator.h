/* Turns one robot's own samples into its `struct motion`: chooses among its sensors, and sees whether it
 * flies, stands or is carried. */
#ifndef SRIBO_MOTION_NAVIGATOR_H
#define SRIBO_MOTION_NAVIGATOR_H

#include "base/sample.h"
#include "motion/faults.h"
#include "motion/motion.h"

struct navigator_settings {
    double drag_per_s;
    double antenna_flu_m[3];
    double odometry_rotation_rad[3]; /* roll, pitch and yaw of the odometry's sensor on the robot */
    bool rover;
    double rover_height_m; /* NaN if unknown */
};

/* What only an IMU can tell is NaN without one. */
struct navigator_report {
    int64_t t_ns; /* of the last sample that moved it on */
    struct motion motion;
    bool airborne;
    bool poor; /* strong vibration, or nothing that measures the speed */
    bool uses_imu, uses_flow, uses_velocity, uses_odometry, uses_height, uses_baro;
    unsigned faults;          /* enum motion_fault */
    double odometry_tilt_rad; /* by which the odometry seems not to be upright */
    double yaw_rad;           /* in the robot's world frame */
    double force_mps2, vibration_mps2;
    double accel_bias_flu_mps2[3];
    double drag_per_s;
    double wind_mps[2]; /* odometry frame */
    uint64_t yaw_jumps;
};

struct navigator;

struct navigator *navigator_new(const struct navigator_settings *settings);
void navigator_free(struct navigator *navigator);

/* Takes any sample but a range. Values must be finite, apart from those that sample.h allows to be NaN,
 * and each kind's times must not fall. Returns 1 if the report has moved on, 0 if not, and -EDOM for a
 * sample that is at odds with the others. */
int navigator_add(struct navigator *navigator, const struct sample *sample);

/* Call when navigator_add() has returned 1. */
void navigator_report(const struct navigator *navigator, struct navigator_report *out);

#endif
