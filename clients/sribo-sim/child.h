/* Sribo's other programs, run as children that cannot outlive this process. */
#ifndef SRIBO_SIM_CHILD_H
#define SRIBO_SIM_CHILD_H

#include <limits.h>
#include <sys/types.h>

struct child {
    pid_t pid; /* 0 once it has ended */
    const char *name;
    char log[PATH_MAX];
};

/* Looks for the program beside this one, installed or in a build tree, and then on PATH.
 * Returns 0, or -ENOENT after printing why. */
int child_find(const char *name, char path[PATH_MAX]);
/* Runs argv[0], with its output going to the file `log`. Returns 0, or a negative errno after printing why.
 */
int child_start(struct child *child, const char *const argv[], const char *log);
/* Whether it has ended. It leaves the child to child_stop() or child_wait(). */
bool child_has_ended(const struct child *child);
/* Both return 0 if it ended well; otherwise they print how it ended and what it said last, and return -EIO.
 * child_stop() asks it to end, and kills it if it does not. */
int child_wait(struct child *child);
int child_stop(struct child *child);

#endif
