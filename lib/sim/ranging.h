/* The ranges that two UWB radios measure to each other. */
#ifndef SRIBO_SIM_RANGING_H
#define SRIBO_SIM_RANGING_H

#include "sim/noise.h"
#include "sim/vehicle.h"

#define RANGE_MAX_COPIES 8

struct antenna {
    uint32_t id;
    double pattern[2]; /* the direction, in the body, in which its ranges read longest */
    double pos_enu_m[3];
    double pattern_enu[2];
};

struct range_pair {
    struct rng noise, fault_noise;
    double errors;
    double bias_m;
    struct wander wander;
    double last_m[2];
    uint64_t cycles;
};

struct range_reading {
    struct sample sample; /* without its time */
    size_t copies;        /* how often the radio lists it: 0 if it was lost */
};

void antenna_init(struct antenna *antenna, uint32_t seed, uint32_t id);
void antenna_move(struct antenna *antenna, const struct body_state *body, const double lever_flu_m[3]);

void range_pair_init(struct range_pair *pair, const struct scenario *scenario, uint32_t a, uint32_t b);
/* One cycle: out[0] is what `a` measures and out[1] what `b` does. */
void range_pair_measure(struct range_pair *pair, const struct antenna *a, const struct antenna *b,
                        const struct fault_set *faults, struct range_reading out[2]);

#endif
