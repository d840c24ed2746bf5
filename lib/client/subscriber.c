#include "client/subscriber.h"

#include <math.h>
#include <string.h>

#include "client/error.h"
#include "proto/names.h"

/* A subscriber sends nothing, so TCP never tells it that the daemon's host has gone or rebooted. Silence
 * does, since the daemon publishes even when it has no peers. ZeroMQ's own heartbeats are no substitute:
 * they also expire on a caller that is merely slow to read. */
#define SILENCE_LIMIT_S 2.0
#define SILENCE_LIMIT_PERIODS 3
#define MESSAGES_PER_TURN 1000
#define WAIT_SLICE_S 0.1

void subscriber_close(struct subscriber *subscriber)
{
    channel_close(&subscriber->channel);
    if (subscriber->swarm)
        sribo__swarm__free_unpacked(subscriber->swarm, nullptr);
    subscriber->swarm = nullptr;
}

double subscriber_deadline(const struct subscriber *subscriber)
{
    if (subscriber->backlog)
        return subscriber->heard_s;
    double period_s = subscriber->swarm ? subscriber->swarm->source->period : 0;
    return subscriber->heard_s + fmax(SILENCE_LIMIT_S, SILENCE_LIMIT_PERIODS * period_s);
}

double subscriber_instant(const struct subscriber *subscriber)
{
    return freshness_local_time(&subscriber->freshness, subscriber->swarm->timestamp);
}

static int subscribe(struct subscriber *subscriber)
{
    channel_close(&subscriber->channel);
    subscriber->empty_s = subscriber->heard_s = client_now();
    int error = channel_open(&subscriber->channel);
    if (!error && zmq_setsockopt(subscriber->channel.socket, ZMQ_SUBSCRIBE, TOPIC_SWARM, strlen(TOPIC_SWARM)))
        error = client_fail_errno("subscribe");
    return error;
}

static bool keep(struct subscriber *subscriber, zmq_msg_t *payload)
{
    Sribo__Swarm *swarm = sribo__swarm__unpack(nullptr, zmq_msg_size(payload), zmq_msg_data(payload));
    if (!swarm)
        return false;
    if (!swarm->source || !isfinite(swarm->timestamp)) {
        sribo__swarm__free_unpacked(swarm, nullptr);
        return false;
    }
    if (subscriber->swarm)
        sribo__swarm__free_unpacked(subscriber->swarm, nullptr);
    subscriber->swarm = swarm;
    subscriber->heard_s = client_now();
    freshness_observe(&subscriber->freshness, swarm->source->boot_id, swarm->timestamp, subscriber->empty_s,
                      subscriber->heard_s);
    return true;
}

static bool drain(struct subscriber *subscriber)
{
    bool news = false;
    zmq_msg_t payload;
    zmq_msg_init(&payload);
    subscriber->backlog = true;
    for (int i = 0; i < MESSAGES_PER_TURN && subscriber->backlog; i++) {
        double before_s = client_now();
        subscriber->backlog = channel_read(&subscriber->channel, &payload);
        if (subscriber->backlog)
            news |= keep(subscriber, &payload);
        else
            subscriber->empty_s = before_s;
    }
    zmq_msg_close(&payload);
    return news;
}

int subscriber_receive(struct subscriber *subscriber, double deadline_s)
{
    int error = subscriber->channel.socket ? 0 : subscribe(subscriber);
    while (!error) {
        if (drain(subscriber))
            return 1;
        double now_s = client_now();
        if (!subscriber->backlog && now_s >= subscriber_deadline(subscriber)) {
            error = subscribe(subscriber);
            continue;
        }
        if (now_s >= deadline_s)
            return 0;
        /* Short waits keep empty_s recent, so that the very first message can be dated. */
        error = channel_wait(&subscriber->channel, fmin(deadline_s, now_s + WAIT_SLICE_S));
    }
    return error;
}
