/* How the odometry's sensor sits on the robot: takes a stated mounting out of the poses, and notices one that
 * was not stated. */
#ifndef SRIBO_MOTION_MOUNTING_H
#define SRIBO_MOTION_MOUNTING_H

#include "motion/inertial.h"
#include "motion/pose_track.h"

struct mounting {
    double rotation[4]; /* the sensor's axes to the robot's */
    bool levels;        /* the poses' frame is the sensor's first pose, and so not level */
    double level_lead;  /* by how much more upright that has made the robot, summed over the poses */
    uint32_t resets;

    double tilt_rad; /* between the poses' up and the true one, as far as that shows */
    double tilt_mean[3], age_s;
    double odometry_mps[3];                     /* smoothed */
    double imu_band[2][3], odometry_band[2][3]; /* accelerations, over a short and a long span */
    double accel_var,
        misfit_var; /* of what lies between those: the IMU's, and its difference from the odometry's */
    bool wrong;     /* the poses are not in the robot's axes, or their frame is not level */
};

/* Angles are roll, pitch and yaw, as quat_from_euler() takes them. */
void mounting_start(struct mounting *mounting, const double rotation_rad[3]);
/* Turns the sensor's pose into the robot's, in a level frame. */
void mounting_apply(struct mounting *mounting, struct sample *pose);

/* After each believed step of the poses, one of these updates `wrong`. `attitude` is the IMU's. */
void mounting_check_with_imu(struct mounting *mounting, const struct pose_track *poses,
                             const double attitude[4], const struct inertial *ins);
/* drag_per_s is 0 for a rover. */
void mounting_check_alone(struct mounting *mounting, const struct pose_track *poses, double drag_per_s);

#endif
