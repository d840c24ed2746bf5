#include "daemon/query.h"

#include "daemon/clock.h"
#include "daemon/rate_limit.h"
#include "proto/names.h"

#include <stdlib.h>

#define REPLY_BACKLOG 1024 /* for a client that asks without reading */

/* Each endpoint has its own socket and rate limit, so that a flood over TCP cannot lock out the local
 * clients.
 */
struct responder {
    struct query *query;
    void *socket;
    struct inbox *inbox;
    enum trust trust;
    struct rate_limit limit;
};

struct query {
    const struct config *config;
    struct endpoints *endpoints;
    struct requests *requests;
    struct responder responders[CONFIG_ENDPOINTS_MAX];
    struct query_status status;
};

/* How many frames lead back to the sender: up to the empty one, or just its identity if there is none. */
static size_t route_length(struct envelope *message)
{
    for (size_t i = 1; i < message->count; i++)
        if (zmq_msg_size(&message->frames[i]) == 0)
            return i + 1;
    return 1;
}

static const Sribo__Reply *answer(struct responder *responder, struct envelope *message, size_t route,
                                  int64_t now_ns)
{
    struct requests *requests = responder->query->requests;
    zmq_msg_t *body = &message->frames[message->count - 1];
    bool admitted = endpoints_take_message(responder->query->endpoints, message, 1, responder->trust);
    if (!rate_limit_allows(&responder->limit, responder->query->config->api.request_rate_hz, now_ns))
        return requests_refuse(requests, now_ns, SRIBO__ERROR__CODE__BUSY,
                               "over [api] request_rate: try again later");
    if (!admitted)
        return requests_refuse(requests, now_ns, SRIBO__ERROR__CODE__FORBIDDEN,
                               "this key is no longer in [api] clients_file");
    if (message->discarded > 0 || message->count != route + 1)
        return requests_refuse(requests, now_ns, SRIBO__ERROR__CODE__MALFORMED,
                               "a request is exactly one frame");
    if (zmq_msg_size(body) > REQUEST_MAX_BYTES)
        return requests_refuse(requests, now_ns, SRIBO__ERROR__CODE__TOO_LARGE,
                               "a request holds at most 1024 bytes");
    return requests_answer(requests, now_ns, zmq_msg_data(body), zmq_msg_size(body),
                           responder->trust != TRUST_ANYONE);
}

static uint64_t *counter_for(struct query_status *status, const Sribo__Reply *reply)
{
    if (reply->kind_case != SRIBO__REPLY__KIND_ERROR)
        return &status->served;
    switch (reply->error->code) {
    case SRIBO__ERROR__CODE__MALFORMED:
        return &status->malformed;
    case SRIBO__ERROR__CODE__TOO_LARGE:
        return &status->too_large;
    case SRIBO__ERROR__CODE__BUSY:
        return &status->over_rate;
    case SRIBO__ERROR__CODE__FORBIDDEN:
        return &status->forbidden;
    default:
        return &status->failed;
    }
}

static void send_frame(void *socket, zmq_msg_t *frame, int more)
{
    while (zmq_msg_send(frame, socket, ZMQ_DONTWAIT | more) < 0 && errno == EINTR)
        continue;
}

/* A ROUTER drops a reply whose client has gone or is full. */
static void on_request(void *context, struct envelope *message)
{
    struct responder *responder = context;
    size_t route = route_length(message);
    const Sribo__Reply *reply = answer(responder, message, route, monotonic_ns());
    ++*counter_for(&responder->query->status, reply);

    zmq_msg_t payload;
    if (zmq_msg_init_size(&payload, sribo__reply__get_packed_size(reply)) < 0)
        return;
    sribo__reply__pack(reply, zmq_msg_data(&payload));
    for (size_t i = 0; i < route; i++)
        send_frame(responder->socket, &message->frames[i], ZMQ_SNDMORE);
    send_frame(responder->socket, &payload, 0);
    zmq_msg_close(&payload);
}

static bool open_responder(struct query *query, struct responder *responder, const char *endpoint)
{
    *responder = (struct responder){
        .query = query,
        .socket = endpoints_socket(query->endpoints, ZMQ_ROUTER, REPLY_BACKLOG),
        .trust = endpoints_trust(query->endpoints, endpoint),
    };
    if (!endpoints_bind(query->endpoints, responder->socket, endpoint)) {
        zmq_close(responder->socket);
        return false;
    }
    responder->inbox = inbox_new(responder->socket, on_request, responder);
    return true;
}

struct query *query_new(const struct config *config, struct endpoints *endpoints, struct requests *requests)
{
    struct query *query = allocate(sizeof(*query));
    query->config = config;
    query->endpoints = endpoints;
    query->requests = requests;
    for (size_t i = 0; i < config->api.query.count; i++) {
        if (!open_responder(query, &query->responders[i], config->api.query.items[i])) {
            query_free(query);
            return nullptr;
        }
    }
    return query;
}

void query_free(struct query *query)
{
    for (size_t i = 0; query && i < CONFIG_ENDPOINTS_MAX; i++)
        inbox_free(query->responders[i].inbox);
    free(query);
}

void query_status(const struct query *query, struct query_status *out)
{
    *out = query->status;
    out->unknown_key = endpoints_refusals(query->endpoints);
}
