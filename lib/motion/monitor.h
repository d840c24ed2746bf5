/* Checks each sensor of speed against the IMU, by solution separation. Copies of the robot's filter coast on
 * the IMU, the drag and the heights alone, for a second to half a minute. The young ones show a sudden fault,
 * and the old ones a slow one. A sensor that strays from one of them is doubted, and then denied. */
#ifndef SRIBO_MOTION_MONITOR_H
#define SRIBO_MOTION_MONITOR_H

#include "motion/aiding.h"

#define MONITOR_COASTS 6

enum speed_sensor {
    SPEED_FLOW,
    SPEED_VELOCITY,
    SPEED_ODOMETRY,
    SPEED_SENSORS
};

/* One sample of a sensor of speed. */
struct speed_sample {
    enum speed_sensor sensor;
    double vel_mps[3];   /* flow: body axes, and [2] may be NaN. The others: odometry frame */
    double given_var[3]; /* what the sensor says of its own error */
    bool outranked;      /* a height is measured, so its climb hardly counts and is not checked */
    double dt_s, age_s;  /* since the sensor's last sample, and against the filter's time */
};

/* How far a sensor has usually been from coasts of each age: the mean test ratio, horizontal and vertical. A
 * real IMU and real wind are worse than their model, and each robot's by another amount. */
struct usual_ratios {
    double of[MONITOR_COASTS][2];
};

/* A copy of the filter that has had no sensor of speed since it was made. */
struct coast {
    bool running;
    double age_s;
    struct solution solution;
    double start_wind_mps2[2];
    struct usual_ratios usual[SPEED_SENSORS]; /* as they were known before it */
    double mean_mps[SPEED_SENSORS][3];        /* of each sensor's latest innovations */
};

struct speed_check {
    bool denied;
    int denials;
    struct usual_ratios usual;
    double watched_s[MONITOR_COASTS]; /* for how long each of those has been learned */
    double agreed_s;                  /* for how long a denied sensor has fitted again */
    double doubt_var[2]; /* the square of the error that it may have unseen: horizontal, vertical */
};

struct monitor {
    struct coast coasts[MONITOR_COASTS];
    struct speed_check checks[SPEED_SENSORS];
    unsigned renewals;
    double since_renewal_s;
    double false_accel_var; /* the square of an acceleration that the IMU has lately been outvoted on */
};

void monitor_start(struct monitor *monitor);
/* Call after the filter and the running coasts have taken in an IMU interval. */
void monitor_advance(struct monitor *monitor, const struct solution *solution, double dt_s);
/* Ends the coasts, for when there is nothing to check or they no longer hold. */
void monitor_stop(struct monitor *monitor);

/* Updates the sensor's check. If this sample is the one that gets it denied, returns the solution to fall
 * back on, which is valid until the next monitor_advance(). Otherwise returns nullptr. */
const struct solution *monitor_check(struct monitor *monitor, const struct speed_sample *sample,
                                     const struct noise_estimate *noise);

#endif
