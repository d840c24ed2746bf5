/* Fits a drone's drag and sensor offsets to a flight. */
#ifndef SRIBO_FLIGHT_CALIBRATE_H
#define SRIBO_FLIGHT_CALIBRATE_H

#include "flight/reference.h"

/* A value for the configuration, in place of whatever it was when the flight was made. */
struct finding {
    double value; /* NaN if the flight cannot tell */
    double sigma;
    const char *doubt; /* why it cannot; NULL too if there is no such sensor */
};

struct calibration {
    double airborne_s, yaw_rad;
    struct finding drag_per_s;
    double correlation;            /* of the sideways force with the velocity */
    double accel_bias_flu_mps2[3]; /* NaN if the drag is, or if the bias wanders */
    double wind_enu_mps[2];        /* NaN unless the drone turned enough to tell wind from bias */
    struct finding flow_scale, height_offset_m;
};

/* Returns false when out of memory. */
bool calibrate(const struct moments *moments, enum reference_kind kind, struct calibration *out);

/* Compares a drone's ranges with the truth. Returns 0, or a negative errno with a message. */
int calibrate_ranges(const struct folder *folder, const struct folder_node *drone, struct finding *offset_m,
                     char error[TEXT_ERROR_SIZE]);

#endif
