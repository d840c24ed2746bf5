/* The inside of a client, for sriboctl, which needs the whole of the daemon's messages. */
#ifndef SRIBO_CLIENT_SESSION_H
#define SRIBO_CLIENT_SESSION_H

#include <sribo/client.h>

#include "client/feeder.h"
#include "client/requester.h"
#include "client/subscriber.h"

#define ENV_PUBLISH "SRIBO_PUBLISH"
#define ENV_QUERY "SRIBO_QUERY"
#define ENV_FEED "SRIBO_FEED"
#define ENV_SERVER_KEY "SRIBO_SERVER_KEY"
#define ENV_SECRET_KEY "SRIBO_KEY"

struct sribo_client {
    struct transport transport;
    struct subscriber subscriber;
    struct requester requester;
    struct feeder feeder;
    double stale_after_s; /* 0 for the default */
    bool nonblocking;
    int timer_fd;        /* makes sribo_fd() readable at the next deadline; -1 until that is asked for */
    double stale_from_s; /* when the estimates turn stale; infinity once the caller has been woken for it */
};

/* `given` unless it is NULL or empty, else likewise the environment variable, else `fallback`. */
const char *session_setting(const char *given, const char *variable, const char *fallback);

/* Whether estimates have come, and were not yet stale at the last sribo_receive(). */
bool session_is_fresh(const struct sribo_client *client);

/* The reply is left in client->requester.reply, as it is by the public queries. */
int session_ask(struct sribo_client *client, const Sribo__Request *request, Sribo__Reply__KindCase expected);
int session_ask_peers(struct sribo_client *client);
int session_ask_status(struct sribo_client *client);

/* Writes a swarm's peers to a caller's array and returns how many, or -EINVAL. */
int session_copy_peers(const struct sribo_client *client, const Sribo__Swarm *swarm, double age_s,
                       struct sribo_peer *peers, size_t capacity, size_t peer_size);

#endif
