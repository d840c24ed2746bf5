/* Flies one scenario, and judges the first robot's `tracking` estimates against the truth, at every step. */
#ifndef SRIBO_CAMPAIGN_FLIGHT_H
#define SRIBO_CAMPAIGN_FLIGHT_H

#include "engine/engine.h"

#include <stdio.h>

#define SETTLING_S 20 /* availability counts from here on */
#define HAZARD_S 2.0  /* a peer that is misled for longer than this on end is a hazard */
#define STEP_BINS 2000
#define STEP_BIN_M 0.001

/* Start from all zero. */
struct outcome {
    uint64_t settled, available; /* estimates from SETTLING_S on, and those of them that are `tracking` */
    uint64_t tracking, misled, beyond; /* estimates of the whole flight */
    double bound_sum_m;
    double step_m; /* 99 % of the changes of a `tracking` error in one step are below it; NaN without any */

    /* The longest time for which one peer was misled on end. */
    double spell_s, spell_end_s, spell_error_m;
    uint32_t spell_peer;
};

/* What is remembered of one peer from step to step. Start from all zero. */
struct watch {
    bool was_tracking;
    double error_m[3];
    uint32_t misled_steps;
    double worst_m; /* in this spell */
};

/* Start from all zero. */
struct judge {
    struct outcome outcome;
    uint32_t steps[STEP_BINS]; /* a histogram; the last bin takes all larger ones */
};

void judge_add(struct judge *judge, struct watch *watch, double t_s, const struct peer_estimate *estimate,
               const double truth_m[3]);
struct outcome judge_outcome(const struct judge *judge);

/* The text must be a valid scenario. Unless nullptr, `trace` gets each peer's line once a second. */
struct outcome flight_run(const char *text, FILE *trace);

static inline bool outcome_is_hazard(const struct outcome *outcome)
{
    return outcome->spell_s > HAZARD_S;
}

#endif
