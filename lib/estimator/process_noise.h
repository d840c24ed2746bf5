/* How much of itself each state keeps over an epoch, and what it gains that nothing foretells. */
#ifndef SRIBO_ESTIMATOR_PROCESS_NOISE_H
#define SRIBO_ESTIMATOR_PROCESS_NOISE_H

#include "estimator/hypothesis.h"

/* The factors of a member's first-order Markov states. */
struct decay {
    double heading, turn_rate, tilt, climb, offset, gust, lag, phase_centre;
};

struct decay process_decay(const struct increment *in, const struct member_fit *fit);

/* These go before the transition. */
void process_noise_member(struct kalman *k, int member, const struct increment *in, const struct decay *decay,
                          struct member_fit *fit);
void process_noise_edge(struct kalman *k, int i, int j, const struct edge_fit *fit);
/* The filter is linear in the bearing. What a wide bearing adds to the range at second order, as the peer
 * moves by so much, counts as noise. */
void process_noise_curvature(struct kalman *k, int member, const double moved_m[3]);

#endif
