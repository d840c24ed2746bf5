/* A Gaussian sum filter: rival hypotheses, each weighed by how well it has foretold the measurements. */
#ifndef SRIBO_ESTIMATOR_BANK_H
#define SRIBO_ESTIMATOR_BANK_H

#include "estimator/hypothesis.h"

#define BANK_MAX 32

struct bank {
    int members, capacity, count;
    struct hypothesis *hypotheses[BANK_MAX]; /* the heaviest first, after bank_review(); then the unused */
    double evidence[BANK_MAX];               /* of the present epoch, until bank_review() */
    double motion_m2ps2[3]; /* recent second moments of the members' level velocities: xx, xy, yy */
    double straightness;    /* 1 if those keep to a line */
    double excitation;      /* the recent share of real motion, for the member with most */
    double moved_s;         /* for how long that has been more than a hover */
    char *storage;
    size_t storage_bytes;
};

/* Returns 0 or -ENOMEM. It holds as many hypotheses as fit into `bytes`. */
int bank_init(struct bank *bank, size_t bytes);
void bank_release(struct bank *bank);
/* Drops every hypothesis. The next ones will have that many members. */
void bank_clear(struct bank *bank, int members);
/* Adds an empty seat to every hypothesis, and drops the lightest if they no longer fit. */
void bank_grow(struct bank *bank);

/* Returns room for one more hypothesis, which takes the lightest one's if the bank is full. */
struct hypothesis *bank_add(struct bank *bank);

/* Sorts them, the heaviest first, and makes the weights sum to one. */
void bank_normalise(struct bank *bank);

/* Takes one hypothesis through an epoch. */
void bank_advance(struct bank *bank, int index, const struct epoch *epoch, struct workspace *workspace);
/* After every hypothesis has seen the epoch: weighs them, drops the hopeless, merges those that have met, and
 * reviews the leader's sensors. */
void bank_review(struct bank *bank, const struct epoch *epoch, struct workspace *workspace);
/* For a pair: splits hypotheses that have grown too wide to be linear. */
void bank_split(struct bank *bank, const struct epoch *epoch, struct workspace *workspace);

#endif
