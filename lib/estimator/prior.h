/* What is believed of the states before anything is measured. */
#ifndef SRIBO_ESTIMATOR_PRIOR_H
#define SRIBO_ESTIMATOR_PRIOR_H

#include "estimator/hypothesis.h"

/* A first guess at a peer. */
struct seed {
    double pos_m[3];
    double cov_m2[9];
    double north_rad; /* as in struct member_fit */
    double heading_rad;
    double heading_sigma_rad; /* 0 to trust the compass */
};

/* Makes `h` a hypothesis for a pair, at the time of `epoch`. */
void prior_start(struct hypothesis *h, const struct epoch *epoch, const struct seed *seed,
                 struct workspace *workspace);
void prior_start_edge(struct hypothesis *h, struct kalman *k, int i, int j);
/* Starts anew whatever a gap in a member's reports, or another sensor of speed, has made void. */
void prior_renew(struct hypothesis *h, struct kalman *k, int member, const struct increment *in);

/* Of a robot's north, against the others'. */
double prior_compass_sigma(const struct motion *motion);

#endif
