#include "daemon/tcp.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define DEAD_HOST_S 10

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof(value));
}

/* Accepted sockets inherit these options. */
int tcp_listen(const union address *local)
{
    int fd = socket(local->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    if (local->any.sa_family == AF_INET6)
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, DEAD_HOST_S / 2);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, DEAD_HOST_S / 2);
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, DEAD_HOST_S * 1000);
    if (bind(fd, &local->any, address_size(local)) == 0 && listen(fd, SOMAXCONN) == 0)
        return fd;
    int error = errno;
    close(fd);
    return -error;
}

const char *tcp_peer_host(int fd, char host[INET6_ADDRSTRLEN])
{
    union address peer = {0};
    getpeername(fd, &peer.any, &(socklen_t){sizeof(peer)});
    const void *number = peer.any.sa_family == AF_INET6 ? (void *)&peer.v6.sin6_addr : &peer.v4.sin_addr;
    if (!inet_ntop(peer.any.sa_family, number, host, INET6_ADDRSTRLEN))
        snprintf(host, INET6_ADDRSTRLEN, "unknown");
    return host;
}
