/* Room for file descriptors. libzmq aborts the process in several places where it cannot get one. */
#ifndef SRIBO_BASE_DESCRIPTORS_H
#define SRIBO_BASE_DESCRIPTORS_H

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <sys/resource.h>

#define DESCRIPTORS_COUNTED 96

/* How many of the process's highest DESCRIPTORS_COUNTED descriptor numbers are free. The kernel hands those
 * out last. Opens nothing, so it cannot take one from another thread. */
static inline int descriptors_free(void)
{
    struct rlimit limit = {.rlim_cur = INT_MAX};
    getrlimit(RLIMIT_NOFILE, &limit);
    int end = limit.rlim_cur < INT_MAX ? (int)limit.rlim_cur : INT_MAX;
    int count = end < DESCRIPTORS_COUNTED ? end : DESCRIPTORS_COUNTED, unused = 0;
    struct pollfd highest[DESCRIPTORS_COUNTED];
    for (int i = 0; i < count; i++)
        highest[i] = (struct pollfd){.fd = end - 1 - i};
    while (poll(highest, (nfds_t)count, 0) < 0 && errno == EINTR)
        continue;
    for (int i = 0; i < count; i++)
        unused += highest[i].revents == POLLNVAL;
    return unused;
}

#endif
