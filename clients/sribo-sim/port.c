#include "clients/sribo-sim/port.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define GARBAGE_MAX 64

/* Opening the host's end once leaves it raw, and makes poll() report a hang-up until the host opens it. */
static int prepare_host_end(int fd)
{
    struct termios settings;
    int host = grantpt(fd) || unlockpt(fd) ? -1 : open(ptsname(fd), O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (host < 0)
        return -errno;
    int result = tcgetattr(host, &settings);
    if (result == 0) {
        cfmakeraw(&settings);
        result = tcsetattr(host, TCSANOW, &settings);
    }
    result = result ? -errno : 0;
    close(host);
    return result;
}

static int open_terminal(void)
{
    int fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    int result = fd < 0 ? -errno : prepare_host_end(fd);
    if (result == 0)
        return fd;
    errno = -result;
    warn("cannot make a pseudo-terminal");
    if (fd >= 0)
        close(fd);
    return result;
}

static int make_link(struct port *port)
{
    struct stat old;
    if (lstat(port->link, &old) == 0 && S_ISLNK(old.st_mode))
        unlink(port->link); /* left by a run that was killed */
    if (symlink(ptsname(port->fd), port->link) == 0) {
        port->plugged = true;
        return 0;
    }
    int result = -errno;
    warn("cannot make %s", port->link);
    return result;
}

int port_open(struct port *port, const char *directory, const char *name, struct rng rng)
{
    *port = (struct port){.fd = open_terminal(), .events = POLLHUP, .rng = rng};
    snprintf(port->link, sizeof(port->link), "%s/%s", directory, name);
    return port->fd < 0 ? port->fd : make_link(port);
}

void port_close(struct port *port)
{
    if (port->plugged)
        unlink(port->link);
    if (port->fd >= 0)
        close(port->fd);
    port->plugged = false;
    port->fd = -1;
}

int port_plug(struct port *port, bool plugged)
{
    if (port->fd < 0 || plugged == port->plugged)
        return 0;
    if (plugged)
        return make_link(port);
    int successor = open_terminal(); /* while the old one lives, so that its name differs */
    port_close(port);
    port->fd = successor;
    port->events = POLLHUP;
    return successor < 0 ? successor : 0;
}

static void put(struct port *port, const uint8_t *bytes, size_t len)
{
    if (port->plugged && !(port->events & POLLHUP) && write(port->fd, bytes, len) < 0 && errno != EAGAIN)
        port->events = POLLHUP;
}

static void put_garbage(struct port *port, size_t len)
{
    uint8_t garbage[GARBAGE_MAX];
    for (size_t part; len > 0; len -= part) {
        part = len < GARBAGE_MAX ? len : GARBAGE_MAX;
        for (size_t i = 0; i < part; i++)
            garbage[i] = (uint8_t)rng_next(&port->rng);
        put(port, garbage, part);
    }
}

void port_write(struct port *port, const uint8_t *bytes, size_t len)
{
    if (len == 0)
        return;
    if (rng_uniform(&port->rng, 0, 1) < port->garbage_share)
        put_garbage(port, 1 + rng_next(&port->rng) % GARBAGE_MAX);
    if (port->wrong_baud)
        put_garbage(port, len);
    else
        put(port, bytes, len);
}

size_t port_read(struct port *port, uint8_t *bytes, size_t room)
{
    ssize_t len = port->events & POLLIN ? read(port->fd, bytes, room) : 0;
    return len > 0 && !port->wrong_baud ? (size_t)len : 0;
}
