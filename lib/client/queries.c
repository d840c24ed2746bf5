/* One function for each of the daemon's requests. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "client/error.h"
#include "client/peer.h"
#include "client/session.h"

/* The daemon answered at some moment after the request left, so this never flatters. */
static double reply_age(const struct sribo_client *client, double timestamp)
{
    return client_now() - client->requester.sent_s + (client->requester.reply->timestamp - timestamp);
}

int session_ask_peers(struct sribo_client *client)
{
    Sribo__ListPeers list = SRIBO__LIST_PEERS__INIT;
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_LIST_PEERS;
    request.list_peers = &list;
    return session_ask(client, &request, SRIBO__REPLY__KIND_SWARM);
}

int session_ask_status(struct sribo_client *client)
{
    Sribo__GetStatus get = SRIBO__GET_STATUS__INIT;
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_GET_STATUS;
    request.get_status = &get;
    return session_ask(client, &request, SRIBO__REPLY__KIND_STATUS);
}

int sribo_query_peers(struct sribo_client *client, struct sribo_peer *peers, size_t capacity,
                      size_t peer_size)
{
    int error = check_peer_size(peer_size);
    if (!error)
        error = session_ask_peers(client);
    if (error)
        return error;
    const Sribo__Swarm *swarm = client->requester.reply->swarm;
    return session_copy_peers(client, swarm, reply_age(client, swarm->timestamp), peers, capacity, peer_size);
}

int sribo_query_own_position(struct sribo_client *client, struct sribo_position *position,
                             size_t position_size)
{
    int error = check_position_size(position_size);
    if (!error)
        error = session_ask_peers(client);
    if (error)
        return error;
    const Sribo__Swarm *swarm = client->requester.reply->swarm;
    struct sribo_position whole =
        position_from_message(swarm, reply_age(client, swarm->timestamp), client->stale_after_s);
    memcpy(position, &whole, position_size);
    return 0;
}

int sribo_query_peer(struct sribo_client *client, uint32_t id, double timestamp, struct sribo_peer *peer,
                     size_t peer_size)
{
    if (!isfinite(timestamp))
        return CLIENT_FAIL(EINVAL, "the timestamp is not a number");
    Sribo__GetPeer get = SRIBO__GET_PEER__INIT;
    get.id = id;
    if (timestamp > 0) {
        get.when_case = SRIBO__GET_PEER__WHEN_TIMESTAMP;
        get.timestamp = timestamp;
    } else if (timestamp < 0) {
        get.when_case = SRIBO__GET_PEER__WHEN_AGO;
        get.ago = -timestamp;
    }
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_GET_PEER;
    request.get_peer = &get;

    int error = check_peer_size(peer_size);
    if (!error)
        error = session_ask(client, &request, SRIBO__REPLY__KIND_PEER);
    if (error)
        return error;
    const Sribo__Estimate *estimate = client->requester.reply->peer;
    struct sribo_peer whole = peer_from_message(
        estimate, estimate->source, reply_age(client, estimate->timestamp), client->stale_after_s);
    memcpy(peer, &whole, peer_size);
    return 0;
}

static struct sribo_status summarise(const Sribo__Status *message)
{
    struct sribo_status status = {
        .id = message->source ? message->source->id : 0,
        .has_motion = message->motion && message->motion->valid,
        .airborne = message->motion && message->motion->airborne,
        .boot_id = message->source ? message->source->boot_id : 0,
        .timestamp = message->timestamp,
        .uptime_s = message->uptime,
        .own_yaw_rad = message->source ? message->source->yaw : NAN,
        .sensors = message->motion ? message->motion->sensors : 0,
        .layout = layout_from_message(message->layout),
    };
    for (size_t i = 0; i < message->n_problems; i++) {
        if (message->problems[i]->severity == SRIBO__PROBLEM__SEVERITY__WARNING)
            status.warnings++;
        else
            status.errors++;
    }
    if (message->n_problems > 0) {
        const Sribo__Problem *worst = message->problems[0];
        snprintf(status.problem_code, sizeof(status.problem_code), "%s", worst->code);
        snprintf(status.problem_text, sizeof(status.problem_text), "%s: %s", worst->subject, worst->text);
    }
    return status;
}

int sribo_query_status(struct sribo_client *client, struct sribo_status *status, size_t status_size)
{
    int error = check_struct_size("sribo_status", status_size, FIRST_STATUS_SIZE, sizeof(*status));
    if (!error)
        error = session_ask_status(client);
    if (error)
        return error;
    struct sribo_status whole = summarise(client->requester.reply->status);
    memcpy(status, &whole, status_size);
    return 0;
}

int sribo_reset_peer(struct sribo_client *client, uint32_t id)
{
    Sribo__ResetPeer reset = SRIBO__RESET_PEER__INIT;
    reset.id = id;
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_RESET_PEER;
    request.reset_peer = &reset;
    return session_ask(client, &request, SRIBO__REPLY__KIND_PEER);
}

int sribo_place_peer(struct sribo_client *client, uint32_t id, const double position_enu_m[3], double sigma_m)
{
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    position.x = position_enu_m[0];
    position.y = position_enu_m[1];
    position.z = position_enu_m[2];
    Sribo__PlacePeer place = SRIBO__PLACE_PEER__INIT;
    place.id = id;
    place.position = &position;
    place.sigma = sigma_m;
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_PLACE_PEER;
    request.place_peer = &place;
    return session_ask(client, &request, SRIBO__REPLY__KIND_PEER);
}
