/* The Kalman filter that follows one robot on its own sensors: the IMU drives it, and the other sensors are
 * measurements (motion/aiding.h). docs/estimator.md has the equations. */
#ifndef SRIBO_MOTION_INERTIAL_H
#define SRIBO_MOTION_INERTIAL_H

#include "base/kalman.h"
#include "motion/noise.h"
#include "motion/strapdown.h"

enum inertial_state {
    INS_VEL = 0,        /* 3 */
    INS_TILT = 3,       /* 2: the turn from the autopilot's attitude to the true one, about east and north */
    INS_GYRO_BIAS = 5,  /* 2 */
    INS_ACCEL_BIAS = 7, /* 3, body axes */
    INS_WIND = 10,      /* 2: the force of the mean wind, which is the drag times its speed */
    INS_GUST = 12,      /* 2: likewise */
    INS_TRIM = 14,      /* 2, body axes: the part of the thrust that a slanted IMU feels sideways */
    INS_DRAG = 16,
    INS_GYRO_WEIGHT, /* how far the tilt follows the gyro rather than the autopilot */
    INS_FLOW_SCALE,
    INS_HEIGHT,
    INS_FLOOR,
    INS_BARO_BIAS,
    INS_YAW, /* the turn from the autopilot's yaw to the north of its velocity */
    INS_STATES
};

struct inertial {
    double x[INS_STATES];
    double cov[KALMAN_DOUBLES(INS_STATES)];
    double rotation[9]; /* body to odometry frame */
    double age_s;

    double accel_var, tilt_var; /* the squares of the noises in struct imu_report */
    double drag_noise_mps2, gust_mps2;
    double usual_gust_var, flown_s;     /* the mean square of gust_mps2, and over how long */
    double vel_mean_mps[3], vel_var[2]; /* over the last seconds; horizontal and vertical */
    double drag_smooth[2][2];           /* its innovations, over a short and a long time */
    double accel_mps2[3];               /* what the IMU has felt in the last moment; odometry frame */
    double false_accel_var;             /* the square of an acceleration that the other sensors deny */
    bool imu_set_aside;                 /* it shakes too much to say anything of the horizontal motion */
    double accel_excess_var;            /* what a trusted velocity finds wrong with the IMU */

    /* Totals, as in struct motion. */
    double total_m[3], vel_correction_mps[3], tilt_correction_rad[2], lateral_mps[2];
};

/* Everything but the totals starts anew. */
void inertial_start(struct inertial *ins, double drag_per_s);
void inertial_predict(struct inertial *ins, const struct imu_interval *imu);
/* Allows for a time without IMU samples. */
void inertial_interrupt(struct inertial *ins, double gap_s);

double inertial_variance(const struct inertial *ins, int state);
void inertial_restart(struct inertial *ins, int first, int count, double mean, double sigma);
void inertial_loosen(struct inertial *ins, int first, int count, double sigma);
/* The variance of a linear function of the states. */
double inertial_project(struct inertial *ins, const struct terms *terms);
/* Takes in a measurement. One beyond OUTLIER_SIGMAS counts as that much noisier. */
void inertial_update(struct inertial *ins, const struct terms *terms, double innovation, double noise_var);

#endif
