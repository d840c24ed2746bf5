#include "client/channel.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "base/descriptors.h"
#include "client/error.h"

#define MESSAGE_MAX_BYTES (1 << 20) /* 64 peers take about 30 kB */
#define QUEUE_MAX_MESSAGES 256
#define LONGEST_WAIT_MS 60000
#define FEED_LINGER_MS 200
#define DESCRIPTORS_NEEDED 8 /* by ZeroMQ's two threads, a socket and its connection */

bool endpoint_is(const char *endpoint, const char *scheme)
{
    return strncmp(endpoint, scheme, strlen(scheme)) == 0;
}

double client_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static int read_key(const char *path, enum key_kind kind, struct key *key)
{
    char message[KEY_ERROR_SIZE];
    return keys_read(path, kind, key, 1, message) < 0 ? CLIENT_FAIL(EINVAL, "%s", message) : 0;
}

static int read_keys(struct transport *transport, const char *server_key_file, const char *secret_key_file)
{
    if (!server_key_file || !secret_key_file)
        return CLIENT_FAIL(EINVAL, "CURVE needs both the daemon's public key and this client's secret key");
    int error = read_key(server_key_file, KEY_CURVE_PUBLIC, &transport->server_key);
    if (!error)
        error = read_key(secret_key_file, KEY_CURVE_SECRET, &transport->secret_key);
    if (!error)
        error = read_key(secret_key_file, KEY_CURVE_PUBLIC, &transport->public_key);
    return error;
}

int transport_open(struct transport *transport, const char *server_key_file, const char *secret_key_file)
{
    *transport = (struct transport){.epoll_fd = epoll_create1(EPOLL_CLOEXEC)};
    if (transport->epoll_fd < 0)
        return client_fail_errno("make a descriptor");
    transport->context = zmq_ctx_new();
    if (!transport->context)
        return client_fail_errno("start ZeroMQ");
    transport->curve = server_key_file || secret_key_file;
    return transport->curve ? read_keys(transport, server_key_file, secret_key_file) : 0;
}

void transport_close(struct transport *transport)
{
    while (transport->context && zmq_ctx_term(transport->context) && errno == EINTR)
        continue;
    if (transport->epoll_fd >= 0)
        close(transport->epoll_fd);
    explicit_bzero(&transport->secret_key, sizeof(transport->secret_key));
}

static bool is_socket_path(const char *path)
{
    return *path && strlen(path) < sizeof(((struct sockaddr_un *)nullptr)->sun_path);
}

static bool is_host_and_port(const char *address)
{
    const char *colon = strrchr(address, ':');
    if (!colon || colon == address || colon[1 + strspn(colon + 1, "0123456789")] != '\0')
        return false;
    long port = strtol(colon + 1, nullptr, 10);
    return port > 0 && port <= UINT16_MAX && !strpbrk(address, "*/ ");
}

int channel_init(struct channel *channel, const struct transport *transport, int type, const char *endpoint)
{
    bool ipc = endpoint_is(endpoint, IPC_SCHEME);
    if (ipc && !is_socket_path(endpoint + strlen(IPC_SCHEME)))
        return CLIENT_FAIL(EINVAL, "%s: a socket's path has 1 to 107 bytes", endpoint);
    if (!ipc && !(endpoint_is(endpoint, TCP_SCHEME) && strlen(endpoint) < ENDPOINT_SIZE &&
                  is_host_and_port(endpoint + strlen(TCP_SCHEME))))
        return CLIENT_FAIL(EINVAL, "'%s' is not an endpoint: write ipc:///PATH or tcp://HOST:PORT", endpoint);
    *channel = (struct channel){.transport = transport, .type = type};
    snprintf(channel->endpoint, sizeof(channel->endpoint), "%s", endpoint);
    return 0;
}

static bool set_int(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof(value)) == 0;
}

static bool set_key(void *socket, int option, const struct key *key)
{
    return zmq_setsockopt(socket, option, key->bytes, sizeof(key->bytes)) == 0;
}

static bool configure(const struct channel *channel)
{
    const struct transport *transport = channel->transport;
    void *socket = channel->socket;
    int64_t max_bytes = MESSAGE_MAX_BYTES;
    /* With IPv6 on, a name would resolve to an address that an IPv4 daemon does not listen on. */
    bool ok = set_int(socket, ZMQ_LINGER, 0) && set_int(socket, ZMQ_RCVHWM, QUEUE_MAX_MESSAGES) &&
              set_int(socket, ZMQ_IPV6, strchr(channel->endpoint, '[') != nullptr) &&
              zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &max_bytes, sizeof(max_bytes)) == 0;
    /* A sample that waited for the daemon to come back would be taken for a new one. */
    if (channel->type == ZMQ_PUSH)
        ok = ok && set_int(socket, ZMQ_IMMEDIATE, 1) && set_int(socket, ZMQ_SNDHWM, QUEUE_MAX_MESSAGES) &&
             set_int(socket, ZMQ_LINGER, FEED_LINGER_MS);
    if (!transport->curve || !endpoint_is(channel->endpoint, TCP_SCHEME))
        return ok;
    return ok && set_key(socket, ZMQ_CURVE_SERVERKEY, &transport->server_key) &&
           set_key(socket, ZMQ_CURVE_PUBLICKEY, &transport->public_key) &&
           set_key(socket, ZMQ_CURVE_SECRETKEY, &transport->secret_key);
}

static bool watch(const struct channel *channel, int operation)
{
    int fd;
    size_t size = sizeof(fd);
    struct epoll_event event = {.events = EPOLLIN};
    if (channel->type == ZMQ_PUSH) /* it brings nothing to wake up for */
        return true;
    return zmq_getsockopt(channel->socket, ZMQ_FD, &fd, &size) == 0 &&
           epoll_ctl(channel->transport->epoll_fd, operation, fd, &event) == 0;
}

int channel_open(struct channel *channel)
{
    if (channel->socket)
        return 0;
    if (descriptors_free() < DESCRIPTORS_NEEDED)
        return CLIENT_FAIL(EMFILE, "cannot connect to %s: this program has too many open files",
                           channel->endpoint);
    channel->socket = zmq_socket(channel->transport->context, channel->type);
    if (channel->socket && configure(channel) && watch(channel, EPOLL_CTL_ADD) &&
        zmq_connect(channel->socket, channel->endpoint) == 0)
        return 0;
    int code = errno;
    channel_close(channel);
    return CLIENT_FAIL(code, "cannot connect to %s: %s", channel->endpoint, zmq_strerror(code));
}

void channel_close(struct channel *channel)
{
    if (!channel->socket)
        return;
    watch(channel, EPOLL_CTL_DEL); /* ZeroMQ closes the descriptor only later, in its own thread */
    zmq_close(channel->socket);
    channel->socket = nullptr;
}

int channel_wait(const struct channel *channel, double deadline_s)
{
    zmq_pollitem_t item = {.socket = channel->socket,
                           .events = channel->type == ZMQ_PUSH ? ZMQ_POLLOUT : ZMQ_POLLIN};
    double wait_ms = fmin(fmax(ceil((deadline_s - client_now()) * 1e3), 0), LONGEST_WAIT_MS);
    return zmq_poll(&item, 1, (long)wait_ms) < 0 ? client_fail_errno("wait for the daemon") : 0;
}

/* Asking also resets the socket's descriptor, which signals changes, not messages. */
static bool has_input(void *socket)
{
    int events = 0;
    size_t size = sizeof(events);
    while (zmq_getsockopt(socket, ZMQ_EVENTS, &events, &size) && errno == EINTR)
        continue;
    return events & ZMQ_POLLIN;
}

bool channel_read(const struct channel *channel, zmq_msg_t *payload)
{
    if (!channel->socket || !has_input(channel->socket))
        return false;
    for (;;) {
        if (zmq_msg_recv(payload, channel->socket, ZMQ_DONTWAIT) >= 0) {
            if (!zmq_msg_more(payload))
                return true;
        } else if (errno != EINTR) {
            return false;
        }
    }
}

/* ZeroMQ retries in silence, so ask the kernel what stands in its way. */
static const char *local_cause(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = strlen(path);
    memcpy(address.sun_path, path, length);
    if (path[0] == '@')
        address.sun_path[0] = '\0';
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return "is sribod running?";
    socklen_t size = offsetof(struct sockaddr_un, sun_path) + length;
    int code = connect(fd, (struct sockaddr *)&address, size) ? errno : 0;
    close(fd);

    if (code == ENOENT || code == ENOTDIR)
        return "there is no such socket: start sribod, or name the endpoint that is in its configuration";
    if (code == EACCES)
        return "permission denied: join the group that owns the socket";
    if (code == ECONNREFUSED)
        return "nothing listens there: sribod has stopped";
    return "something listens, but is silent: sribod hangs or has too many connections, or 'publish' and "
           "'query' are swapped";
}

int channel_fail_silent(const struct channel *channel, double waited_s)
{
    const char *cause = "check the network, that sribod runs, and whether it wants CURVE keys";
    if (endpoint_is(channel->endpoint, IPC_SCHEME))
        cause = local_cause(channel->endpoint + strlen(IPC_SCHEME));
    else if (channel->transport->curve)
        cause = "check the network, that sribod runs with that server key, and that its clients_file lists "
                "this client";
    return CLIENT_FAIL(ETIMEDOUT, "no answer from %s within %g s: %s", channel->endpoint, waited_s, cause);
}
