/* Where a drone is meant to be: a sum of sines on each axis, about a centre that may travel and move. */
#ifndef SRIBO_SIM_PATH_H
#define SRIBO_SIM_PATH_H

#include "sim/scenario.h"

#define PATH_WAVES 4

struct path_wave {
    double size_m, rate_radps, phase_rad;
};

/* What one change adds, between two times of the path. */
struct path_step {
    double start_s, over_s;
    double centre_enu_m[3], travel_enu_mps[3], sway;
};

struct path {
    double centre_enu_m[3];
    double travel_enu_mps[3];
    struct path_wave waves[3][PATH_WAVES];
    size_t step_count;
    struct path_step steps[SIM_MAX_CHANGES];
};

struct setpoint {
    double pos_enu_m[3];
    double vel_enu_mps[3];
    double accel_enu_mps2[3];
};

/* An anchor gets a path that stays at its place. */
void path_init(struct path *path, const struct scenario *scenario, size_t index);
/* Begins one of the scenario's changes, at that time of the path. */
void path_change(struct path *path, const struct change *change, double t_s);
void path_at(const struct path *path, double t_s, struct setpoint *out);

#endif
