/* Accepts the clients' connections, within limits. Local and TCP clients have separate places, so a flood of
 * one kind leaves the other alone, and one process or host cannot take all the places of its kind. When there
 * is no place, a newcomer takes that of the oldest unfinished handshake, or is closed. */
#ifndef SRIBO_DAEMON_CONNECTIONS_H
#define SRIBO_DAEMON_CONNECTIONS_H

#include "config/config.h"
#include "config/keys.h"
#include "daemon/subscriptions.h"

#include <sys/socket.h>
#include <sys/un.h>

/* Each connection takes three descriptors. All together stay under the usual limit of 1024. */
#define LOCAL_CONNECTIONS_MAX 192
#define CONNECTIONS_PER_PROCESS 128
#define TCP_CONNECTIONS_MAX 96
#define CONNECTIONS_PER_HOST 64
#define LISTENERS_MAX (3 * CONFIG_ENDPOINTS_MAX)
#define ORIGIN_SIZE 56

struct listener_settings {
    int fd; /* listens, and does not block */
    bool tcp, curve, subscribers;
    struct sockaddr_un zmq_address; /* where libzmq listens */
    socklen_t zmq_address_size;
};

struct connections_status {
    unsigned local, tcp;        /* open now */
    uint64_t no_place;          /* refused, or closed during the handshake for a newcomer */
    uint64_t no_descriptor;     /* refused, or left waiting, for lack of file descriptors */
    uint64_t over_limit;        /* closed for too many frames or subscriptions */
    char crowder[ORIGIN_SIZE];  /* the last to find no place: "process 123" or "host 192.0.2.1" */
    char offender[ORIGIN_SIZE]; /* the last to go over a limit */
};

/* What a subscriber's messages have told of it. */
struct subscriber_state {
    bool has_key;
    struct key key;
    struct subscriptions subscriptions;
};

struct connections;
struct connection;

struct connections *connections_new(void);
/* Closes the listeners too. */
void connections_free(struct connections *connections);
/* Takes over the descriptor. At most LISTENERS_MAX times. */
void connections_listen(struct connections *connections, const struct listener_settings *settings);

/* Call for each message that is taken from libzmq, with libzmq's own descriptor for it and the number of
 * frames that the client sent. Returns the connection, valid during this turn of the loop, or NULL if it has
 * closed. */
struct connection *connections_served(struct connections *connections, int zmq_fd, size_t frames);
struct subscriber_state *connection_subscriber(struct connection *connection);
void connection_close(struct connection *connection);
/* Also counts it, and names the client in the status. */
void connection_close_over_limit(struct connection *connection);

/* Closes each CURVE subscriber's connection for which `keep` returns false. */
void connections_review(struct connections *connections,
                        bool (*keep)(void *context, const struct subscriber_state *subscriber),
                        void *context);
void connections_status(const struct connections *connections, struct connections_status *out);

#endif
