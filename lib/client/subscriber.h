/* The newest publication of all peers, and its age. */
#ifndef SRIBO_CLIENT_SUBSCRIBER_H
#define SRIBO_CLIENT_SUBSCRIBER_H

#include "client/channel.h"
#include "client/freshness.h"
#include "proto/sribo.pb-c.h"

/* Start from all zeros, with the channel initialised. */
struct subscriber {
    struct channel channel;
    struct freshness freshness;
    Sribo__Swarm *swarm; /* NULL until the first has come; it has a source */
    double empty_s;      /* when the socket was last known to hold nothing */
    double heard_s;      /* when a message last came, or the socket was made */
    bool backlog;        /* the last turn ended with input left */
};

void subscriber_close(struct subscriber *subscriber);

/* Subscribes if need be, and takes in what comes until there is news or deadline_s has passed.
 * Returns 1 for news, 0 for none, or an error. */
int subscriber_receive(struct subscriber *subscriber, double deadline_s);
/* When subscriber_receive() is next due even though nothing arrives. */
double subscriber_deadline(const struct subscriber *subscriber);
/* The instant that the kept swarm describes, on this host's clock. */
double subscriber_instant(const struct subscriber *subscriber);

#endif
