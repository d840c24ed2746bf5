/* One simulated robot as its daemon meets it: a folder with its serial ports and a configuration. */
#ifndef SRIBO_SIM_DRONE_H
#define SRIBO_SIM_DRONE_H

#include "clients/sribo-formation/wire.h"
#include "clients/sribo-sim/autopilot.h"
#include "clients/sribo-sim/external.h"
#include "clients/sribo-sim/guided.h"
#include "clients/sribo-sim/radio.h"

#include <sribo/client.h>

#define DRONE_PORTS 4

struct drone {
    const struct sim *sim;
    size_t node;
    const struct node_spec *spec;
    struct radio radio;
    struct autopilot autopilot;
    struct port flow; /* an ANO sensor's, if it has one */
    struct guided guided;
    struct port *ports[DRONE_PORTS];
    struct sribo_client *feed; /* NULL unless it has one */

    struct external external;
    struct wire truth;
    char truth_name[sizeof("udp://127.0.0.1:4294967295")];
};

/* Makes DIRECTORY/ID/. Returns NULL after printing why. */
struct drone *drone_new(struct sim *sim, size_t node, const char *directory);
void drone_free(struct drone *drone);
void drone_add_sample(struct drone *drone, const struct sample *sample);
/* After each sim_step(). Returns 0, or a negative errno after printing why. */
int drone_serve(struct drone *drone);

#endif
