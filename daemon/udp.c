#include "daemon/udp.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

int udp_open(const union address *local)
{
    int fd = socket(local->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), on = 1;
    if (fd < 0)
        return -errno;
    /* No SO_REUSEADDR: a second daemon must fail here, and not take a share of the first one's packets. */
    if (setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on)) == 0 &&
        bind(fd, &local->any, address_size(local)) == 0)
        return fd;
    int error = errno;
    close(fd);
    return -error;
}

bool udp_send(int fd, const union address *to, const uint8_t *bytes, size_t len)
{
    return sendto(fd, bytes, len, 0, &to->any, address_size(to)) == (ssize_t)len;
}

ssize_t udp_receive(int fd, union address *from, uint8_t *bytes, size_t room)
{
    socklen_t size = sizeof(*from);
    memset(from, 0, sizeof(*from));
    return recvfrom(fd, bytes, room, 0, &from->any, &size);
}

const char *udp_explain(int error)
{
    switch (-error) {
    case EADDRINUSE:
        return "the port is busy: stop the program that holds it, or choose another";
    case EADDRNOTAVAIL:
        return "this host has no such address: use one of its own, or *";
    default:
        return strerror(-error);
    }
}
