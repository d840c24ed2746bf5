/* The figures of many flights, and the limits that they must keep. docs/simulator.md defines each. */
#ifndef SRIBO_CAMPAIGN_SUMMARY_H
#define SRIBO_CAMPAIGN_SUMMARY_H

#include "tests/campaign/flight.h"

#define FULL_CAMPAIGN 600 /* missions */

enum figure {
    FIGURE_AVAILABLE,
    FIGURE_MISLED,
    FIGURE_HAZARDS,
    FIGURE_BEYOND,
    FIGURE_BOUND,
    FIGURE_STEP,
    FIGURES
};

/* Start from all zero. */
struct summary {
    uint64_t flights;
    double sums[FIGURES], counts[FIGURES];
};

void summary_add(struct summary *summary, const struct outcome *outcome);
/* NaN if nothing went into it. */
double summary_figure(const struct summary *summary, enum figure figure);

const char *figure_name(enum figure figure);
double figure_target(enum figure figure);
/* The least for FIGURE_AVAILABLE, and otherwise the most. Fewer flights than FULL_CAMPAIGN get wider ones. */
double figure_limit(enum figure figure, uint64_t flights);
bool summary_keeps(const struct summary *summary, enum figure figure);

#endif
