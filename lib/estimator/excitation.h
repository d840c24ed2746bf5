/* A check, apart from the estimator, on how well a peer's bearing can possibly be known.
 *
 * A linearised model takes the noise of the odometry for motion, and slowly convinces itself of a bearing
 * even in a hover. This credits only relative motion that stands clear of that noise, and credits it
 * generously. The result is a floor under the variance, which matters when the drones hover or fly in step.
 */
#ifndef SRIBO_ESTIMATOR_EXCITATION_H
#define SRIBO_ESTIMATOR_EXCITATION_H

#include "estimator/bank.h"

#define BEARING_UNKNOWN_RAD2 4.0
#define BEARING_ADRIFT_RAD2 1.0 /* beyond this, what a linear model holds of the bearing is worthless */

/* After so long without motion no rivals are tried: they could only win by fitting the noise better. */
#define QUIET_AFTER_S 10.0

struct excitation {
    double fast_mps[3], slow_mps[3]; /* the relative velocity, low-passed */
    double age_s;
    double quiet_s;           /* since the last motion that counted */
    double information[2];    /* of the last row, 1/rad2: about the bearing, about the elevation */
    double diffusion_rad2[2]; /* of the last row, likewise */
    double floor_rad2[2];
    /* Without a shared heading, the peer and its heading can turn about this drone together, and only this
     * drone's own motion shows it. A floor for the bearing, likewise. */
    double turn_floor_rad2;

    /* Where the peer has lately been, weighted by the distance flown there. */
    double flown_m, at_m[3], centre_m[3], extent_m2[2]; /* variances: horizontal per axis, vertical */
    double roughness_m2;                                /* recent mean of the ranges' variances */
    double unranged_s;
    bool placed;
};

void excitation_start(struct excitation *e, double variance_rad2);

/* Takes a pair's newest row, as its leading hypothesis sees it. */
void excitation_add_row(struct excitation *e, const struct window *w, const struct hypothesis *leader);

/* A second floor, for the bearing (axis 0) or the elevation. A range's error changes with place, and over a
 * small patch that change looks just like another direction, however long the drones circle there. */
double excitation_pattern(const struct excitation *e, int axis);

/* Without motion nothing more is learned. So in the row in which `quiet_s` shows that it has stopped, this
 * raises the floor to the variance that the bank has for its surest member. */
void excitation_hold(double floor_rad2[2], double quiet_s, const struct bank *bank);

/* One row's change of a floor. */
double excitation_step(double floor_rad2, double information, double diffusion_rad2);

#endif
