/* A node's path over a stretch, to hold its ranges against. */
#ifndef SRIBO_CHECK_PATH_H
#define SRIBO_CHECK_PATH_H

#include "check/series.h"

enum path_source {
    PATH_GUESSED,  /* from the IMU alone */
    PATH_MODELLED, /* from a drag that the IMU confirms; gusts bend it */
    PATH_MEASURED
};

struct path {
    size_t count; /* 0 if nothing is known */
    bool fixed;
    bool own_north; /* it is in the frame of the robot's odometry */
    enum path_source source;
    double pos_m[STRETCH_MOMENTS][3]; /* NaN where unknown */
};

/* By dead reckoning from the robot's own sensors. It starts anywhere, and drifts. */
void path_reckon(struct path *path, const struct moments *moments);
/* Interpolates at a time from the stretch's start. Returns false where the path is unknown. */
bool path_position(const struct path *path, double t_s, double pos_m[3]);

#endif
