/* Real daemons on a simulated swarm, with their estimates shown beside the truth. */
#ifndef SRIBO_SIM_DEMO_H
#define SRIBO_SIM_DEMO_H

#include "sim/scenario.h"

extern const char demo_scenario[];
extern const char demo_formation_scenario[];
extern const char demo_wind_scenario[];

/* With `formation`, a sribo-formation flies each drone. `directory` may be NULL, for a new temporary one.
 * Returns 0 if all went as it should, and otherwise a negative errno after printing why. */
int demo_run(const struct scenario *scenario, bool formation, const char *directory);

#endif
