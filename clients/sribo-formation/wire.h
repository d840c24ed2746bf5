/* A line to an autopilot that never blocks: a serial port, udp://ADDRESS:PORT to listen and answer the
 * autopilot, or udpout://ADDRESS:PORT to call. */
#ifndef SRIBO_FORMATION_WIRE_H
#define SRIBO_FORMATION_WIRE_H

#include "config/address.h"

#include <stddef.h>
#include <stdint.h>

#define WIRE_READ_MAX 2048 /* holds any datagram of an Ethernet frame's size */

struct wire {
    const char *name;
    unsigned baud;
    int fd; /* -1 while a serial port is gone */
    bool is_serial, listens, has_peer;
    union address peer, sender; /* who is written to; who sent the last datagram */
};

/* `name` must outlive the wire. Returns 0, or a negative errno after printing why. */
int wire_open(struct wire *wire, const char *name, unsigned baud);
void wire_close(struct wire *wire);
/* Returns 0 if nothing is waiting. */
size_t wire_read(struct wire *wire, uint8_t bytes[WIRE_READ_MAX]);
/* The last read came from the autopilot, so a wire that listens writes to its sender from now on. */
void wire_answer_sender(struct wire *wire);
/* What cannot be sent now is lost. A serial port that has vanished is opened again here. */
void wire_write(struct wire *wire, const uint8_t *bytes, size_t len);

#endif
