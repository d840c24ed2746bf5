/* Joins IMU and attitude samples, which come at their own times, into intervals for the inertial filter.
 * On the way it measures the sensors' noise, takes out jumps of yaw, and sees whether the drone lies still.
 */
#ifndef SRIBO_MOTION_STRAPDOWN_H
#define SRIBO_MOTION_STRAPDOWN_H

#include "base/sample.h"

struct imu_interval {
    double dt_s;
    double attitude[4];     /* the autopilot's, in the middle of the interval; odometry frame */
    double force_mps2[3];   /* mean, body axes */
    double tilt_gap_rad[2]; /* by how much more the gyro has tilted than the autopilot's attitude */
    double force_noise[2];  /* variance of the mean over one second: lateral, vertical */
    double rate_noise;      /* likewise */
};

/* All zero is the start. */
struct strapdown {
    bool has_attitude, has_imu;
    int64_t attitude_ns, imu_ns;
    double attitude[4]; /* in the odometry frame, carried to imu_ns by the gyro */
    double pending[4];  /* the autopilot's latest, in its own frame, not yet taken in */
    bool has_pending;
    double frame_rad; /* the yaw jumps so far */
    uint64_t yaw_jumps;

    double force[2][3], rate[2][3]; /* the last sample and the one before */
    double age_s;
    double force_var[2], rate_var; /* from sample to sample */
    double onset_var;              /* as force_var[0], over the last moment */
    double period_s;
    double force_slow[3], force_fast[3], rate_fast[3]; /* low-passed */
    double force_size;
    double shake_var; /* of the force, over the last second */
    double calm_s;    /* for how long it has neither turned nor been pushed */

    struct imu_interval sum;
    double start_attitude[4];
};

void strapdown_add_attitude(struct strapdown *s, const struct sample *sample);

/* Turns the odometry frame so that the present yaw in it is yaw_rad. */
void strapdown_align(struct strapdown *s, double yaw_rad);

/* Returns true when an interval is complete. *gap_s is then the time before it that had no samples. */
bool strapdown_add_imu(struct strapdown *s, const struct sample *sample, struct imu_interval *out,
                       double *gap_s);

#endif
