#include "daemon/endpoints.h"

#include "config/address.h"
#include "daemon/local_socket.h"
#include "daemon/log.h"
#include "daemon/relay.h"
#include "daemon/tcp.h"
#include "daemon/udp.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KEY_TEXT_SIZE 41
#define HANDSHAKE_MS 5000
#define INPUT_BACKLOG (2 * RELAY_FRAMES_MAX)

/* A request of the ZeroMQ Authentication Protocol (RFC 27), as a REP socket sees it. */
enum zap_frame {
    ZAP_VERSION,
    ZAP_REQUEST_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_IDENTITY,
    ZAP_MECHANISM,
    ZAP_CLIENT_KEY,
    ZAP_FRAMES
};

struct endpoints {
    void *zmq, *zap_socket;
    struct inbox *zap;
    const struct secrets *secrets;
    uint64_t refusals;
    struct connections *connections;
    char *files[LISTENERS_MAX];
    size_t file_count;
};

static bool is_listed(const struct endpoints *endpoints, const void *key)
{
    for (size_t i = 0; i < endpoints->secrets->client_count; i++)
        if (memcmp(key, endpoints->secrets->clients[i].bytes, KEY_SIZE) == 0)
            return true;
    return false;
}

static void send_text(void *socket, const char *text, int more)
{
    zmq_send(socket, text, strlen(text), ZMQ_DONTWAIT | more);
}

static void on_zap_request(void *context, struct envelope *request)
{
    struct endpoints *endpoints = context;
    zmq_msg_t *key = &request->frames[ZAP_CLIENT_KEY];
    bool admitted = request->count == ZAP_FRAMES && zmq_msg_size(key) == KEY_SIZE &&
                    is_listed(endpoints, zmq_msg_data(key));
    char user[KEY_TEXT_SIZE] = "";
    if (admitted)
        zmq_z85_encode(user, zmq_msg_data(key), KEY_SIZE);
    endpoints->refusals += !admitted;

    send_text(endpoints->zap_socket, "1.0", ZMQ_SNDMORE);
    zmq_msg_send(&request->frames[ZAP_REQUEST_ID], endpoints->zap_socket, ZMQ_DONTWAIT | ZMQ_SNDMORE);
    send_text(endpoints->zap_socket, admitted ? "200" : "400", ZMQ_SNDMORE);
    send_text(endpoints->zap_socket, admitted ? "OK" : "key not listed", ZMQ_SNDMORE);
    send_text(endpoints->zap_socket, user, ZMQ_SNDMORE);
    send_text(endpoints->zap_socket, "", 0);
}

static void set_option(void *socket, int name, int value)
{
    zmq_setsockopt(socket, name, &value, sizeof(value));
}

struct endpoints *endpoints_new(const struct secrets *secrets)
{
    struct endpoints *endpoints = allocate(sizeof(*endpoints));
    endpoints->secrets = secrets;
    endpoints->connections = connections_new();
    endpoints->zmq = allocated(zmq_ctx_new());
    zmq_ctx_set(endpoints->zmq, ZMQ_BLOCKY, false);
    if (!secrets->has_server_key)
        return endpoints;
    /* Without a handler, ZeroMQ would admit every key. */
    void *socket = allocated(zmq_socket(endpoints->zmq, ZMQ_REP));
    endpoints->zap_socket = allocated(zmq_bind(socket, "inproc://zeromq.zap.01") == 0 ? socket : nullptr);
    endpoints->zap = inbox_new(socket, on_zap_request, endpoints);
    return endpoints;
}

void endpoints_free(struct endpoints *endpoints)
{
    connections_free(endpoints->connections);
    inbox_free(endpoints->zap);
    while (zmq_ctx_term(endpoints->zmq) < 0 && errno == EINTR)
        continue;
    for (size_t i = 0; i < endpoints->file_count; i++) {
        local_socket_remove(endpoints->files[i]);
        free(endpoints->files[i]);
    }
    free(endpoints);
}

void *endpoints_socket(struct endpoints *endpoints, int type, int backlog)
{
    void *socket = allocated(zmq_socket(endpoints->zmq, type));
    int64_t frame_max = FRAME_MAX_BYTES;
    zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &frame_max, sizeof(frame_max));
    set_option(socket, ZMQ_SNDHWM, backlog);
    set_option(socket, ZMQ_RCVHWM, INPUT_BACKLOG);
    set_option(socket, ZMQ_HANDSHAKE_IVL, HANDSHAKE_MS);
    return socket;
}

static int ask_for_curve(const struct endpoints *endpoints, void *socket)
{
    static const char domain[] = "sribo";
    bool set =
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, endpoints->secrets->server_key.bytes, KEY_SIZE) == 0 &&
        zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &(int){1}, sizeof(int)) == 0 &&
        zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, domain, strlen(domain)) == 0;
    return set ? 0 : -EPROTONOSUPPORT;
}

/* Makes libzmq listen for the relays. An abstract socket has no file and no permissions, so libzmq is told to
 * close what comes from any other process. Its listener keeps the options that the socket has now. */
static int bind_private(void *socket, struct listener_settings *settings)
{
    char endpoint[64];
    pid_t self = getpid();
    snprintf(endpoint, sizeof(endpoint), SCHEME_IPC "@sribod-%08" PRIx32 "%08" PRIx32, randombytes_random(),
             randombytes_random());
    if (zmq_setsockopt(socket, ZMQ_IPC_FILTER_PID, &self, sizeof(self)) < 0 || zmq_bind(socket, endpoint) < 0)
        return -errno;
    const char *name = after_scheme(endpoint, SCHEME_IPC "@");
    settings->zmq_address.sun_family = AF_UNIX;
    memcpy(settings->zmq_address.sun_path + 1, name, strlen(name));
    settings->zmq_address_size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name));
    return 0;
}

static int listen_on(struct endpoints *endpoints, void *socket, const char *endpoint)
{
    const char *path = after_scheme(endpoint, SCHEME_IPC);
    struct listener_settings settings = {.tcp = !path,
                                         .curve = endpoints_trust(endpoints, endpoint) == TRUST_LISTED_KEY};
    int type = 0;
    zmq_getsockopt(socket, ZMQ_TYPE, &type, &(size_t){sizeof(type)});
    settings.subscribers = type == ZMQ_XPUB;
    int error = settings.curve ? ask_for_curve(endpoints, socket) : 0;
    if (error == 0)
        error = bind_private(socket, &settings);
    if (error < 0)
        return error;

    union address address;
    if (!path)
        address_parse(after_scheme(endpoint, SCHEME_TCP), &address);
    settings.fd = path ? local_socket_listen(path) : tcp_listen(&address);
    if (settings.fd < 0)
        return settings.fd;
    connections_listen(endpoints->connections, &settings);
    if (path)
        endpoints->files[endpoints->file_count++] = allocated(strdup(path));
    return 0;
}

static const char *explain(int error)
{
    switch (-error) {
    case EADDRINUSE:
        return "it is in use, probably by another sribod: stop that one, or choose another endpoint";
    case EEXIST:
        return "a file that is no socket is in the way: choose another path";
    case EACCES:
    case EROFS:
    case ENOENT:
        return "this user cannot create it: choose another endpoint in [api], or make its directory writable";
    case ENODEV:
    case EADDRNOTAVAIL:
        return udp_explain(-EADDRNOTAVAIL);
    case EPROTONOSUPPORT:
        return "this libzmq was built without CURVE: install one that has it";
    default:
        return zmq_strerror(-error);
    }
}

bool endpoints_bind(struct endpoints *endpoints, void *socket, const char *endpoint)
{
    int error = listen_on(endpoints, socket, endpoint);
    if (error < 0)
        log_line(LOG_ERR, "cannot bind %s: %s", endpoint, explain(error));
    return error == 0;
}

enum trust endpoints_trust(const struct endpoints *endpoints, const char *endpoint)
{
    if (after_scheme(endpoint, SCHEME_IPC))
        return TRUST_LOCAL_GROUP;
    return endpoints->secrets->has_server_key ? TRUST_LISTED_KEY : TRUST_ANYONE;
}

/* False unless the frame came from a CURVE client. */
static bool key_of(const zmq_msg_t *frame, struct key *key)
{
    const char *user = zmq_msg_gets(frame, "User-Id");
    return user && strlen(user) == KEY_TEXT_SIZE - 1 && zmq_z85_decode(key->bytes, user);
}

static struct connection *note_served(struct endpoints *endpoints, const struct envelope *message,
                                      size_t added_frames)
{
    return connections_served(endpoints->connections,
                              zmq_msg_get(&message->frames[message->count - 1], ZMQ_SRCFD),
                              message->count + message->discarded - added_frames);
}

bool endpoints_take_message(struct endpoints *endpoints, struct envelope *message, size_t added_frames,
                            enum trust trust)
{
    struct key key;
    note_served(endpoints, message, added_frames);
    return trust != TRUST_LISTED_KEY ||
           (key_of(&message->frames[message->count - 1], &key) && is_listed(endpoints, key.bytes));
}

/* libzmq may have given a closed connection's descriptor to a new one, so two keys on one connection end it.
 */
static bool note_key(const struct endpoints *endpoints, struct subscriber_state *subscriber,
                     const zmq_msg_t *frame)
{
    struct key key;
    if (!key_of(frame, &key))
        return true;
    if (!subscriber->has_key)
        subscriber->key = key;
    subscriber->has_key = true;
    return memcmp(&subscriber->key, &key, sizeof(key)) == 0 && is_listed(endpoints, key.bytes);
}

void endpoints_take_subscription(struct endpoints *endpoints, struct envelope *message)
{
    struct connection *connection = note_served(endpoints, message, 0);
    if (!connection)
        return;
    struct subscriber_state *subscriber = connection_subscriber(connection);
    bool within_limits = message->discarded == 0;
    for (size_t i = 0; within_limits && i < message->count; i++)
        within_limits = subscriptions_apply(&subscriber->subscriptions, zmq_msg_data(&message->frames[i]),
                                            zmq_msg_size(&message->frames[i]));
    if (!within_limits)
        connection_close_over_limit(connection);
    else if (!note_key(endpoints, subscriber, &message->frames[message->count - 1]))
        connection_close(connection);
}

/* A subscriber's key is known only from its first subscription. Before that, it loses nothing by connecting
 * again. */
static bool may_stay(void *context, const struct subscriber_state *subscriber)
{
    return subscriber->has_key && is_listed(context, subscriber->key.bytes);
}

void endpoints_review_subscribers(struct endpoints *endpoints)
{
    connections_review(endpoints->connections, may_stay, endpoints);
}

void endpoints_status(const struct endpoints *endpoints, struct connections_status *out)
{
    connections_status(endpoints->connections, out);
}

uint64_t endpoints_refusals(const struct endpoints *endpoints)
{
    return endpoints->refusals;
}
