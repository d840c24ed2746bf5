#include "daemon/publisher.h"

#include "config/address.h"
#include "daemon/clock.h"
#include "daemon/frame_timer.h"
#include "daemon/input_queue.h"
#include "daemon/messages.h"
#include "proto/names.h"

#include <stdlib.h>
#include <string.h>

#define SUBSCRIBER_BACKLOG 256 /* messages: four publications of a full table */

struct publisher {
    void *socket;
    struct endpoints *endpoints;
    struct inbox *subscriptions;
    struct tracker *tracker;
    struct frame_timer *timer;
    Sribo__Source source; /* without what changes from instant to instant */
    struct swarm_message swarm;
};

void publisher_source(const struct publisher *publisher, int64_t t_ns, Sribo__Source *out)
{
    struct engine_status own;
    engine_status(tracker_engine(publisher->tracker), &own);
    *out = publisher->source;
    out->yaw = own.yaw_rad;
    out->unix_time = ns_to_s(clock_ns(CLOCK_REALTIME) - (monotonic_ns() - t_ns));
}

/* Packs straight into ZeroMQ's buffer. */
static void send_message(void *socket, const char *topic, const ProtobufCMessage *message)
{
    zmq_msg_t payload;
    if (zmq_msg_init_size(&payload, protobuf_c_message_get_packed_size(message)) < 0)
        return;
    protobuf_c_message_pack(message, zmq_msg_data(&payload));
    if (zmq_send(socket, topic, strlen(topic), ZMQ_DONTWAIT | ZMQ_SNDMORE) >= 0)
        while (zmq_msg_send(&payload, socket, ZMQ_DONTWAIT) < 0 && errno == EINTR)
            continue; /* or the next topic would become this message's second frame */
    zmq_msg_close(&payload);
}

static void publish(void *context)
{
    struct publisher *publisher = context;
    struct swarm_message *swarm = &publisher->swarm;
    input_queues_catch_up();
    int64_t now_ns = monotonic_ns();
    Sribo__Source source;
    publisher->source.sequence++;
    publisher_source(publisher, now_ns, &source);
    tracker_catch_up(publisher->tracker, now_ns);
    swarm_message_fill(swarm, tracker_engine(publisher->tracker),
                       tracker_position(publisher->tracker, now_ns), now_ns);
    swarm->message.source = &source;
    send_message(publisher->socket, TOPIC_SWARM, &swarm->message.base);
    if (swarm->message.own_position) {
        swarm->position.message.source = &source;
        send_message(publisher->socket, TOPIC_POSITION, &swarm->position.message.base);
        tracker_note_published_position(publisher->tracker, &swarm->position.own);
    }

    for (size_t i = 0; i < swarm->message.n_peers; i++) {
        struct estimate_message *peer = &swarm->peers[i];
        char topic[TOPIC_SIZE];
        snprintf(topic, sizeof(topic), TOPIC_PEER_FORMAT, peer->message.id);
        peer->message.source = &source;
        send_message(publisher->socket, topic, &peer->message.base);
        tracker_note_published(publisher->tracker, &peer->estimate);
    }
    inbox_check(publisher->subscriptions);
}

static void on_subscription(void *context, struct envelope *message)
{
    struct publisher *publisher = context;
    endpoints_take_subscription(publisher->endpoints, message);
}

static bool bind_scheme(struct endpoints *endpoints, void *socket, const struct config_list *list,
                        const char *scheme)
{
    for (size_t i = 0; i < list->count; i++)
        if (after_scheme(list->items[i], scheme) && !endpoints_bind(endpoints, socket, list->items[i]))
            return false;
    return true;
}

struct publisher *publisher_new(const struct config *config, uint32_t boot_id, struct endpoints *endpoints,
                                struct tracker *tracker)
{
    /* To a client this is a PUB socket. It also shows the daemon every subscription, so that they can be
     * limited. */
    void *socket = endpoints_socket(endpoints, ZMQ_XPUB, SUBSCRIBER_BACKLOG);
    zmq_setsockopt(socket, ZMQ_XPUB_VERBOSER, &(int){1}, sizeof(int));
    if (!bind_scheme(endpoints, socket, &config->api.publish, SCHEME_IPC) ||
        !bind_scheme(endpoints, socket, &config->api.publish, SCHEME_TCP)) {
        zmq_close(socket);
        return nullptr;
    }
    struct publisher *publisher = allocate(sizeof(*publisher));
    publisher->socket = socket;
    publisher->endpoints = endpoints;
    publisher->subscriptions = inbox_new(socket, on_subscription, publisher);
    publisher->tracker = tracker;
    sribo__source__init(&publisher->source);
    publisher->source.id = config->engine.self_id;
    publisher->source.boot_id = boot_id;
    publisher->source.period = 1 / config->api.rate_hz;
    publisher->timer = frame_timer_new(s_to_ns(publisher->source.period), publish, publisher);
    return publisher;
}

void publisher_free(struct publisher *publisher)
{
    if (!publisher)
        return;
    frame_timer_free(publisher->timer);
    inbox_free(publisher->subscriptions);
    free(publisher);
}

void publisher_set_rate(struct publisher *publisher, double rate_hz)
{
    publisher->source.period = 1 / rate_hz;
    frame_timer_set_period(publisher->timer, s_to_ns(publisher->source.period));
}

void publisher_ranged(struct publisher *publisher, int64_t now_ns)
{
    frame_timer_note_frame(publisher->timer, now_ns);
}
