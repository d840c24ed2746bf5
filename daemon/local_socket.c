#include "daemon/local_socket.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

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

static struct sockaddr_un address_of(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
    return address;
}

/* 0 if the path may be taken. A listener that is stopped or swamped still counts as one. */
static int check_free(const char *path)
{
    struct stat info;
    if (lstat(path, &info) < 0)
        return errno == ENOENT ? 0 : -errno;
    if (!S_ISSOCK(info.st_mode))
        return -EEXIST;

    struct sockaddr_un address = address_of(path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    int error = connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0 ? errno : 0;
    close(fd);
    return error == ECONNREFUSED ? 0 : error == EACCES ? -EACCES : -EADDRINUSE;
}

static int replace(const char *path)
{
    struct sockaddr_un address = address_of(path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    unlink(path);
    mode_t before = umask(SOCKET_UMASK);
    int error =
        bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0 || listen(fd, SOMAXCONN) < 0 ? errno : 0;
    umask(before);
    if (error)
        close(fd);
    return error ? -error : fd;
}

int local_socket_listen(const char *path)
{
    int lock = lock_directory(path, true);
    int result = check_free(path);
    if (result == 0)
        result = replace(path);
    if (lock >= 0)
        close(lock);
    return result;
}

void local_socket_remove(const char *path)
{
    int lock = lock_directory(path, false);
    if (check_free(path) == 0)
        unlink(path);
    if (lock >= 0)
        close(lock);
}
