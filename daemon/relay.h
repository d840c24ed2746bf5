/* Carries one client's bytes to libzmq and back.
 *
 * libzmq puts no limit on its connections, or on the frames of a message, and cannot be told to drop one
 * client. So the daemon accepts each connection itself, and passes it on to a socket that only this process
 * may use. A client may be at most RELAY_FRAMES_MAX frames ahead of what the daemon has taken from libzmq. */
#ifndef SRIBO_DAEMON_RELAY_H
#define SRIBO_DAEMON_RELAY_H

#include "daemon/events.h"

#define RELAY_FRAMES_MAX 64

struct relay_settings {
    bool curve;
    bool subscriber;
    /* Called once, when libzmq has taken its end or the relay has closed without that. */
    event_fn accepted;
    void *context;
};

struct relay;

/* Takes over both descriptors, which must not block. */
struct relay *relay_new(int client_fd, int zmq_fd, const struct relay_settings *settings);
void relay_free(struct relay *relay);
/* Ends the connection. The relay also does so by itself, when either side does. */
void relay_close(struct relay *relay);

/* The daemon has taken this many of the client's frames from libzmq. */
void relay_served(struct relay *relay, size_t frames);
/* How many frames were passed on and not yet served. This stays as it is once the relay has closed. */
size_t relay_unserved(const struct relay *relay);
/* Whether it is held up by RELAY_FRAMES_MAX, with nothing served since this was last asked. */
bool relay_is_stuck(struct relay *relay);
bool relay_is_open(const struct relay *relay);
/* Whether libzmq is waiting for the client's part of the handshake. */
bool relay_is_shaking_hands(const struct relay *relay);

#endif
