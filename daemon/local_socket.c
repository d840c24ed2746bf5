#include "daemon/local_socket.h"

#include "config/address.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <zmq.h>

#define DIRECTORY_MODE 0750
#define SOCKET_UMASK 0117
#define LOCK_TRIES 100
#define LOCK_PAUSE_US 10000

/* Keeps two daemons that start together from both finding the path free. Anyone may lock a directory, so
 * this gives up after a second. Returns a descriptor to close, or -1. */
static int lock_directory(const char *path, bool create)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof(copy), "%s", path);
    const char *directory = dirname(copy);
    if (create)
        mkdir(directory, DIRECTORY_MODE);
    int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; fd >= 0 && i < LOCK_TRIES && flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK;
         i++)
        usleep(LOCK_PAUSE_US);
    return fd;
}

/* 0 if the path may be taken. A listener that is stopped or swamped still counts as one. */
static int check_free(const char *path)
{
    struct stat info;
    if (lstat(path, &info) < 0)
        return errno == ENOENT ? 0 : -errno;
    if (!S_ISSOCK(info.st_mode))
        return -EEXIST;

    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    int error = connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0 ? errno : 0;
    close(fd);
    return error == ECONNREFUSED ? 0 : error == EACCES ? -EACCES : -EADDRINUSE;
}

int local_socket_bind(void *socket, const char *endpoint)
{
    const char *path = after_scheme(endpoint, SCHEME_IPC);
    int lock = lock_directory(path, true);
    int error = check_free(path);
    if (error == 0) {
        mode_t before = umask(SOCKET_UMASK);
        error = zmq_bind(socket, endpoint) < 0 ? -errno : 0;
        umask(before);
    }
    if (lock >= 0)
        close(lock);
    return error;
}

void local_socket_remove(const char *path)
{
    int lock = lock_directory(path, false);
    if (check_free(path) == 0)
        unlink(path);
    if (lock >= 0)
        close(lock);
}
