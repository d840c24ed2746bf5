/* The device's end of a serial line: a pseudo-terminal behind a symlink. It never blocks. */
#ifndef SRIBO_SIM_PORT_H
#define SRIBO_SIM_PORT_H

#include "base/rng.h"

#include <limits.h>
#include <poll.h>
#include <stddef.h>

struct port {
    char link[PATH_MAX];
    int fd; /* -1 for a port that the drone does not have */
    bool plugged;
    short events; /* from the last poll() */
    struct rng rng;
    double garbage_share; /* of writes that get random bytes before them */
    bool wrong_baud;      /* nothing gets through intact */
};

/* Makes DIRECTORY/NAME. Returns 0, or a negative errno after printing why. */
int port_open(struct port *port, const char *directory, const char *name, struct rng rng);
void port_close(struct port *port);
/* Unplugging hangs up on the host and removes the link. The port returns as another terminal.
 * Returns as port_open() does. */
int port_plug(struct port *port, bool plugged);

/* As on a real line, bytes are lost while nobody has the port open or the reader has fallen behind. */
void port_write(struct port *port, const uint8_t *bytes, size_t len);
size_t port_read(struct port *port, uint8_t *bytes, size_t room);

#endif
