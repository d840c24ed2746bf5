/* How a robot has moved, and how well it knows that: all that an estimator needs from either end of a range.
 * Whatever is a total runs on from the start, so that any two reports give the motion between them.
 *
 * Vectors are in the robot's odometry frame: its world frame, less any jumps of its yaw. */
#ifndef SRIBO_MOTION_MOTION_H
#define SRIBO_MOTION_MOTION_H

#include <math.h>

/* What measures the horizontal velocity. Link packets carry these numbers. */
enum aiding {
    AIDING_NONE,     /* nothing: it is carried, or driven without odometry */
    AIDING_DRAG,     /* the lateral accelerometers, against the air */
    AIDING_FLOW,     /* optical flow, or any sensor of a release that does not say */
    AIDING_VELOCITY, /* the autopilot */
    AIDING_ODOMETRY, /* the robot's own odometry */
    AIDING_REST,     /* it stands */
    AIDING_FIXED,    /* it is an anchor */
    AIDING_KINDS
};

/* What lets a peer undo the robot's own filter, and so use the IMU itself. A noise is the standard deviation
 * that builds up in one second, or that of a mean over one second. */
struct imu_report {
    bool valid;
    double vel_correction_mps[3];  /* total change of vel_mps that the accelerometers did not measure */
    double tilt_correction_rad[2]; /* total change of the tilt that the filter's updates made */
    double lateral_mps[2];         /* total of the force across the rotors' axis, which is drag and bias */
    double yaw_rad;
    double drag_per_s, drag_sigma_per_s;
    double accel_noise_mps, tilt_noise_rad, drag_noise_mps2;
    double gust_mps2; /* the standard deviation of the force of gusts */
};

struct motion {
    double total_m[3]; /* of the antenna's displacement */
    double vel_mps[3];
    double antenna_m[3]; /* from the IMU to the antenna */
    double frame_rad;    /* turns the odometry frame into the robot's world frame */

    double height_m;       /* of the antenna, above the floor or the take-off level */
    double height_sigma_m; /* infinite if that level is not known */

    /* The error of vel_mps, per axis, in two parts. */
    double drift_mps[2];  /* lasts for tens of seconds: horizontal, vertical */
    double jitter_mps[2]; /* lasts for seconds: horizontal, vertical */
    double unseen_m2;     /* total variance of the way that it went while its sensors were silent */

    enum aiding aiding;
    bool vertical_aiding; /* something measures the height or the climb */
    bool frame_drifts;    /* its yaw comes from odometry, with no compass */
    bool at_start;        /* it stands, and has neither flown nor driven since it was switched on */
    struct imu_report imu;
};

/* Whether its velocity comes from a sensor whose scale may be off. */
static inline bool motion_has_scale(const struct motion *motion)
{
    return motion->aiding == AIDING_FLOW || motion->aiding == AIDING_ODOMETRY;
}

/* Whether both know their height above a common level. */
static inline bool motions_share_level(const struct motion *a, const struct motion *b)
{
    return isfinite(a->height_sigma_m) && isfinite(b->height_sigma_m);
}

#endif
