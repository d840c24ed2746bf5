/* The PUB socket. A subscriber that does not keep up loses messages, and delays nobody. */
#ifndef SRIBO_DAEMON_PUBLISHER_H
#define SRIBO_DAEMON_PUBLISHER_H

#include "daemon/endpoints.h"
#include "daemon/tracker.h"
#include "proto/sribo.pb-c.h"

struct publisher;

/* Logs the cause and returns NULL if an endpoint cannot be had. */
struct publisher *publisher_new(const struct config *config, uint32_t boot_id, struct endpoints *endpoints,
                                struct tracker *tracker);
void publisher_free(struct publisher *publisher);

void publisher_set_rate(struct publisher *publisher, double rate_hz);
/* A ranging frame has come: publishes at once if a publication is about due. */
void publisher_ranged(struct publisher *publisher, int64_t now_ns);

/* Fills in a Source for a message about t_ns. Its sequence is the latest publication's. */
void publisher_source(const struct publisher *publisher, int64_t t_ns, Sribo__Source *out);

#endif
