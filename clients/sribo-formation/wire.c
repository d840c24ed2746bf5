#include "clients/sribo-formation/wire.h"

#include "serial/serial.h"

#include <err.h>
#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

static int open_socket(struct wire *wire, const char *address)
{
    if (!address_parse(address, &wire->peer)) {
        warnx("%s: write a numeric address and a port, such as udp://127.0.0.1:14540", wire->name);
        return -EINVAL;
    }
    const struct sockaddr *any = &wire->peer.any;
    socklen_t size = address_size(&wire->peer);
    wire->has_peer = !wire->listens;
    wire->fd = socket(any->sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (wire->fd >= 0 && (wire->listens ? bind(wire->fd, any, size) : connect(wire->fd, any, size)) == 0)
        return 0;
    warn("cannot %s %s", wire->listens ? "listen on" : "reach", wire->name);
    wire_close(wire);
    return -EIO;
}

int wire_open(struct wire *wire, const char *name, unsigned baud)
{
    const char *listen = after_scheme(name, SCHEME_UDP_LISTEN), *call = after_scheme(name, SCHEME_UDP_CALL);
    *wire = (struct wire){
        .name = name, .baud = baud, .fd = -1, .is_serial = !listen && !call, .listens = listen != NULL};
    if (!wire->is_serial)
        return open_socket(wire, listen ? listen : call);
    int fd = serial_open(name, baud);
    if (fd < 0) {
        warnx("%s: %s", name, serial_explain(fd));
        return fd;
    }
    wire->fd = fd;
    return 0;
}

void wire_close(struct wire *wire)
{
    if (wire->fd >= 0)
        close(wire->fd);
    wire->fd = -1;
}

size_t wire_read(struct wire *wire, uint8_t bytes[WIRE_READ_MAX])
{
    socklen_t size = sizeof(wire->sender);
    ssize_t len = wire->is_serial ? read(wire->fd, bytes, WIRE_READ_MAX)
                                  : recvfrom(wire->fd, bytes, WIRE_READ_MAX, 0, &wire->sender.any, &size);
    return len > 0 ? (size_t)len : 0;
}

void wire_answer_sender(struct wire *wire)
{
    if (!wire->listens)
        return;
    wire->peer = wire->sender;
    wire->has_peer = true;
}

void wire_write(struct wire *wire, const uint8_t *bytes, size_t len)
{
    if (len == 0)
        return;
    if (!wire->is_serial) {
        if (wire->has_peer)
            sendto(wire->fd, bytes, len, 0, &wire->peer.any, address_size(&wire->peer));
    } else if (wire->fd < 0) {
        int fd = serial_open(wire->name, wire->baud);
        wire->fd = fd < 0 ? -1 : fd;
    } else if (write(wire->fd, bytes, len) < 0 && errno != EAGAIN) {
        wire_close(wire);
    }
}
