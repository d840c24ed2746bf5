/* Who may reach the daemon's sockets: binds endpoints with their limits and protection, and admits CURVE
 * clients by their keys. */
#ifndef SRIBO_DAEMON_GATE_H
#define SRIBO_DAEMON_GATE_H

#include "daemon/secrets.h"

#include <zmq.h>

#define FRAME_MAX_BYTES 4096 /* a client that sends a longer frame is disconnected */

enum trust {
    TRUST_ANYONE,      /* plain TCP: may only look */
    TRUST_LOCAL_GROUP, /* a local socket, guarded by its file's permissions */
    TRUST_LISTED_KEY   /* CURVE */
};

struct gate;

/* `secrets` must outlive the gate; its list of clients may change. */
struct gate *gate_new(const struct secrets *secrets);
/* Close the sockets first. Removes the local ones' files. */
void gate_free(struct gate *gate);

/* A socket that queues at most `backlog` messages for each client, and then drops them. */
void *gate_socket(struct gate *gate, int type, int backlog);
/* Logs the cause and returns false if the endpoint cannot be had; whoever holds it keeps it.
 * On one socket, bind the local endpoints before those on TCP. */
bool gate_bind(struct gate *gate, void *socket, const char *endpoint);
enum trust gate_trust(const struct gate *gate, const char *endpoint);

/* For a frame from a CURVE client: whether its key is on the list, which may have changed since it connected.
 */
bool gate_still_admits(const struct gate *gate, const zmq_msg_t *frame);
/* How many connections were refused for their key. */
uint64_t gate_refusals(const struct gate *gate);

#endif
