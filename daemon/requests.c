#include "daemon/requests.h"

#include "daemon/events.h"
#include "daemon/messages.h"

#include <inttypes.h>
#include <stdlib.h>

#define DEFAULT_PLACE_SIGMA_M 0.3
#define CLOCK_SLACK_S 0.001 /* a client's own reading of the clock, rounded */

struct requests {
    struct tracker *tracker;
    const struct publisher *publisher;
    status_fn status;
    void *context;

    Sribo__Reply reply;
    Sribo__Error error;
    Sribo__Source source;
    char text[128];
    struct swarm_message swarm;
};

static const Sribo__Reply *fail(struct requests *requests, Sribo__Error__Code code, const char *message)
{
    sribo__error__init(&requests->error);
    requests->error.code = code;
    requests->error.message = (char *)message;
    requests->reply.kind_case = SRIBO__REPLY__KIND_ERROR;
    requests->reply.error = &requests->error;
    return &requests->reply;
}

static const Sribo__Reply *fail_with_errno(struct requests *requests, int error, uint32_t id)
{
    switch (-error) {
    case ENOENT:
        snprintf(requests->text, sizeof(requests->text), "there is no peer %" PRIu32, id);
        return fail(requests, SRIBO__ERROR__CODE__UNKNOWN_PEER, requests->text);
    case ERANGE:
        return fail(requests, SRIBO__ERROR__CODE__OUT_OF_RANGE,
                    "the time must lie within the last two seconds, on the daemon's monotonic clock");
    case EAGAIN:
        return fail(requests, SRIBO__ERROR__CODE__NOT_READY,
                    "there is no motion to follow the peer with, from this drone or from the peer");
    default:
        return fail(requests, SRIBO__ERROR__CODE__INVALID,
                    "give a finite position within the radio's reach, and a sigma above zero");
    }
}

static Sribo__Source *source_at(struct requests *requests, int64_t t_ns)
{
    publisher_source(requests->publisher, t_ns, &requests->source);
    return &requests->source;
}

static const Sribo__Reply *describe_peer(struct requests *requests, uint32_t id, int64_t t_ns)
{
    struct estimate_message *peer = &requests->swarm.peers[0];
    int error = estimate_message_fill(peer, tracker_engine(requests->tracker), id, t_ns);
    if (error < 0)
        return fail_with_errno(requests, error, id);
    peer->message.source = source_at(requests, t_ns);
    requests->reply.kind_case = SRIBO__REPLY__KIND_PEER;
    requests->reply.peer = &peer->message;
    return &requests->reply;
}

static const Sribo__Reply *list_peers(struct requests *requests, int64_t now_ns)
{
    swarm_message_fill(&requests->swarm, tracker_engine(requests->tracker),
                       tracker_position(requests->tracker, now_ns), now_ns);
    requests->swarm.message.source = source_at(requests, now_ns);
    requests->reply.kind_case = SRIBO__REPLY__KIND_SWARM;
    requests->reply.swarm = &requests->swarm.message;
    return &requests->reply;
}

static const Sribo__Reply *get_peer(struct requests *requests, const Sribo__GetPeer *get, int64_t now_ns)
{
    double ago_s = 0;
    if (get->when_case == SRIBO__GET_PEER__WHEN_AGO)
        ago_s = get->ago;
    else if (get->when_case == SRIBO__GET_PEER__WHEN_TIMESTAMP)
        ago_s = ns_to_s(now_ns) - get->timestamp;
    if (!(ago_s >= -CLOCK_SLACK_S && ago_s <= ns_to_s(ENGINE_HISTORY_NS)))
        return fail_with_errno(requests, -ERANGE, get->id);
    const Sribo__Reply *reply = describe_peer(requests, get->id, now_ns - s_to_ns(ago_s));
    if (ago_s > CLOCK_SLACK_S)
        requests->source.yaw = tracker_yaw_at(requests->tracker, now_ns - s_to_ns(ago_s));
    return reply;
}

static const Sribo__Reply *get_status(struct requests *requests, int64_t now_ns)
{
    requests->reply.kind_case = SRIBO__REPLY__KIND_STATUS;
    requests->reply.status = requests->status(requests->context, now_ns);
    requests->reply.status->source = source_at(requests, now_ns);
    return &requests->reply;
}

static const Sribo__Reply *reset_peer(struct requests *requests, uint32_t id, int64_t now_ns)
{
    int error = tracker_reset_peer(requests->tracker, now_ns, id);
    return error < 0 ? fail_with_errno(requests, error, id) : describe_peer(requests, id, now_ns);
}

static const Sribo__Reply *place_peer(struct requests *requests, const Sribo__PlacePeer *place,
                                      int64_t now_ns)
{
    const Sribo__Vector3 *p = place->position;
    double sigma_m = place->sigma == 0 ? DEFAULT_PLACE_SIGMA_M : place->sigma;
    int error =
        p ? tracker_place_peer(requests->tracker, now_ns, place->id, (double[]){p->x, p->y, p->z}, sigma_m)
          : -EINVAL;
    return error < 0 ? fail_with_errno(requests, error, place->id)
                     : describe_peer(requests, place->id, now_ns);
}

static const Sribo__Reply *serve(struct requests *requests, const Sribo__Request *request, int64_t now_ns,
                                 bool may_change)
{
    switch (request->kind_case) {
    case SRIBO__REQUEST__KIND_LIST_PEERS:
        return list_peers(requests, now_ns);
    case SRIBO__REQUEST__KIND_GET_PEER:
        return get_peer(requests, request->get_peer, now_ns);
    case SRIBO__REQUEST__KIND_GET_STATUS:
        return get_status(requests, now_ns);
    case SRIBO__REQUEST__KIND_RESET_PEER:
        if (may_change)
            return reset_peer(requests, request->reset_peer->id, now_ns);
        break;
    case SRIBO__REQUEST__KIND_PLACE_PEER:
        if (may_change)
            return place_peer(requests, request->place_peer, now_ns);
        break;
    default:
        return fail(requests, SRIBO__ERROR__CODE__MALFORMED,
                    "the request is empty, or newer than this daemon");
    }
    return fail(requests, SRIBO__ERROR__CODE__FORBIDDEN,
                "changes are refused on TCP without CURVE: use the local socket, or set [api] key_file");
}

static void begin_reply(struct requests *requests, int64_t now_ns)
{
    sribo__reply__init(&requests->reply);
    requests->reply.timestamp = ns_to_s(now_ns);
}

const Sribo__Reply *requests_refuse(struct requests *requests, int64_t now_ns, Sribo__Error__Code code,
                                    const char *message)
{
    begin_reply(requests, now_ns);
    return fail(requests, code, message);
}

const Sribo__Reply *requests_answer(struct requests *requests, int64_t now_ns, const uint8_t *bytes,
                                    size_t len, bool may_change)
{
    Sribo__Request *request = sribo__request__unpack(nullptr, len, bytes);
    if (!request)
        return requests_refuse(requests, now_ns, SRIBO__ERROR__CODE__MALFORMED, "not a sribo.Request");
    begin_reply(requests, now_ns);
    tracker_catch_up(requests->tracker, now_ns);
    const Sribo__Reply *reply = serve(requests, request, now_ns, may_change);
    sribo__request__free_unpacked(request, nullptr);
    return reply;
}

struct requests *requests_new(struct tracker *tracker, const struct publisher *publisher, status_fn status,
                              void *context)
{
    struct requests *requests = allocate(sizeof(*requests));
    requests->tracker = tracker;
    requests->publisher = publisher;
    requests->status = status;
    requests->context = context;
    return requests;
}

void requests_free(struct requests *requests)
{
    free(requests);
}
