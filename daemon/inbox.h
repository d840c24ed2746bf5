/* A ZeroMQ socket on the event loop. */
#ifndef SRIBO_DAEMON_INBOX_H
#define SRIBO_DAEMON_INBOX_H

#include "daemon/events.h"

#include <zmq.h>

#define ENVELOPE_FRAMES 8

/* The frames of one message. */
struct envelope {
    zmq_msg_t frames[ENVELOPE_FRAMES];
    size_t count;
    size_t discarded; /* further frames, which were thrown away */
};

struct inbox;

/* Hands over one message in each turn of the loop, so that a flood delays nothing else. The handler may
 * send on the socket. Freeing the inbox closes the socket. */
struct inbox *inbox_new(void *socket, void (*handle)(void *context, struct envelope *message), void *context);
/* Call after any other use of the socket. */
void inbox_check(struct inbox *inbox);
void inbox_free(struct inbox *inbox);

#endif
