/* One simulated drone as its daemon meets it: a folder with its serial ports and a configuration. */
#ifndef SRIBO_SIM_DRONE_H
#define SRIBO_SIM_DRONE_H

#include "clients/sribo-sim/autopilot.h"
#include "clients/sribo-sim/radio.h"

#define DRONE_PORTS 3

struct drone {
    const struct sim *sim;
    size_t node;
    struct radio radio;
    struct autopilot autopilot;
    struct port flow; /* an ANO sensor's, if it has one */
    struct port *ports[DRONE_PORTS];
};

/* Makes DIRECTORY/ID/. Returns NULL after printing why. */
struct drone *drone_new(struct sim *sim, size_t node, const char *directory);
void drone_free(struct drone *drone);
void drone_add_sample(struct drone *drone, const struct sample *sample);
/* After each sim_step(). Returns 0, or a negative errno after printing why. */
int drone_serve(struct drone *drone);

#endif
