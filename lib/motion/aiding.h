/* The measurements of the inertial filter: what each sensor sees of its states, and how noisy it is. */
#ifndef SRIBO_MOTION_AIDING_H
#define SRIBO_MOTION_AIDING_H

#include "motion/inertial.h"

/* What is remembered of one sensor. All zero is the start. */
struct sensor_state {
    struct noise_estimate noise;
    double outlying_s; /* for how long every sample has been an outlier */
    double steady_s;   /* for how long a height has agreed */
    bool rejected;     /* it disagrees with the IMU, and is ignored until it agrees again */
};

/* The filter, with all that it needs to go on without a sensor of speed. */
struct solution {
    struct inertial ins;
    struct sensor_state rangefinder, baro;
};

/* The lateral accelerometers of a flying multirotor measure its speed through the air. `first` says that it
 * has only now begun to fly, or to be watched. */
void aiding_drag(struct inertial *ins, const struct imu_interval *imu, bool first);
void aiding_rest(struct inertial *ins, double dt_s);
/* Where nothing measures the speed over the ground: a weak prior that it is zero on average. */
void aiding_speed_prior(struct inertial *ins, double dt_s, bool horizontal, bool vertical);

/* The flow along one body axis that the filter expects, and how that depends on the states. */
double aiding_expected_flow(const struct inertial *ins, int axis, struct terms *terms);

/* These return false for a sample that was not used. dt_s is the time since the sensor's last. */
bool aiding_flow(struct inertial *ins, struct sensor_state *sensor, const double vel_flu_mps[3],
                 double quality, double dt_s);
/* A velocity in the odometry frame, with the variance that its source gives for each axis. Its climb is
 * `outranked` while a height is measured. */
bool aiding_velocity(struct inertial *ins, struct sensor_state *sensor, const double vel_mps[3],
                     const double given_var[3], bool outranked, double dt_s);
bool aiding_rangefinder(struct inertial *ins, struct sensor_state *sensor, double slant_m, double dt_s);
/* `outranked` while a rangefinder measures too. */
bool aiding_baro(struct inertial *ins, struct sensor_state *sensor, double baro_m, bool outranked,
                 double dt_s);

#endif
