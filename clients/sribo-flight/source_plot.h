/* The report's picture of what one peer's filter made of each source of measurements. */
#ifndef SRIBO_FLIGHT_SOURCE_PLOT_H
#define SRIBO_FLIGHT_SOURCE_PLOT_H

#include "clients/sribo-flight/plots.h"

/* One row for each source that was ever present. Draws nothing if none was. */
void plot_sources(FILE *out, const struct review *review, const struct peer_review *peer);

#endif
