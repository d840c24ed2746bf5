/* Network addresses and endpoints as the configuration writes them. No name is ever looked up: a resolver
 * can block for seconds, and a swarm in the field has none. */
#ifndef SRIBO_CONFIG_ADDRESS_H
#define SRIBO_CONFIG_ADDRESS_H

#include <netinet/in.h>

#define SCHEME_IPC "ipc://"
#define SCHEME_TCP "tcp://"
#define SCHEME_UDP_LISTEN "udp://"
#define SCHEME_UDP_CALL "udpout://"

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Takes "A.B.C.D:PORT", "[IPV6]:PORT", "localhost:PORT", or "*:PORT" for every IPv4 interface. */
bool address_parse(const char *text, union address *out);
socklen_t address_size(const union address *address);
bool address_equal(const union address *a, const union address *b);
bool address_is_loopback(const union address *address);

/* What follows the scheme, or NULL if the text does not start with it. */
const char *after_scheme(const char *text, const char *scheme);

#endif
