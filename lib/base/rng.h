/* Seeded random numbers (SplitMix64), the same on every machine. For simulation and tests, not for keys. */
#ifndef SRIBO_BASE_RNG_H
#define SRIBO_BASE_RNG_H

#include <math.h>
#include <stdint.h>

struct rng {
    uint64_t state; /* the seed; any value */
};

static inline uint64_t rng_next(struct rng *rng)
{
    uint64_t z = rng->state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

/* In [low, high). */
static inline double rng_uniform(struct rng *rng, double low, double high)
{
    return low + (high - low) * (double)(rng_next(rng) >> 11) * 0x1p-53;
}

/* Mean 0, standard deviation 1. */
static inline double rng_normal(struct rng *rng)
{
    double radius = sqrt(-2 * log(1 - rng_uniform(rng, 0, 1)));
    return radius * cos(rng_uniform(rng, 0, 2 * M_PI));
}

#endif
