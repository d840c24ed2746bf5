/* How the states start, and how they move from one epoch to the next. */
#ifndef SRIBO_ESTIMATOR_DYNAMICS_H
#define SRIBO_ESTIMATOR_DYNAMICS_H

#include "estimator/hypothesis.h"

/* A first guess at a peer. */
struct seed {
    double pos_m[3];
    double cov_m2[9];
    double heading_rad;
    double heading_sigma_rad; /* 0: its compass agrees with this robot's at heading_rad */
};

/* Makes `h` a hypothesis for a pair, at the time of `epoch`. */
void dynamics_start(struct hypothesis *h, const struct epoch *epoch, const struct seed *seed,
                    struct workspace *workspace);
void dynamics_start_edge(struct hypothesis *h, struct kalman *k, int i, int j);

void dynamics_predict(struct hypothesis *h, struct kalman *k, const struct epoch *epoch);

#endif
