#include "serial/sharing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#define DESCRIPTORS_MAX 16384
#define PTY_FOLDER "/dev/pts/"
#define NAME_SIZE 64
#define EVENT_READS_MAX 8

struct search {
    char path[PATH_MAX]; /* without links */
    struct stat node;
    int descriptors_left;
};

static void read_text(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t len = fd < 0 ? 0 : read(fd, text, size - 1);
    text[len > 0 ? len : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

/* A number from the kernel's description of a descriptor; -1 if there is none. */
static long descriptor_info(int pid, int fd, const char *label, int base)
{
    char name[NAME_SIZE], text[512];
    snprintf(name, sizeof(name), "/proc/%d/fdinfo/%d", pid, fd);
    read_text(name, text, sizeof(text));
    const char *at = strstr(text, label);
    return at ? strtol(at + strlen(label), nullptr, base) : -1;
}

enum use {
    USE_NONE,
    USE_READING,
    USE_FAR_END
};

/* Names are compared first, as stat() can wait on a file of a network file system. */
static enum use use_of(const struct search *search, int pid, int fd)
{
    char name[NAME_SIZE], target[NAME_MAX] = "";
    struct stat node;
    snprintf(name, sizeof(name), "/proc/%d/fd/%d", pid, fd);
    if (readlink(name, target, sizeof(target) - 1) < 0)
        return USE_NONE;
    if (strncmp(search->path, PTY_FOLDER, strlen(PTY_FOLDER)) == 0 && strstr(target, "/ptmx"))
        return descriptor_info(pid, fd, "tty-index:", 10) ==
                       strtol(search->path + strlen(PTY_FOLDER), nullptr, 10)
                   ? USE_FAR_END
                   : USE_NONE;
    bool same = strcmp(target, search->path) == 0 && stat(name, &node) == 0 &&
                node.st_dev == search->node.st_dev && node.st_ino == search->node.st_ino;
    return same && (descriptor_info(pid, fd, "flags:", 8) & O_ACCMODE) != O_WRONLY ? USE_READING : USE_NONE;
}

/* The next entry that is a number; -1 at the end. */
static int next_number(DIR *folder)
{
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
        if (entry->d_name[0] >= '0' && entry->d_name[0] <= '9')
            return (int)strtol(entry->d_name, nullptr, 10);
    return -1;
}

/* Returns the descriptor by which the process holds the port, or -1. */
static int search_process(struct search *search, int pid)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof(name), "/proc/%d/fd", pid);
    DIR *folder = opendir(name);
    if (!folder)
        return -1;
    int found = -1;
    enum use use = USE_NONE;
    for (int fd = next_number(folder); fd >= 0 && use != USE_FAR_END; fd = next_number(folder)) {
        use = search->descriptors_left-- > 0 ? use_of(search, pid, fd) : USE_FAR_END;
        found = use == USE_READING ? fd : found;
    }
    closedir(folder);
    return use == USE_FAR_END ? -1 : found;
}

static struct serial_holder search_all(struct search *search)
{
    struct serial_holder holder = {0};
    DIR *processes = opendir("/proc");
    if (!processes)
        return holder;
    for (int pid = next_number(processes); pid >= 0 && !holder.pid; pid = next_number(processes)) {
        holder.fd = pid == getpid() ? -1 : search_process(search, pid);
        holder.pid = holder.fd >= 0 ? pid : 0;
    }
    closedir(processes);
    return holder;
}

bool serial_find_holder(const char *path, struct serial_holder *holder)
{
    struct search search = {.descriptors_left = DESCRIPTORS_MAX};
    bool is_port = realpath(path, search.path) && stat(path, &search.node) == 0 &&
                   S_ISCHR(search.node.st_mode) &&
                   (strncmp(search.path, PTY_FOLDER, strlen(PTY_FOLDER)) == 0 ||
                    strstr(search.path, "/tty") || strstr(search.path, "/rfcomm"));
    if (is_port && holder->pid && use_of(&search, holder->pid, holder->fd) == USE_READING)
        return true;
    *holder = is_port ? search_all(&search) : (struct serial_holder){0};
    if (!holder->pid)
        return false;
    char name[NAME_SIZE];
    snprintf(name, sizeof(name), "/proc/%d/comm", holder->pid);
    read_text(name, holder->name, sizeof(holder->name));
    /* A process chooses its name, which goes into messages. */
    for (char *at = holder->name; *at; at++)
        if (*at <= ' ' || *at > '~')
            *at = *at == '\n' ? '\0' : '_';
    return true;
}

struct serial_watch serial_watch_open(void)
{
    return (struct serial_watch){inotify_init1(IN_NONBLOCK | IN_CLOEXEC), -1};
}

void serial_watch_close(struct serial_watch *watch)
{
    if (watch->fd >= 0)
        close(watch->fd);
    watch->fd = -1;
}

int serial_watch_follow(struct serial_watch *watch, const char *path)
{
    if (access(path, R_OK | W_OK) < 0)
        return -errno;
    int handle = inotify_add_watch(watch->fd, path, IN_ACCESS | IN_OPEN);
    if (watch->handle >= 0 && handle != watch->handle)
        inotify_rm_watch(watch->fd, watch->handle);
    watch->handle = handle;
    return 0;
}

unsigned serial_watch_take(const struct serial_watch *watch)
{
    char bytes[64 * sizeof(struct inotify_event)];
    unsigned activity = 0;
    ssize_t len = sizeof(bytes);
    for (int i = 0; i < EVENT_READS_MAX && len == sizeof(bytes); i++) {
        struct inotify_event event;
        len = read(watch->fd, bytes, sizeof(bytes));
        for (ssize_t at = 0; at < len; at += (ssize_t)(sizeof(event) + event.len)) {
            memcpy(&event, bytes + at, sizeof(event));
            activity |=
                (event.mask & IN_OPEN ? SERIAL_OPENED : 0U) | (event.mask & IN_ACCESS ? SERIAL_READ : 0U);
        }
    }
    return activity;
}
