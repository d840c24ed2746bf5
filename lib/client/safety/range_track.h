/* A Kalman filter on one peer's measured range: the range, its rate, and how far the peer is above. The last
 * shows in how the rate answers when this vehicle starts to climb or sink. */
#ifndef SRIBO_CLIENT_SAFETY_RANGE_TRACK_H
#define SRIBO_CLIENT_SAFETY_RANGE_TRACK_H

#include "client/safety/model.h"

enum {
    TRACK_RANGE,
    TRACK_RATE,
    TRACK_ABOVE,
    TRACK_STATES
};

struct range_track {
    double x[TRACK_STATES];
    double covariance[TRACK_STATES][TRACK_STATES];
    unsigned outliers; /* in a row */
};

/* What is known of the relative motion over one step. */
struct track_input {
    double dt_s;
    double rise_mps;        /* the peer's, minus this vehicle's */
    bool rise_is_own;       /* the peer sends no motion, and is taken to fly level */
    double rate_change_mps; /* NaN unless the peer's bearing is known; the next two then stand in */
    double rise_change_mps;
    double level_mps2; /* own level acceleration */
};

/* rate_mps is NaN if unknown. */
void range_track_start(struct range_track *track, double range_m, double rate_mps);
void range_track_predict(struct range_track *track, const struct track_input *input);
void range_track_measure(struct range_track *track, double range_m, double age_s);
/* How fast the level distance grows, if the peer is that far above. */
double range_track_level_rate(const struct range_track *track, double above_m, double rise_mps);
void range_track_set_height(struct range_track *track, double above_m, double sigma_m);

#endif
