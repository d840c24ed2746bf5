/* A PX4 or ArduPilot autopilot, as its MAVLink port shows it: with the firmware's default rates until it is
 * asked for others, and with a ground station on the same line. */
#ifndef SRIBO_SIM_AUTOPILOT_H
#define SRIBO_SIM_AUTOPILOT_H

#include "clients/sribo-sim/port.h"
#include "devices/mavlink_report.h"
#include "sim/sim.h"

#define AUTOPILOT_STREAMS 15

struct autopilot {
    struct port port;
    const struct sim *sim;
    const struct node_spec *spec;
    struct mavlink_parser parser;
    struct mavlink_report report;
    struct sample odometry; /* the latest */
    double clock_drift;
    bool running, greeted, dropping_rates;
    uint8_t version, sequence, station_sequence;

    unsigned fresh; /* bit n: a sample of enum sample_kind n came in this tick */
    double rate_hz[AUTOPILOT_STREAMS];
    double credit[AUTOPILOT_STREAMS]; /* messages owed */
    size_t out_len;
    uint8_t out[2 * AUTOPILOT_STREAMS * MAVLINK_FRAME_MAX];
};

/* The port must be open. The struct must not move afterwards. */
void autopilot_init(struct autopilot *autopilot, const struct sim *sim, size_t node);
void autopilot_add_sample(struct autopilot *autopilot, const struct sample *sample);
/* After each sim_step(): answers the host and writes the messages that are due. Returns as port_plug() does.
 */
int autopilot_serve(struct autopilot *autopilot, const struct sim_truth *truth);

#endif
