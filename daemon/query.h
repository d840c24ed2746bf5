/* The query sockets: framing, limits and trust. What a request means is in requests.h. */
#ifndef SRIBO_DAEMON_QUERY_H
#define SRIBO_DAEMON_QUERY_H

#include "daemon/endpoints.h"
#include "daemon/requests.h"

struct query_status {
    uint64_t served;
    uint64_t malformed, too_large, over_rate, forbidden; /* refused, with an error reply */
    uint64_t failed;                                     /* understood, but answered with an error */
    uint64_t unknown_key;                                /* connections refused */
};

struct query;

/* Logs the cause and returns NULL if an endpoint cannot be had. `config` and `requests` must outlive it;
 * the request rate is read afresh for each request. */
struct query *query_new(const struct config *config, struct endpoints *endpoints, struct requests *requests);
void query_free(struct query *query);
void query_status(const struct query *query, struct query_status *out);

#endif
