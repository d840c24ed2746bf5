/* How a drone has moved and how well it knows that: all that an estimator needs from either end of a range.
 *
 * Vectors are in the drone's odometry frame: its world frame, less any jumps of the autopilot's yaw. */
#ifndef SRIBO_ESTIMATOR_MOTION_H
#define SRIBO_ESTIMATOR_MOTION_H

struct motion {
    double total_m[3]; /* running total of the antenna's displacement */
    double vel_mps[3];
    double antenna_m[3]; /* from the IMU to the antenna */
    double frame_rad;    /* turns the odometry frame into the drone's world frame */

    double height_m;       /* of the antenna, above the floor or the take-off level */
    double height_sigma_m; /* infinite if there is no height sensor */

    /* The velocity's error, per axis, in two parts. */
    double drift_mps[2];  /* lasts for tens of seconds: horizontal, vertical */
    double jitter_mps[2]; /* lasts for about a second: horizontal, vertical */
    double unseen_m2;     /* running total of the variance of what it flew while its IMU was silent */
};

#endif
