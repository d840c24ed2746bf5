#include "daemon/port.h"

#include "base/units.h"
#include "daemon/events.h"
#include "daemon/udp.h"
#include "serial/serial.h"

#include <assert.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define RETRY_NS (500 * NS_PER_MS)
#define READ_SIZE 4096
#define CORRESPONDENTS 4

struct port {
    char *path;
    unsigned baud;
    struct port_owner owner;
    struct port_status status;
    int fd;
    struct event *ready, *retry;

    uint8_t unsent[PORT_WRITE_MAX]; /* the rest of a short write */
    size_t unsent_len;

    /* UDP. Only the codec can tell which sender is the autopilot, so the latest few all get our bytes. */
    union address local, correspondents[CORRESPONDENTS];
    size_t correspondents_seen;
    bool calls; /* the one correspondent is configured */
};

/* Every program may lock a port with flock(). A sribod also takes a record lock, on a byte far out, so that a
 * second one can tell its twin (refuse to start) from, say, a modem manager (wait). */
static struct flock twin_mark(void)
{
    return (struct flock){.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = 0x5b1b0, .l_len = 1};
}

static bool held_by_twin(const char *path)
{
    struct flock mark = twin_mark();
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool held = fcntl(fd, F_OFD_GETLK, &mark) == 0 && mark.l_type != F_UNLCK;
    close(fd);
    return held;
}

static int open_serial(const struct port *port)
{
    struct flock mark = twin_mark();
    int fd = serial_open(port->path, port->baud);
    if (fd >= 0)
        fcntl(fd, F_OFD_SETLK, &mark);
    return fd == -EBUSY && held_by_twin(port->path) ? PORT_TAKEN : fd;
}

static void close_port(struct port *port, int error)
{
    event_free(port->ready);
    port->ready = NULL;
    /* close() would wait up to 30 s for output that a stuck device does not take. */
    if (!port->status.udp)
        tcflush(port->fd, TCOFLUSH);
    close(port->fd);
    port->fd = -1;
    port->unsent_len = 0;
    port->status.error = error;
    port->status.lost = true;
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
    event_want_output(port->ready, port->unsent_len > 0);
    return done;
}

static void on_serial_ready(void *context)
{
    struct port *port = context;
    uint8_t bytes[READ_SIZE];
    ssize_t len = read(port->fd, bytes, sizeof(bytes));
    if (len > 0)
        port->owner.received(port->owner.context, bytes, len);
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
    if (!is_correspondent(port, &from)) {
        if (port->calls)
            return;
        port->correspondents[port->correspondents_seen++ % CORRESPONDENTS] = from;
    }
    port->owner.received(port->owner.context, bytes, len);
}

static void open_port(struct port *port)
{
    int fd = port->status.udp ? udp_open(&port->local) : open_serial(port);
    port->status.error = fd < 0 ? fd : 0;
    if (fd < 0)
        return;
    port->fd = fd;
    port->status.opens++;
    port->ready = event_on_input(fd, port->status.udp ? on_datagram : on_serial_ready, port);
    port->owner.opened(port->owner.context);
}

/* A device can come back under another name before the kernel has hung up the old one. */
static bool path_leads_elsewhere(const struct port *port)
{
    struct stat named, held;
    return stat(port->path, &named) == 0 && fstat(port->fd, &held) == 0 && named.st_rdev != held.st_rdev;
}

static void on_retry(void *context)
{
    struct port *port = context;
    if (port->fd >= 0 && !port->status.udp && path_leads_elsewhere(port))
        close_port(port, -ENODEV);
    if (port->fd < 0)
        open_port(port);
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
    port->baud = baud;
    port->owner = *owner;
    port->fd = -1;
    port->retry = event_every(RETRY_NS, on_retry, port);
    find_addresses(port);
    open_port(port);
    return port;
}

void port_free(struct port *port)
{
    if (port->fd >= 0)
        close_port(port, -ENODEV);
    event_free(port->retry);
    free(port->path);
    free(port);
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
    return port->status.udp ? udp_explain(port->status.error) : serial_explain(port->status.error);
}
