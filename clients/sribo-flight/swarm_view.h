/* The report's pictures of the whole swarm. */
#ifndef SRIBO_FLIGHT_SWARM_VIEW_H
#define SRIBO_FLIGHT_SWARM_VIEW_H

#include "clients/sribo-flight/review.h"

/* One column for each moment, from above and from the south, all on one scale. */
void plot_swarm(FILE *out, const struct review *review);
/* All paths in the truth's frame, with a caption; nothing without this robot's own truth. */
void plot_ground_paths(FILE *out, const struct review *review);

#endif
