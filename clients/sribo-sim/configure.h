/* Which devices a simulated robot has, and the files that tell its daemon so. */
#ifndef SRIBO_SIM_CONFIGURE_H
#define SRIBO_SIM_CONFIGURE_H

#include "sim/sim.h"

bool has_autopilot_port(const struct node_spec *spec);
bool has_flow_port(const struct node_spec *spec);
bool has_offboard_port(const struct node_spec *spec);
/* Whether samples of this kind go to the daemon's feed socket. */
bool is_fed(const struct node_spec *spec, enum sample_kind kind);
bool has_feed(const struct node_spec *spec);

/* Both return 0, or a negative errno after printing why. The first refuses what cannot be offered live. */
int configure_check(const struct scenario *scenario);
/* Writes sribod.conf, and layout.csv if there is a layout, into the robot's folder. */
int configure_daemon(const struct sim *sim, size_t node, const char *folder);

#endif
