/* A point mass with the paper's drag, circling and climbing around an anchor, with seeded noise. */
#ifndef SRIBO_TESTS_DRAG_FLIGHT_H
#define SRIBO_TESTS_DRAG_FLIGHT_H

#include "base/rng.h"
#include "paper/dwe.h"

struct drag_flight {
    struct dwe_params params;
    struct rng rng;
    double phase_rad;
    double t_s;
    double truth[6];
};

struct drag_flight drag_flight_start(const struct dwe_params *params, uint64_t seed);
/* Advances the truth by one sample and measures it. Every weight is 1. */
struct paper_sample drag_flight_next(struct drag_flight *flight);

#endif
