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
    bool overflowed; /* further frames were thrown away */
};

struct inbox;

/* Hands over one message in each turn of the loop, so that a flood delays nothing else. The handler may
 * send on the socket, and nothing else may use it. Freeing the inbox closes the socket. */
struct inbox *inbox_new(void *socket, void (*handle)(void *context, struct envelope *message), void *context);
void inbox_free(struct inbox *inbox);

#endif
