/* A hypothesis and its epoch, made up from a seed, for tests of the filter bank's parts. */
#ifndef SRIBO_TESTS_MADE_GROUP_H
#define SRIBO_TESTS_MADE_GROUP_H

#include "base/rng.h"
#include "estimator/hypothesis.h"

struct made_group {
    struct rng rng;
    double true_m[MEMBERS_MAX][3];
    struct increment increments[MEMBERS_MAX];
    struct epoch epoch;
    struct workspace workspace;
    struct hypothesis *h;
};

/* Drones a few metres apart, all with that sensor of speed and a height. Their positions are right, and known
 * to sigma_m. They stand in the air, and report so. */
struct made_group *made_group_new(int seed, int members, enum aiding aiding, double sigma_m);
void made_group_free(struct made_group *group);

/* The next epoch: each member truly moves at vel_mps, and reports that with an error of jitter_mps. The
 * ranges have their usual noise. */
void made_group_fly(struct made_group *group, double vel_mps[][3], double jitter_mps);

/* The caller frees it. */
struct hypothesis *hypothesis_copy(const struct hypothesis *h);

#endif
