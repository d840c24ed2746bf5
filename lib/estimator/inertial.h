/* One drone's velocity and height, from its IMU, rotor drag, and whatever else it carries.
 *
 * A Kalman filter that also learns the errors in between: tilt, accelerometer and gyro bias, wind, and the
 * scales of drag and flow. It takes prepared measurements; odometry.c decides which to give it. */
#ifndef SRIBO_ESTIMATOR_INERTIAL_H
#define SRIBO_ESTIMATOR_INERTIAL_H

#include "estimator/kalman.h"

#include <stdbool.h>

enum inertial_state {
    INS_VEL = 0,        /* 3, world, m/s */
    INS_TILT = 3,       /* 2, world, rad: corrects the autopilot's attitude */
    INS_GYRO_BIAS = 5,  /* 2, body, rad/s */
    INS_ACCEL_BIAS = 7, /* 3, body, m/s2 */
    INS_WIND = 10,      /* 2, world, m/s */
    INS_STRAY = 12,     /* 3, world, m: how far the drone is from where it has lately been */
    INS_HEIGHT = 15,    /* above the floor that it started over, m */
    INS_FLOOR = 16,     /* the level of the floor below it now, m */
    INS_BARO_BIAS = 17,
    INS_DRAG = 18,       /* 2, body, 1/s */
    INS_GYRO_TRUST = 20, /* 0: the autopilot's corrections to its tilt are right; 1: the gyro is */
    INS_FLOW_SCALE = 21,
    INS_STATES = 22
};

/* A plain value: copying it copies the filter. */
struct inertial {
    double mean[INS_STATES];
    double cov[PACKED_LEN(INS_STATES)];
    double rotation[9];     /* body to world, with the tilt corrected */
    double climbed_m;       /* running total, without the jump of finding the height */
    double drag_misfit[2];  /* recent mean of the drag's innovation, m/s2 */
    double drag_misfit_var; /* recent mean of its square */
    double vel_mean[3];     /* recent, m/s */
    double vel_var[2];      /* about that mean: horizontal (per axis), vertical */
    double floor_doubt_s;   /* for how long the rangefinder has disagreed */
    double baro_misfit_m, baro_doubt_s;
    double baro_misfit_var;          /* recent mean of its square */
    double baro_step_m, baro_wary_s; /* the last step, and for how long it may yet be taken back */
    double lean_mps2[2];             /* recent mean of the lateral force, in world axes */
    double airstream_mps;    /* the airspeed that this shows for certain; rises at once and falls slowly */
    double wind_granted_var; /* what that has added to the wind's variance */
    double age_s;
};

/* The IMU's mean over a short interval. */
struct imu_interval {
    double dt_s;
    double attitude[4];     /* the autopilot's, at the middle */
    double force_mps2[3];   /* body */
    double tilt_gap_rad[2]; /* world: the turn by the gyro less the turn of the attitude */
    double force_noise[2];  /* spectral density, (m/s2)^2 s: lateral, vertical */
    double rate_noise;      /* (rad/s)^2 s */
};

void inertial_start(struct inertial *ins, double drag_per_s);
void inertial_predict(struct inertial *ins, const struct imu_interval *imu, bool flying);
/* The IMU was silent, or the attitude starts anew: keeps what is known of the airframe. */
void inertial_interrupt(struct inertial *ins, double gap_s);
/* Wind starts to count, and running motors shift the accelerometer's bias. */
void inertial_take_off(struct inertial *ins);

/* What was learned of the barometer's zero no longer holds. */
void inertial_forget_baro(struct inertial *ins);
/* The next height is measured from another level; the climb goes on without a jump. */
void inertial_forget_level(struct inertial *ins);
/* It stands on the floor. */
void inertial_add_floor(struct inertial *ins, double dt_s);

void inertial_add_drag(struct inertial *ins, const struct imu_interval *imu);
void inertial_add_rest(struct inertial *ins, double dt_s);
/* The weak knowledge that a drone tends to stay where it is, for the axes that nothing else measures. */
void inertial_add_loiter(struct inertial *ins, double dt_s, bool horizontal, bool vertical);

/* Both return false for an outlier. A NaN axis of the flow is skipped. */
bool inertial_add_flow(struct inertial *ins, const double vel_flu_mps[3], double variance);
bool inertial_add_velocity(struct inertial *ins, const double vel_enu_mps[3], double variance);
/* age_s is how long before the end of the last IMU interval the sample was taken. */
void inertial_add_height(struct inertial *ins, double slant_m, double age_s, double dt_s);
void inertial_add_baro(struct inertial *ins, double baro_m, double dt_s);

double inertial_variance(const struct inertial *ins, enum inertial_state state);

#endif
