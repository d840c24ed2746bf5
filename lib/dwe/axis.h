/* One axis of the drag model, and its part of the normal equations. Private to this folder.
 *
 * mu, P and Q are diagonal, so only the ranges join the axes, and they touch only positions. Each axis
 * therefore eliminates its own velocity polynomial. Every pair here is (position, velocity). */
#ifndef SRIBO_DWE_AXIS_H
#define SRIBO_DWE_AXIS_H

#include "dwe/basis.h"

/* With V the velocity block of the normal matrix and X its coupling to the positions. */
struct elimination {
    double inverse[TERMS][TERMS]; /* V^-1 */
    double gain[TERMS][TERMS];    /* V^-1 X */
    double reduced[TERMS][TERMS]; /* the position block, less X' V^-1 X */
};

struct dwe_axis {
    pair sample_from_velocity; /* the second column of A; the first is (1, 0) */
    pair sample_from_accel;    /* B */
    pair state_from_velocity;  /* the second column of A^ell */
    pair prior_weight;
    pair process_weight;
    double normal[2 * TERMS][2 * TERMS]; /* prior and process terms; positions first */
    struct elimination without_flow;
};

/* Returns 0, or -EINVAL if the weights leave the velocity undetermined. */
int dwe_axis_init(struct dwe_axis *axis, const struct dwe_params *params, int index,
                  const struct dwe_basis *basis);

/* For a window that holds flow, given the moments of its (weight, weighted velocity). */
void dwe_axis_eliminate(const struct dwe_axis *axis, const pair flow[MOMENTS], struct elimination *out);

/* A x + B u. */
static inline pair axis_advance(const struct dwe_axis *axis, pair x, double accel_mps2)
{
    return (pair){x[0], 0} + axis->sample_from_velocity * x[1] + axis->sample_from_accel * accel_mps2;
}

/* The prior and process terms' right-hand side, from the moments of the prior states and of the
 * pre-integrated inputs b: Q^-1 b + S' (P^-1 prior - A' Q^-1 b). */
static inline void axis_right_side(const struct dwe_axis *axis, const struct dwe_basis *basis,
                                   const pair prior[TERMS], const pair input[TERMS], pair out[TERMS])
{
    pair earlier[TERMS];
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        pair sum = axis->process_weight * input[k], through = sum * axis->state_from_velocity;
        earlier[k] = axis->prior_weight * prior[k] - (pair){sum[0], through[0] + through[1]};
        UNROLLED
        for (int j = 0; j <= k; j++)
            sum += basis->shift[j][k] * earlier[j];
        out[k] = sum;
    }
}

#endif
