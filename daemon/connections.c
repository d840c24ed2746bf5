#include "daemon/connections.h"

#include "base/descriptors.h"
#include "base/units.h"
#include "daemon/relay.h"
#include "daemon/tcp.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CONNECTIONS_MAX (LOCAL_CONNECTIONS_MAX + TCP_CONNECTIONS_MAX)
#define SWEEP_NS (500 * NS_PER_MS)
#define PATIENCE_SWEEPS 4
#define OWN_DESCRIPTORS 8    /* kept free for ports, recordings, a reload and the service manager */
#define LOCAL_DESCRIPTORS 12 /* kept from TCP clients as well */

struct listener {
    struct connections *connections;
    struct listener_settings settings;
    struct event *event;
    bool handing_over; /* libzmq has yet to accept the last connection */
};

struct connection {
    struct listener *listener;
    struct relay *relay;
    char origin[ORIGIN_SIZE];
    uint64_t name; /* of the daemon's socket towards libzmq */
    unsigned sweeps_waited;
    struct subscriber_state subscriber;
};

struct connections {
    struct listener listeners[LISTENERS_MAX];
    size_t listener_count;
    struct connection *list[CONNECTIONS_MAX]; /* oldest first */
    size_t count;
    struct event *sweep;
    struct connections_status status;
};

/* The kernel gives an unnamed local socket a name of six bytes. 0 if there is none. */
static uint64_t name_of(int fd, bool of_peer)
{
    struct sockaddr_un address = {0};
    socklen_t size = sizeof(address);
    uint64_t name = 0;
    if ((of_peer ? getpeername(fd, (struct sockaddr *)&address, &size)
                 : getsockname(fd, (struct sockaddr *)&address, &size)) == 0 &&
        address.sun_family == AF_UNIX)
        memcpy(&name, address.sun_path, sizeof(name));
    return name;
}

/* Frames that a closed connection left with libzmq still take memory, so it keeps its place for a while. */
static bool is_over(const struct connection *connection)
{
    return !relay_is_open(connection->relay) &&
           (relay_unserved(connection->relay) == 0 || connection->sweeps_waited >= PATIENCE_SWEEPS);
}

static void forget_those_over(struct connections *connections)
{
    size_t kept = 0;
    for (size_t i = 0; i < connections->count; i++) {
        struct connection *connection = connections->list[i];
        if (is_over(connection)) {
            relay_free(connection->relay);
            free(connection);
        } else {
            connections->list[kept++] = connection;
        }
    }
    connections->count = kept;
}

/* Returns whether there is a place now. */
static bool make_place(struct connections *connections, bool tcp, const char *origin)
{
    size_t of_kind = 0, of_origin = 0;
    struct connection *oldest_of_kind = nullptr, *oldest_of_origin = nullptr;
    forget_those_over(connections);
    for (size_t i = connections->count; i-- > 0;) {
        struct connection *connection = connections->list[i];
        bool same_kind = connection->listener->settings.tcp == tcp,
             same_origin = strcmp(connection->origin, origin) == 0;
        of_kind += same_kind;
        of_origin += same_origin;
        if (same_kind && relay_is_shaking_hands(connection->relay)) {
            oldest_of_kind = connection;
            oldest_of_origin = same_origin ? connection : oldest_of_origin;
        }
    }
    bool origin_full = of_origin >= (tcp ? CONNECTIONS_PER_HOST : CONNECTIONS_PER_PROCESS);
    if (!origin_full && of_kind < (tcp ? TCP_CONNECTIONS_MAX : LOCAL_CONNECTIONS_MAX))
        return true;

    struct connection *loser = origin_full ? oldest_of_origin : oldest_of_kind;
    connections->status.no_place++;
    snprintf(connections->status.crowder, ORIGIN_SIZE, "%s", loser ? loser->origin : origin);
    if (loser)
        relay_close(loser->relay);
    forget_those_over(connections);
    return loser;
}

static void describe_origin(int fd, bool tcp, char origin[ORIGIN_SIZE])
{
    char host[INET6_ADDRSTRLEN];
    struct ucred peer = {0};
    if (tcp) {
        snprintf(origin, ORIGIN_SIZE, "host %s", tcp_peer_host(fd, host));
    } else {
        getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof(peer)});
        snprintf(origin, ORIGIN_SIZE, "process %ld", (long)peer.pid);
    }
}

/* libzmq aborts if it has no descriptor for a connection. So one is left for it on every listener, and each
 * listener hands over one connection at a time. Returns the descriptor, or -1. */
static int connect_to_zmq(const struct listener *listener)
{
    const struct listener_settings *settings = &listener->settings;
    size_t reserve =
        listener->connections->listener_count + OWN_DESCRIPTORS + (settings->tcp ? LOCAL_DESCRIPTORS : 0);
    if ((size_t)descriptors_free() <= reserve)
        return -1;
    struct sockaddr_un unnamed = {.sun_family = AF_UNIX};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 &&
        (bind(fd, (struct sockaddr *)&unnamed, sizeof(sa_family_t)) < 0 ||
         connect(fd, (const struct sockaddr *)&settings->zmq_address, settings->zmq_address_size) < 0)) {
        close(fd);
        return -1;
    }
    return fd;
}

static void on_handed_over(void *context)
{
    struct listener *listener = context;
    listener->handing_over = false;
    event_watch(listener->event, true, false);
}

/* Takes over the descriptor if it returns true. */
static bool admit(struct listener *listener, int fd)
{
    struct connections *connections = listener->connections;
    const struct listener_settings *settings = &listener->settings;
    char origin[ORIGIN_SIZE];
    describe_origin(fd, settings->tcp, origin);
    if (!make_place(connections, settings->tcp, origin))
        return false;
    int zmq_fd = connect_to_zmq(listener);
    connections->status.no_descriptor += zmq_fd < 0;
    if (zmq_fd < 0)
        return false;

    struct connection *connection = connections->list[connections->count++] = allocate(sizeof(*connection));
    connection->listener = listener;
    connection->name = name_of(zmq_fd, false);
    memcpy(connection->origin, origin, sizeof(origin));
    connection->relay =
        relay_new(fd, zmq_fd,
                  &(struct relay_settings){settings->curve, settings->subscribers, on_handed_over, listener});
    listener->handing_over = true;
    event_watch(listener->event, false, false);
    return true;
}

static void on_caller(void *context)
{
    struct listener *listener = context;
    int fd = accept4(listener->settings.fd, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)) {
        /* The caller stays in the queue, and would wake the loop without end. The next sweep tries again. */
        listener->connections->status.no_descriptor++;
        event_watch(listener->event, false, false);
    }
    if (fd >= 0 && !admit(listener, fd))
        close(fd);
}

/* A relay that stays stuck holds a message that has more frames than it lets through. */
static void on_sweep(void *context)
{
    struct connections *connections = context;
    for (size_t i = 0; i < connections->count; i++) {
        struct connection *connection = connections->list[i];
        bool open = relay_is_open(connection->relay);
        connection->sweeps_waited =
            !open || relay_is_stuck(connection->relay) ? connection->sweeps_waited + 1 : 0;
        if (open && connection->sweeps_waited >= PATIENCE_SWEEPS)
            connection_close_over_limit(connection);
    }
    forget_those_over(connections);
    for (size_t i = 0; i < connections->listener_count; i++)
        event_watch(connections->listeners[i].event, !connections->listeners[i].handing_over, false);
}

struct connections *connections_new(void)
{
    struct connections *connections = allocate(sizeof(*connections));
    connections->sweep = event_every(SWEEP_NS, on_sweep, connections);
    return connections;
}

void connections_free(struct connections *connections)
{
    for (size_t i = 0; i < connections->count; i++) {
        relay_free(connections->list[i]->relay);
        free(connections->list[i]);
    }
    for (size_t i = 0; i < connections->listener_count; i++) {
        event_free(connections->listeners[i].event);
        close(connections->listeners[i].settings.fd);
    }
    event_free(connections->sweep);
    free(connections);
}

void connections_listen(struct connections *connections, const struct listener_settings *settings)
{
    assert(connections->listener_count < ARRAY_LEN(connections->listeners));
    struct listener *listener = &connections->listeners[connections->listener_count++];
    *listener = (struct listener){.connections = connections, .settings = *settings};
    listener->event = event_on_input(settings->fd, on_caller, listener);
}

struct connection *connections_served(struct connections *connections, int zmq_fd, size_t frames)
{
    uint64_t name = zmq_fd < 0 ? 0 : name_of(zmq_fd, true);
    for (size_t i = 0; name && i < connections->count; i++) {
        struct connection *connection = connections->list[i];
        if (connection->name == name && relay_is_open(connection->relay)) {
            relay_served(connection->relay, frames);
            return connection;
        }
    }
    return nullptr;
}

struct subscriber_state *connection_subscriber(struct connection *connection)
{
    return &connection->subscriber;
}

void connection_close(struct connection *connection)
{
    relay_close(connection->relay);
}

void connection_close_over_limit(struct connection *connection)
{
    struct connections_status *status = &connection->listener->connections->status;
    status->over_limit++;
    memcpy(status->offender, connection->origin, ORIGIN_SIZE);
    connection_close(connection);
}

void connections_review(struct connections *connections,
                        bool (*keep)(void *context, const struct subscriber_state *subscriber), void *context)
{
    for (size_t i = 0; i < connections->count; i++) {
        struct connection *connection = connections->list[i];
        const struct listener_settings *settings = &connection->listener->settings;
        if (settings->curve && settings->subscribers && !keep(context, &connection->subscriber))
            connection_close(connection);
    }
}

void connections_status(const struct connections *connections, struct connections_status *out)
{
    *out = connections->status;
    for (size_t i = 0; i < connections->count; i++) {
        const struct connection *connection = connections->list[i];
        *(connection->listener->settings.tcp ? &out->tcp : &out->local) += relay_is_open(connection->relay);
    }
}
