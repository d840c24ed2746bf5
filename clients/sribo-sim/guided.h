/* A second MAVLink port of a `commanded` drone's autopilot, which takes velocity setpoints. Its pilot chooses
 * offboard or guided mode whenever the firmware allows, except during a `manual-mode` fault. */
#ifndef SRIBO_SIM_GUIDED_H
#define SRIBO_SIM_GUIDED_H

#include "clients/sribo-sim/port.h"
#include "devices/mavlink_report.h"
#include "sim/sim.h"

#define GUIDED_REPORTS 4

struct guided {
    struct port port;
    struct sim *sim;
    size_t node;
    struct mavlink_parser parser;
    bool obeys;
    int64_t offered_until_tick; /* while setpoints arrive */
    uint8_t sequence;
    double rate_hz[GUIDED_REPORTS];
};

/* The port must be open. The struct must not move afterwards. */
void guided_init(struct guided *guided, struct sim *sim, size_t node);
/* After each sim_step(). Returns as port_plug() does. */
int guided_serve(struct guided *guided, const struct sim_truth *truth);

#endif
