/* Where a drone is meant to be: a sum of sines on each axis, about a centre that may travel. */
#ifndef SRIBO_SIM_PATH_H
#define SRIBO_SIM_PATH_H

#include "sim/scenario.h"

#define PATH_WAVES 4

struct path_wave {
    double size_m, rate_radps, phase_rad;
};

struct path {
    double centre_enu_m[3];
    double travel_enu_mps[3];
    struct path_wave waves[3][PATH_WAVES];
};

struct setpoint {
    double pos_enu_m[3];
    double vel_enu_mps[3];
    double accel_enu_mps2[3];
};

/* An anchor gets a path that stays at its place. */
void path_init(struct path *path, const struct scenario *scenario, size_t index);
void path_at(const struct path *path, double t_s, struct setpoint *out);

#endif
