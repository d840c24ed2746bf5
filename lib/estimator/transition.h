/* The motion model: how the states of one row follow from those of the row before. */
#ifndef SRIBO_ESTIMATOR_TRANSITION_H
#define SRIBO_ESTIMATOR_TRANSITION_H

#include "estimator/hypothesis.h"

/* x becomes keep * (x + shears) + shift, plus independent noise. A member's first row keeps nothing, so its
 * shift and noise are its prior. */
struct transition {
    int members, n;
    struct terms shears[MEMBERS_MAX][3]; /* added to each position */
    double keep[STATES_MAX], shift[STATES_MAX], noise[STATES_MAX];
};

void transition_build(struct transition *t, const struct window *w, const struct hypothesis *h, int64_t row,
                      struct edge_modes modes);

void transition_move_mean(const struct transition *t, double *x);
void transition_move(const struct transition *t, struct gaussian *g);
/* Multiplies by the transpose, for the smoother's way back. */
void transition_move_back(const struct transition *t, double *adjoint);

#endif
