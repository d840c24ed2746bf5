#include "daemon/port.h"

#include "base/units.h"
#include "daemon/clock.h"
#include "daemon/input_queue.h"
#include "daemon/udp.h"
#include "serial/claim.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RETRY_NS (500 * NS_PER_MS)
#define READ_SIZE 4096
#define CORRESPONDENTS 4

struct port {
    char *path;
    struct serial_claim serial;
    char busy_detail[256];
    struct port_owner owner;
    struct port_status status;
    int fd;
    struct input_queue *input;
    struct event *retry;

    uint8_t unsent[PORT_WRITE_MAX]; /* the rest of a short write */
    size_t unsent_len;

    /* UDP. Only the codec can tell which sender is the autopilot, so the latest few all get our bytes. */
    union address local, correspondents[CORRESPONDENTS];
    size_t correspondents_seen;
    bool calls; /* the one correspondent is configured */
};

static void close_port(struct port *port, int error)
{
    input_queue_free(port->input);
    port->input = nullptr;
    if (port->status.udp)
        close(port->fd);
    else
        serial_claim_close(&port->serial);
    port->fd = -1;
    port->unsent_len = 0;
    port->status.error = error;
    port->status.lost = true;
    port->status.shared = false;
}

static bool is_transient(int error)
{
    return error == EAGAIN || error == EINTR;
}

/* Writes what it can of `unsent`, and returns how much that was. */
static size_t write_unsent(struct port *port)
{
    ssize_t done = write(port->fd, port->unsent, port->unsent_len);
    if (done < 0 && !is_transient(errno))
        close_port(port, -errno);
    if (done <= 0)
        return 0;
    port->unsent_len -= done;
    port->status.bytes_written += done;
    memmove(port->unsent, port->unsent + done, port->unsent_len);
    input_queue_want_output(port->input, port->unsent_len > 0);
    return done;
}

static bool hand_over(const struct port *port, const uint8_t *bytes, size_t len)
{
    int64_t now_ns = monotonic_ns();
    return port->owner.received(port->owner.context, now_ns, input_queue_is_behind(port->input, now_ns),
                                bytes, len);
}

static void on_serial_ready(void *context)
{
    struct port *port = context;
    uint8_t bytes[READ_SIZE];
    ssize_t len = serial_claim_read(&port->serial, bytes, sizeof(bytes), monotonic_ns());
    if (len > 0)
        hand_over(port, bytes, len);
    else if (len == 0 || !is_transient(errno))
        close_port(port, -ENODEV);
    if (port->unsent_len > 0)
        write_unsent(port);
}

static size_t correspondent_count(const struct port *port)
{
    return port->correspondents_seen < CORRESPONDENTS ? port->correspondents_seen : CORRESPONDENTS;
}

static bool is_correspondent(const struct port *port, const union address *address)
{
    for (size_t i = 0; i < correspondent_count(port); i++)
        if (address_equal(&port->correspondents[i], address))
            return true;
    return false;
}

static void on_datagram(void *context)
{
    struct port *port = context;
    uint8_t bytes[READ_SIZE];
    union address from;
    ssize_t len = udp_receive(port->fd, &from, bytes, sizeof(bytes));
    if (len <= 0)
        return;
    bool known = is_correspondent(port, &from);
    if ((known || !port->calls) && hand_over(port, bytes, len) && !known)
        port->correspondents[port->correspondents_seen++ % CORRESPONDENTS] = from;
}

/* `fd` may be a negative errno. */
static void take_descriptor(struct port *port, int fd)
{
    port->status.error = fd < 0 ? fd : 0;
    if (fd < 0)
        return;
    port->fd = fd;
    port->status.opens++;
    port->input = input_queue_new(fd, port->status.udp ? on_datagram : on_serial_ready, port);
    port->owner.opened(port->owner.context);
}

static void describe_holder(struct port *port)
{
    const struct serial_holder *holder = &port->serial.holder;
    char who[64] = "another program";
    if (holder->pid)
        snprintf(who, sizeof(who), "%s (process %d)", holder->name, holder->pid);
    snprintf(port->busy_detail, sizeof(port->busy_detail),
             "%s %s: stop it%s, or give each program a port of its own", who,
             port->fd >= 0 ? "is taking bytes from this port" : "uses this port, so it is left alone",
             holder->pid ? "" : " (`sudo fuser -v PORT` names it)");
    if (port->status.error == -EBUSY && strcmp(holder->name, "sribod") == 0)
        port->status.error = PORT_TAKEN;
}

static void take_claim(struct port *port, int error)
{
    if (error == -EAGAIN)
        event_set_alarm(port->retry, SERIAL_WATCH_MS * NS_PER_MS);
    else
        take_descriptor(port, error < 0 ? error : port->serial.fd);
    describe_holder(port);
}

static void check_serial(struct port *port, int64_t now_ns)
{
    int error = serial_claim_check(&port->serial, now_ns);
    if (error < 0)
        close_port(port, error);
    port->status.shared = error == 0 && serial_claim_is_shared(&port->serial, now_ns);
    port->status.settings_restored = port->serial.settings_restored;
    describe_holder(port);
}

static void on_retry(void *context)
{
    struct port *port = context;
    event_set_alarm(port->retry, RETRY_NS);
    if (port->fd >= 0 && !port->status.udp)
        check_serial(port, monotonic_ns());
    if (port->fd < 0 && port->status.udp)
        take_descriptor(port, udp_open(&port->local));
    else if (port->fd < 0)
        take_claim(port, serial_claim_open(&port->serial, monotonic_ns()));
}

static void find_addresses(struct port *port)
{
    const char *listen = after_scheme(port->path, SCHEME_UDP_LISTEN);
    const char *call = after_scheme(port->path, SCHEME_UDP_CALL);
    port->status.udp = listen || call;
    if (listen)
        address_parse(listen, &port->local);
    if (!call)
        return;
    address_parse(call, &port->correspondents[0]);
    port->correspondents_seen = 1;
    port->calls = true;
    /* Any free port; but a router on loopback is no reason to listen to the network. */
    port->local.any.sa_family = port->correspondents[0].any.sa_family;
    if (address_is_loopback(&port->correspondents[0]))
        port->local = port->correspondents[0];
    port->local.v4.sin_port = 0; /* in the same place for IPv6 */
}

struct port *port_new(const char *path, unsigned baud, const struct port_owner *owner)
{
    struct port *port = allocate(sizeof(*port));
    port->path = allocated(strdup(path));
    port->owner = *owner;
    port->fd = -1;
    port->retry = event_alarm(on_retry, port);
    event_set_alarm(port->retry, RETRY_NS);
    find_addresses(port);
    if (port->status.udp)
        take_descriptor(port, udp_open(&port->local));
    else
        take_claim(port, serial_claim_start(&port->serial, port->path, baud, monotonic_ns()));
    return port;
}

void port_free(struct port *port)
{
    if (port->fd >= 0)
        close_port(port, -ENODEV);
    if (!port->status.udp)
        serial_claim_finish(&port->serial);
    event_free(port->retry);
    free(port->path);
    free(port);
}

void port_set_baud(struct port *port, unsigned baud)
{
    if (!port->status.udp)
        serial_claim_set_baud(&port->serial, baud);
}

static bool write_datagrams(struct port *port, const uint8_t *bytes, size_t len)
{
    bool sent = false;
    for (size_t i = 0; i < correspondent_count(port); i++)
        sent |= udp_send(port->fd, &port->correspondents[i], bytes, len);
    port->status.bytes_written += sent ? len : 0;
    return sent;
}

static bool write_serial(struct port *port, const uint8_t *bytes, size_t len)
{
    if (port->unsent_len > 0)
        return false;
    memcpy(port->unsent, bytes, len);
    port->unsent_len = len;
    size_t done = write_unsent(port);
    /* What has not begun is better dropped than sent late. */
    if (done == 0)
        port->unsent_len = 0;
    port->status.short_writes += done > 0 && done < len;
    return done > 0;
}

bool port_write(struct port *port, const uint8_t *bytes, size_t len)
{
    assert(len <= PORT_WRITE_MAX);
    if (port->fd < 0 || (port->status.udp && port->correspondents_seen == 0))
        return false;
    bool sent = port->status.udp ? write_datagrams(port, bytes, len) : write_serial(port, bytes, len);
    port->status.blocked_writes += !sent;
    return sent;
}

const struct port_status *port_status(const struct port *port)
{
    return &port->status;
}

const char *port_explain(const struct port *port)
{
    if (port->status.error == PORT_TAKEN)
        return "a sribod already uses this port: stop it, or give each device its own";
    if (!port->status.udp && (port->status.error == -EBUSY || port->status.error == 0))
        return port->busy_detail;
    return port->status.udp ? udp_explain(port->status.error) : serial_explain(port->status.error);
}
