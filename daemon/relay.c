#include "daemon/relay.h"

#include "daemon/zmtp.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define CHUNK_SIZE 32768 /* in one turn, each way */

/* One descriptor, and the bytes that come from it. */
struct side {
    int fd;
    struct event *event;
    struct zmtp_counter counter;
    bool blocked; /* the other side takes no more for now */
};

struct relay {
    struct relay_settings settings;
    struct side client, zmq;
    bool open, accepted;
    uint64_t served, served_when_asked;
};

size_t relay_unserved(const struct relay *relay)
{
    return relay->client.counter.frames - relay->served;
}

static bool may_read_client(const struct relay *relay)
{
    return relay->accepted && relay_unserved(relay) < RELAY_FRAMES_MAX;
}

static void watch(struct relay *relay)
{
    event_watch(relay->client.event, !relay->client.blocked && may_read_client(relay), relay->zmq.blocked);
    event_watch(relay->zmq.event, !relay->zmq.blocked, relay->client.blocked);
}

static void note_accepted(struct relay *relay)
{
    if (!relay->accepted)
        relay->settings.accepted(relay->settings.context);
    relay->accepted = true;
}

/* Bytes stay in the kernel until the other side has taken them, so there is no queue here. Returns false if
 * the connection is over. */
static bool pass_on(struct side *from, const struct side *to, uint64_t frames_max)
{
    static uint8_t bytes[CHUNK_SIZE];
    ssize_t len = recv(from->fd, bytes, sizeof(bytes), MSG_PEEK);
    from->blocked = false;
    if (len <= 0)
        return len < 0 && (errno == EAGAIN || errno == EINTR);
    struct zmtp_counter ahead = from->counter;
    size_t allowed = zmtp_count(&ahead, bytes, (size_t)len, frames_max);
    if (ahead.stage == ZMTP_FOREIGN)
        return false;
    ssize_t sent = send(to->fd, bytes, allowed, MSG_NOSIGNAL);
    from->blocked = sent < (ssize_t)allowed;
    if (sent <= 0)
        return sent == 0 || errno == EAGAIN || errno == EINTR;
    zmtp_count(&from->counter, bytes, (size_t)sent, frames_max);
    return recv(from->fd, bytes, (size_t)sent, 0) == sent;
}

static void add_served(struct relay *relay, uint64_t frames)
{
    relay->served += frames < relay_unserved(relay) ? frames : relay_unserved(relay);
}

/* libzmq does not say which connection a message of ZMTP 2.0 came by. Such a request counts as served once it
 * is whole, and libzmq's own queue holds the client back. A subscription, which stays in memory, never does.
 */
static bool pass_to_zmq(struct relay *relay)
{
    const struct zmtp_counter *counter = &relay->client.counter;
    if (!may_read_client(relay))
        return true;
    bool open = pass_on(&relay->client, &relay->zmq, relay->served + RELAY_FRAMES_MAX);
    if (counter->version_2 && !relay->settings.subscriber)
        relay->served = counter->finished;
    return open;
}

/* libzmq serves heartbeats by itself. */
static bool pass_to_client(struct relay *relay)
{
    uint64_t pongs = relay->zmq.counter.pongs;
    note_accepted(relay);
    bool open = pass_on(&relay->zmq, &relay->client, UINT64_MAX);
    if (!relay->client.counter.version_2)
        add_served(relay, relay->zmq.counter.pongs - pongs);
    return open;
}

static void go_on_if(struct relay *relay, bool open)
{
    if (open)
        watch(relay);
    else
        relay_close(relay);
}

static void on_client(void *context)
{
    struct relay *relay = context;
    go_on_if(relay, pass_to_zmq(relay) && (!relay->zmq.blocked || pass_to_client(relay)));
}

static void on_zmq(void *context)
{
    struct relay *relay = context;
    go_on_if(relay, pass_to_client(relay) && (!relay->client.blocked || pass_to_zmq(relay)));
}

struct relay *relay_new(int client_fd, int zmq_fd, const struct relay_settings *settings)
{
    struct relay *relay = allocate(sizeof(*relay));
    relay->settings = *settings;
    relay->open = true;
    relay->client = (struct side){.fd = client_fd, .event = event_on_input(client_fd, on_client, relay)};
    relay->zmq = (struct side){.fd = zmq_fd, .event = event_on_input(zmq_fd, on_zmq, relay)};
    relay->client.counter.curve = relay->zmq.counter.curve = settings->curve;
    watch(relay);
    return relay;
}

void relay_close(struct relay *relay)
{
    if (!relay->open)
        return;
    relay->open = false;
    event_free(relay->client.event);
    event_free(relay->zmq.event);
    close(relay->client.fd);
    close(relay->zmq.fd);
    note_accepted(relay);
}

void relay_free(struct relay *relay)
{
    relay_close(relay);
    free(relay);
}

void relay_served(struct relay *relay, size_t frames)
{
    if (!relay->open)
        return;
    add_served(relay, frames);
    watch(relay);
}

bool relay_is_stuck(struct relay *relay)
{
    bool idle = relay->served == relay->served_when_asked;
    relay->served_when_asked = relay->served;
    return idle && relay_unserved(relay) >= RELAY_FRAMES_MAX;
}

bool relay_is_open(const struct relay *relay)
{
    return relay->open;
}

bool relay_is_shaking_hands(const struct relay *relay)
{
    return relay->open && relay->accepted && !zmtp_has_shaken_hands(&relay->client.counter);
}
