/* Cross-examines a velocity sensor: optical flow, or the autopilot's own estimate.
 *
 * Its changes are held against two accounts that never hear it: the filter that lives on drag, which gusts
 * mislead, and the bare accelerometer, which a poor attitude misleads. A sensor that agrees with either is
 * believed. */
#ifndef SRIBO_ESTIMATOR_WITNESS_H
#define SRIBO_ESTIMATOR_WITNESS_H

#include "estimator/inertial.h"

struct comparison {
    double offset_mps[2], slope_mps2[2]; /* the slow part of sensor less account, which proves nothing */
    double gap_mps[2];                   /* the rest, low-passed */
    double misfit_var;                   /* its recent mean square */
};

/* All zero is a sensor that has not been heard. */
struct witness {
    struct comparison with_drag, with_force;
    double last_gap_mps[2];
    double noise_var;  /* from sample to sample */
    double excess_var; /* of the error that lasts for seconds, beyond what is usual */
    double age_s;
    bool distrusted;
};

/* Takes a horizontal velocity in world axes, dt_s after the last. impulse_mps is the running total of the
 * measured acceleration. */
void witness_hear(struct witness *w, const double vel_mps[2], const struct inertial *unaided,
                  const double impulse_mps[2], double dt_s);

#endif
