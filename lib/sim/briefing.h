/* What a scenario tells the robots before the flight. */
#ifndef SRIBO_SIM_BRIEFING_H
#define SRIBO_SIM_BRIEFING_H

#include "engine/settings.h"
#include "sim/sim.h"

/* Writes the layout with its errors, one row for each node in the scenario's order, and returns how many
 * rows there are: 0 without a layout. An anchor with known=nothing has none. */
size_t briefing_layout(const struct sim *sim, struct place_setting out[SIM_MAX_NODES]);
/* Lays over `settings` the robot's id, kind, drag, antenna and heading mode, the anchors and the layout.
 * Returns 0, or -ENOSPC if there are more anchors or places than the settings hold. */
int briefing_settings(const struct sim *sim, size_t node, struct engine_settings *settings);

#endif
