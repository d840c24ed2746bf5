/* What a faulty GPS does to the velocity and position that an autopilot believes. */
#ifndef SRIBO_SIM_GPS_H
#define SRIBO_SIM_GPS_H

#include "sim/noise.h"

struct gps {
    uint32_t node_id;
    double direction_rad; /* in which its errors point */
    double offset_m[2];   /* of a glitch, after each of the two lags through which the autopilot follows it */
    double drift_mps;     /* of the autopilot's dead reckoning */
    double error_enu_mps[3], error_enu_m[3]; /* all that is wrong with its velocity and position */
};

struct gps gps_start(uint32_t seed, uint32_t node_id);
/* Advances by one sample, at SLOW_SENSOR_HZ, and adds the error to the velocity. */
void gps_add_error(struct gps *gps, const struct fault_set *faults, double vel_enu_mps[3]);

#endif
