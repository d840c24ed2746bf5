/* Listening on TCP. */
#ifndef SRIBO_DAEMON_TCP_H
#define SRIBO_DAEMON_TCP_H

#include "config/address.h"

/* Returns a socket that listens and does not block, or a negative errno. Its connections send without delay,
 * and end ten seconds after the other host has left the network. */
int tcp_listen(const union address *local);
/* The numeric address of a connection's other end. Returns `host`. */
const char *tcp_peer_host(int fd, char host[INET6_ADDRSTRLEN]);

#endif
