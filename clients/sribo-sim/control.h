/* The control socket of a running simulation: one line of text in each datagram, on a Unix socket. */
#ifndef SRIBO_SIM_CONTROL_H
#define SRIBO_SIM_CONTROL_H

#include "sim/sim.h"

#include <sys/un.h>

struct control {
    int fd;
    struct sockaddr_un address;
};

/* Binds DIRECTORY/control, unless a living simulation has it. Returns 0, or a negative errno after printing
 * why. */
int control_open(struct control *control, const char *directory);
void control_close(struct control *control);
/* Carries out a bounded number of waiting requests. A sender that has an address gets an answer. */
void control_serve(struct control *control, struct sim *sim);

/* The other end: sends one request and waits for the answer. Returns as control_open() does. */
int control_request(const char *directory, const char *request);

#endif
