#include "daemon/endpoints.h"

#include "config/address.h"
#include "daemon/inbox.h"
#include "daemon/local_socket.h"
#include "daemon/log.h"
#include "daemon/udp.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KEY_TEXT_SIZE 41
#define HANDSHAKE_MS 5000
#define DEAD_HOST_S 10
#define INPUT_BACKLOG 64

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
    char *files[2 * CONFIG_ENDPOINTS_MAX];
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
    endpoints->zmq = allocated(zmq_ctx_new());
    zmq_ctx_set(endpoints->zmq, ZMQ_BLOCKY, false);
    if (!secrets->has_server_key)
        return endpoints;
    /* Without a handler, ZeroMQ would admit every key. */
    void *socket = allocated(zmq_socket(endpoints->zmq, ZMQ_REP));
    endpoints->zap_socket = allocated(zmq_bind(socket, "inproc://zeromq.zap.01") == 0 ? socket : NULL);
    endpoints->zap = inbox_new(socket, on_zap_request, endpoints);
    return endpoints;
}

void endpoints_free(struct endpoints *endpoints)
{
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
    /* Lets go of a client whose host has left the network. */
    set_option(socket, ZMQ_TCP_KEEPALIVE, 1);
    set_option(socket, ZMQ_TCP_KEEPALIVE_IDLE, DEAD_HOST_S / 2);
    set_option(socket, ZMQ_TCP_KEEPALIVE_INTVL, 1);
    set_option(socket, ZMQ_TCP_KEEPALIVE_CNT, DEAD_HOST_S / 2);
    set_option(socket, ZMQ_TCP_MAXRT, DEAD_HOST_S * 1000);
    return socket;
}

/* A listener keeps the options that its socket had when it was bound. */
static int bind_tcp(const struct endpoints *endpoints, void *socket, const char *text)
{
    static const char domain[] = "sribo";
    union address address;
    char endpoint[sizeof(SCHEME_TCP) + CONFIG_TEXT_SIZE];
    address_parse(text, &address);
    set_option(socket, ZMQ_IPV6, address.any.sa_family == AF_INET6);
    if (address.any.sa_family == AF_INET6)
        snprintf(endpoint, sizeof(endpoint), SCHEME_TCP "%s", text);
    else /* ZeroMQ would take "localhost" for the name of an interface */
        snprintf(endpoint, sizeof(endpoint), SCHEME_TCP "%s:%u", inet_ntoa(address.v4.sin_addr),
                 ntohs(address.v4.sin_port));

    if (endpoints->secrets->has_server_key &&
        (zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, endpoints->secrets->server_key.bytes, KEY_SIZE) < 0 ||
         zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &(int){1}, sizeof(int)) < 0 ||
         zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, domain, strlen(domain)) < 0))
        return -EPROTONOSUPPORT;
    return zmq_bind(socket, endpoint) < 0 ? -errno : 0;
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
    const char *path = after_scheme(endpoint, SCHEME_IPC);
    int error = path ? local_socket_bind(socket, endpoint)
                     : bind_tcp(endpoints, socket, after_scheme(endpoint, SCHEME_TCP));
    if (error < 0)
        log_line(LOG_ERR, "cannot bind %s: %s", endpoint, explain(error));
    else if (path)
        endpoints->files[endpoints->file_count++] = allocated(strdup(path));
    return error == 0;
}

enum trust endpoints_trust(const struct endpoints *endpoints, const char *endpoint)
{
    if (after_scheme(endpoint, SCHEME_IPC))
        return TRUST_LOCAL_GROUP;
    return endpoints->secrets->has_server_key ? TRUST_LISTED_KEY : TRUST_ANYONE;
}

bool endpoints_still_admits(const struct endpoints *endpoints, const zmq_msg_t *frame)
{
    struct key key;
    const char *user = zmq_msg_gets(frame, "User-Id");
    return user && strlen(user) == KEY_TEXT_SIZE - 1 && zmq_z85_decode(key.bytes, user) &&
           is_listed(endpoints, key.bytes);
}

uint64_t endpoints_refusals(const struct endpoints *endpoints)
{
    return endpoints->refusals;
}
