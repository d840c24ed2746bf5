/* One ZeroMQ socket to the daemon, which can be thrown away and made again. */
#ifndef SRIBO_CLIENT_CHANNEL_H
#define SRIBO_CLIENT_CHANNEL_H

#include <zmq.h>

#include "config/keys.h"

#define ENDPOINT_SIZE 256
#define IPC_SCHEME "ipc://"
#define TCP_SCHEME "tcp://"

/* What a client's channels share. */
struct transport {
    void *context;
    int epoll_fd; /* watches every open channel */
    bool curve;
    struct key server_key, public_key, secret_key;
};

struct channel {
    const struct transport *transport;
    int type;
    char endpoint[ENDPOINT_SIZE];
    void *socket; /* NULL while closed */
};

bool endpoint_is(const char *endpoint, const char *scheme);

/* Seconds on CLOCK_MONOTONIC. */
double client_now(void);

/* The key files are both NULL, or both given. Call transport_close() even after a failure. */
int transport_open(struct transport *transport, const char *server_key_file, const char *secret_key_file);
void transport_close(struct transport *transport);

/* Checks the endpoint, and leaves the channel closed. */
int channel_init(struct channel *channel, const struct transport *transport, int type, const char *endpoint);
/* Starts connecting, unless it is open already. */
int channel_open(struct channel *channel);
/* Drops the connection, with all that is queued either way. */
void channel_close(struct channel *channel);

/* Waits until deadline_s for input or, on a PUSH socket, for room to send. Returns 0 in either case, or
 * -EINTR. */
int channel_wait(const struct channel *channel, double deadline_s);
/* Takes one message and keeps its last frame in `payload`, which the caller initialises and closes.
 * Returns false if none is waiting. */
bool channel_read(const struct channel *channel, zmq_msg_t *payload);

/* Explains a silence of waited_s by its likeliest cause, and returns -ETIMEDOUT. */
int channel_fail_silent(const struct channel *channel, double waited_s);

#endif
