/* The report's pictures of the whole swarm at a few moments. */
#ifndef SRIBO_FLIGHT_SWARM_VIEW_H
#define SRIBO_FLIGHT_SWARM_VIEW_H

#include "clients/sribo-flight/review.h"

/* One column for each moment, from above and from the south, all on one scale. */
void plot_swarm(FILE *out, const struct review *review);

#endif
