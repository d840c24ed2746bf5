/* A client's life, its descriptor and its subscription. */
#include "client/session.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/units.h"
#include "client/error.h"
#include "client/peer.h"

#define DEFAULT_TIMEOUT_S 1.0

const char *session_setting(const char *given, const char *variable, const char *fallback)
{
    if (given && *given)
        return given;
    const char *value = secure_getenv(variable);
    return value && *value ? value : fallback;
}

static int take_options(struct sribo_options *options, const struct sribo_options *given, size_t size)
{
    if (given) {
        int error = check_struct_size("sribo_options", size, FIRST_OPTIONS_SIZE, sizeof(*options));
        if (error)
            return error;
        memcpy(options, given, size);
    }
    if (!(options->timeout_s >= 0 && options->stale_after_s >= 0))
        return CLIENT_FAIL(EINVAL, "timeout_s and stale_after_s must be positive, or zero for the default");
    if (options->flags & ~(uint64_t)SRIBO_NONBLOCKING_QUERIES)
        return CLIENT_FAIL(EINVAL, "unknown flags: this program needs a newer library");
    options->publish = session_setting(options->publish, ENV_PUBLISH, DEFAULT_PUBLISH_ENDPOINT);
    options->query = session_setting(options->query, ENV_QUERY, DEFAULT_QUERY_ENDPOINT);
    options->feed = session_setting(options->feed, ENV_FEED, DEFAULT_FEED_ENDPOINT);
    options->server_key_file = session_setting(options->server_key_file, ENV_SERVER_KEY, nullptr);
    options->secret_key_file = session_setting(options->secret_key_file, ENV_SECRET_KEY, nullptr);
    return 0;
}

static int set_up(struct sribo_client *client, const struct sribo_options *options)
{
    client->timer_fd = -1;
    client->stale_from_s = INFINITY;
    client->stale_after_s = options->stale_after_s;
    client->nonblocking = options->flags & SRIBO_NONBLOCKING_QUERIES;
    client->requester.timeout_s = options->timeout_s > 0 ? options->timeout_s : DEFAULT_TIMEOUT_S;

    int error = transport_open(&client->transport, options->server_key_file, options->secret_key_file);
    if (!error)
        error = channel_init(&client->subscriber.channel, &client->transport, ZMQ_SUB, options->publish);
    if (!error)
        error = channel_init(&client->requester.channel, &client->transport, ZMQ_REQ, options->query);
    if (!error)
        error = channel_init(&client->feeder.channel, &client->transport, ZMQ_PUSH, options->feed);
    return error;
}

int sribo_open(struct sribo_client **client, const struct sribo_options *options, size_t options_size)
{
    *client = nullptr;
    struct sribo_options complete = {0};
    int error = take_options(&complete, options, options_size);
    if (error)
        return error;
    struct sribo_client *made = calloc(1, sizeof(*made));
    if (!made)
        return CLIENT_FAIL(ENOMEM, "out of memory");
    error = set_up(made, &complete);
    if (error)
        sribo_close(made);
    else
        *client = made;
    return error;
}

void sribo_close(struct sribo_client *client)
{
    if (!client)
        return;
    subscriber_close(&client->subscriber);
    requester_close(&client->requester);
    channel_close(&client->feeder.channel);
    transport_close(&client->transport);
    if (client->timer_fd >= 0)
        close(client->timer_fd);
    free(client);
}

static void wake_at(const struct sribo_client *client, double when_s)
{
    /* Setting the timer also clears its last expiry. A time of zero would disarm it. */
    int64_t ns = s_to_ns(fmin(when_s, client_now() + 3600)) + 1;
    struct itimerspec timer = {.it_value = {.tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S}};
    timerfd_settime(client->timer_fd, TFD_TIMER_ABSTIME, &timer, nullptr);
}

static void arm_timer(const struct sribo_client *client)
{
    if (client->timer_fd < 0)
        return;
    double next_s = fmin(subscriber_deadline(&client->subscriber), requester_deadline(&client->requester));
    wake_at(client, fmin(next_s, client->stale_from_s));
}

int sribo_fd(struct sribo_client *client)
{
    if (client->timer_fd >= 0)
        return client->transport.epoll_fd;
    int fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (fd < 0)
        return client_fail_errno("make a timer");
    if (epoll_ctl(client->transport.epoll_fd, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN})) {
        int error = client_fail_errno("watch the timer");
        close(fd);
        return error;
    }
    client->timer_fd = fd;
    wake_at(client, 0); /* for the first sribo_receive(), which subscribes */
    return client->transport.epoll_fd;
}

int sribo_receive(struct sribo_client *client, int timeout_ms)
{
    struct subscriber *subscriber = &client->subscriber;
    int news = subscriber_receive(subscriber, timeout_ms < 0 ? INFINITY : client_now() + timeout_ms * 1e-3);
    requester_service(&client->requester);
    if (news > 0)
        client->stale_from_s =
            subscriber_instant(subscriber) + stale_limit(client->stale_after_s, subscriber->swarm->source);
    if (client_now() > client->stale_from_s)
        client->stale_from_s = INFINITY;
    arm_timer(client);
    return news;
}

bool session_is_fresh(const struct sribo_client *client)
{
    return isfinite(client->stale_from_s);
}

int session_copy_peers(const struct sribo_client *client, const Sribo__Swarm *swarm, double age_s,
                       struct sribo_peer *peers, size_t capacity, size_t peer_size)
{
    int error = check_peer_size(peer_size);
    if (error)
        return error;
    size_t count = 0;
    for (; swarm && count < swarm->n_peers && count < capacity; count++) {
        struct sribo_peer peer =
            peer_from_message(swarm->peers[count], swarm->source, age_s, client->stale_after_s);
        memcpy((char *)peers + count * peer_size, &peer, peer_size);
    }
    return (int)count;
}

int sribo_peers(const struct sribo_client *client, struct sribo_peer *peers, size_t capacity,
                size_t peer_size)
{
    const struct subscriber *subscriber = &client->subscriber;
    double age_s = subscriber->swarm ? client_now() - subscriber_instant(subscriber) : NAN;
    return session_copy_peers(client, subscriber->swarm, age_s, peers, capacity, peer_size);
}

int sribo_own_position(const struct sribo_client *client, struct sribo_position *position,
                       size_t position_size)
{
    int error = check_position_size(position_size);
    if (error)
        return error;
    const struct subscriber *subscriber = &client->subscriber;
    double age_s = subscriber->swarm ? client_now() - subscriber_instant(subscriber) : NAN;
    struct sribo_position whole = position_from_message(subscriber->swarm, age_s, client->stale_after_s);
    memcpy(position, &whole, position_size);
    return 0;
}

int session_ask(struct sribo_client *client, const Sribo__Request *request, Sribo__Reply__KindCase expected)
{
    int error = requester_ask(&client->requester, request, expected, !client->nonblocking);
    arm_timer(client);
    return error;
}
