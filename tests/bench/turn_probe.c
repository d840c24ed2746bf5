/* Preloaded into sribod, to time its event loop from outside: a turn is the processor time that the main
 * thread spends between two waits. The longest is written to $SRIBO_TURN_FILE, in microseconds, at exit. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

static int (*real_wait)(int, struct epoll_event *, int, int, const sigset_t *);
static pid_t main_thread;
static double woke_us, longest_us;

static double thread_time_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

__attribute__((constructor)) static void start(void)
{
    real_wait =
        (int (*)(int, struct epoll_event *, int, int, const sigset_t *))dlsym(RTLD_NEXT, "epoll_pwait");
    main_thread = gettid();
}

int epoll_pwait(int epfd, struct epoll_event *events, int maxevents, int timeout, const sigset_t *ss)
{
    if (gettid() != main_thread)
        return real_wait(epfd, events, maxevents, timeout, ss);
    double turn_us = thread_time_us() - woke_us;
    if (woke_us > 0 && turn_us > longest_us)
        longest_us = turn_us;
    int ready = real_wait(epfd, events, maxevents, timeout, ss);
    woke_us = thread_time_us();
    return ready;
}

int epoll_wait(int epfd, struct epoll_event *events, int maxevents, int timeout)
{
    return epoll_pwait(epfd, events, maxevents, timeout, nullptr);
}

__attribute__((destructor)) static void finish(void)
{
    const char *path = getenv("SRIBO_TURN_FILE");
    FILE *file = path ? fopen(path, "w") : nullptr;
    if (!file)
        return;
    fprintf(file, "turn: %f\n", longest_us);
    fclose(file);
}
