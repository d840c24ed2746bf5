/* Who may reach the daemon's sockets: binds endpoints with their limits and protection, and admits CURVE
 * clients by their keys. */
#ifndef SRIBO_DAEMON_ENDPOINTS_H
#define SRIBO_DAEMON_ENDPOINTS_H

#include "daemon/connections.h"
#include "daemon/inbox.h"
#include "daemon/secrets.h"

#define FRAME_MAX_BYTES 4096 /* a client that sends a longer frame is disconnected */

enum trust {
    TRUST_ANYONE,      /* plain TCP: may only look */
    TRUST_LOCAL_GROUP, /* a local socket, guarded by its file's permissions */
    TRUST_LISTED_KEY   /* CURVE */
};

struct endpoints;

/* `secrets` must outlive the endpoints; its list of clients may change. */
struct endpoints *endpoints_new(const struct secrets *secrets);
/* Close the sockets first. Removes the local ones' files. */
void endpoints_free(struct endpoints *endpoints);

/* A socket that queues at most `backlog` messages for each client, and then drops them. */
void *endpoints_socket(struct endpoints *endpoints, int type, int backlog);
/* Logs the cause and returns false if the endpoint cannot be had; whoever holds it keeps it.
 * On one socket, bind the local endpoints before those on TCP. */
bool endpoints_bind(struct endpoints *endpoints, void *socket, const char *endpoint);
enum trust endpoints_trust(const struct endpoints *endpoints, const char *endpoint);

/* Call one of these for every message, or its client is held up. `added_frames` are the socket's own: 1 for a
 * ROUTER. Returns false if the client's key has been taken off the list since it connected. */
bool endpoints_take_message(struct endpoints *endpoints, struct envelope *message, size_t added_frames,
                            enum trust trust);
/* For an XPUB socket. Disconnects a subscriber that asks for too much, or whose key is no longer listed. */
void endpoints_take_subscription(struct endpoints *endpoints, struct envelope *message);
/* Call when the list of clients has changed. Disconnects the subscribers that are no longer on it. */
void endpoints_review_subscribers(struct endpoints *endpoints);

/* How many connections were refused for their key. */
uint64_t endpoints_refusals(const struct endpoints *endpoints);
void endpoints_status(const struct endpoints *endpoints, struct connections_status *out);

#endif
