/* Learns the noises from the ranges' innovations. With the right ones, those are white and of unit size. Too
 * little noise of the ranges makes them large, too little wander makes their mean large, and too little
 * process noise makes them last. */
#ifndef SRIBO_ESTIMATOR_ADAPTATION_H
#define SRIBO_ESTIMATOR_ADAPTATION_H

#include "estimator/hypothesis.h"

/* Sums over a member's edges in one epoch. */
struct range_evidence {
    double edges, misfit, correlation;
};

/* Takes one range's normalised innovation, and adds to the evidence on both its members. */
void adapt_edge(struct hypothesis *h, int i, int j, const struct edge_range *range, double normalised,
                struct range_evidence evidence[MEMBERS_MAX]);
void adapt_member(struct member_fit *fit, const struct range_evidence *evidence);

/* The variance of an edge's wander, as learned. */
double edge_wander_var(const struct edge_fit *fit);

#endif
