/* Finds the formations that fit both the peers' own estimators and the ranges between the peers: a beam
 * search that takes one hypothesis from each peer in turn. It looks at positions only. */
#ifndef SRIBO_ESTIMATOR_ASSEMBLY_H
#define SRIBO_ESTIMATOR_ASSEMBLY_H

#include "estimator/bank.h"

#define BEAM_WIDTH 24
#define BEAM_STATES (3 * (MEMBERS_MAX - 1))

/* What is known of one member, and of its edges to the others. */
struct seat {
    const struct bank *pair; /* nullptr if the seat is empty */
    bool surveyed;           /* an anchor whose place is known, in the common frame from any origin */
    double place_m[3], place_sigma_m;
    bool at_start; /* it and this robot stand where a layout has them */
    double start_m[3];
    struct edge_range ranges[MEMBERS_MAX];
};

struct candidate {
    double log_weight;
    int choice[MEMBERS_MAX]; /* each member's hypothesis in its pair; -1 if it is not placed yet */
    double pos_m[BEAM_STATES];
    float cov_m2[PACKED_LEN(BEAM_STATES)];
};

struct assembly {
    int count;
    double kept; /* the share of all the weight that the beam still holds */
    struct candidate *beam, *next, storage[2][BEAM_WIDTH];
};

/* Starts with this robot alone, or with the members of `epoch` where `from` has them. */
void assembly_start(struct assembly *a, const struct hypothesis *from, const struct epoch *epoch);
/* Places one more member. The candidates are then in order of weight, and their weights sum to one. */
void assembly_extend(struct assembly *a, const struct seat seats[MEMBERS_MAX], int member);

/* The log-density that a peer's own estimator gives to a position, within a tolerance. */
double assembly_support(const struct bank *pair, const double pos_m[3]);

static inline const double *candidate_position(const struct candidate *c, int member)
{
    return c->pos_m + 3 * ((size_t)member - 1);
}

#endif
