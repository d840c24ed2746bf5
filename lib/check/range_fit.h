/* How well the paths of two nodes explain some tens of seconds of the ranges between them. */
#ifndef SRIBO_CHECK_RANGE_FIT_H
#define SRIBO_CHECK_RANGE_FIT_H

#include "check/path.h"

#define WINDOW_POINTS_MAX 128

struct range_point {
    float t_s, range_m; /* from the stretch's start */
};

struct range_window {
    const struct range_point *points;
    size_t count;
    const struct path *paths[2];
};

/* A way to read the window. All zero is as it is written. */
struct range_reading {
    double late_s[2]; /* how much later each path's clock shows an instant than the ranges' does */
    double turn_rad;  /* of the second path */
};

/* All are root mean squares, and NaN if too little of the paths is known. */
struct range_fit {
    double misfit_m;
    double swing_m; /* of the ranges, beyond what steady motion would explain */
    double scale;   /* the ranges over what the paths allow; for reckoned paths, a lower bound */
    double offset_m, travel_m, range_m;
};

/* For paths that start anywhere and drift. The scale is left free. */
struct range_fit range_fit_reckoned(const struct range_window *window, struct range_reading reading);
/* For true paths. A constant offset is left free. */
struct range_fit range_fit_true(const struct range_window *window, struct range_reading reading);

#endif
