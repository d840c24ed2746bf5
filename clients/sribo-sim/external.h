/* Where a drone of another simulator truly is, from its MAVLink: ArduPilot's SIM_STATE or PX4's
 * HIL_STATE_QUATERNION. It does no I/O. */
#ifndef SRIBO_SIM_EXTERNAL_H
#define SRIBO_SIM_EXTERNAL_H

#include "devices/mavlink.h"
#include "sim/sim.h"

#define EXTERNAL_TRUTH_HZ 50

/* It must not move after external_init(). */
struct external {
    struct sim *sim;
    size_t node;
    struct mavlink_parser parser;
    uint8_t system, autopilot, sequence; /* system is 0 until a heartbeat comes */
    unsigned heard;                      /* positions since the last external_request() */
    bool has_origin;
    double origin[3]; /* the first position: degrees east and north, and metres up */
};

extern const struct mavlink_definition external_dialect[];

void external_init(struct external *external, struct sim *sim, size_t node);
/* The first position is taken to be the node's start in the scenario, and later ones move it from there.
 * Returns whether the bytes held a MAVLink message. */
bool external_receive(struct external *external, const uint8_t *bytes, size_t len);
/* Call it once a second. If positions come too seldom, writes a request for more and returns its size. */
size_t external_request(struct external *external, uint8_t out[MAVLINK_FRAME_MAX]);

#endif
