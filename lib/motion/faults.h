/* What a robot has found wrong with its own sensors. */
#ifndef SRIBO_MOTION_FAULTS_H
#define SRIBO_MOTION_FAULTS_H

enum motion_fault {
    MOTION_FLOW_DENIED = 1, /* at odds with the IMU, and set aside */
    MOTION_VELOCITY_DENIED = 2,
    MOTION_ODOMETRY_DENIED = 4,
    MOTION_ODOMETRY_MOUNTING = 8, /* not in the robot's axes or scale, or not in a level frame */
    MOTION_BARO_DRIFTS = 16,      /* against the rangefinder or the measured climb */
    MOTION_IMU_SET_ASIDE = 32,    /* it shakes too much */
};

#endif
