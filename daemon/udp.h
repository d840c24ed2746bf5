/* Datagram sockets that never block. */
#ifndef SRIBO_DAEMON_UDP_H
#define SRIBO_DAEMON_UDP_H

#include "config/address.h"

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Returns a socket bound to `local`, or a negative errno. */
int udp_open(const union address *local);
/* Returns false if the datagram could not be sent now. */
bool udp_send(int fd, const union address *to, const uint8_t *bytes, size_t len);
/* Returns the length, cut to `room`, or -1 if nothing is waiting. */
ssize_t udp_receive(int fd, union address *from, uint8_t *bytes, size_t room);
/* The cause and remedy, for a negative errno from udp_open(). */
const char *udp_explain(int error);

#endif
