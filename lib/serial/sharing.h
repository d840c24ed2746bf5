/* Finds other programs on a serial port without touching it. Few of them lock a port, so there are two ways:
 * /proc names those that this process may see, and inotify shows any program's reads. */
#ifndef SRIBO_SERIAL_SHARING_H
#define SRIBO_SERIAL_SHARING_H

struct serial_holder {
    int pid; /* 0 if none is known */
    int fd;
    char name[16];
};

/* Finds another process that has the port open for reading. The process that plays a pseudo-terminal's far
 * end does not count. Pass zero or the last result, which is tried first. Looks at no more than 16384
 * descriptors. */
bool serial_find_holder(const char *path, struct serial_holder *holder);

enum serial_activity {
    SERIAL_OPENED = 1,
    SERIAL_READ = 2
};

struct serial_watch {
    int fd;     /* -1 if the system had none to give: the watch then sees nothing */
    int handle; /* of the port; -1 for none */
};

struct serial_watch serial_watch_open(void);
void serial_watch_close(struct serial_watch *watch);
/* Watches the device that the path leads to now. Returns 0, or a negative errno if there is none that may be
 * opened. */
int serial_watch_follow(struct serial_watch *watch, const char *path);
/* The enum serial_activity bits for what any process, this one included, has done since the last call. */
unsigned serial_watch_take(const struct serial_watch *watch);

#endif
