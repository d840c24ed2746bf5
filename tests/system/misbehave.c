/* Preloaded into a daemon, to give it a host that misbehaves in ways that a test may not inflict on the real
 * one. Each fault lasts while a file of its name exists in the folder $MISBEHAVE. */
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define STALL_US 20000
#define SHORT_WRITE 7
#define WALL_STEP_S 86400

static bool holds(const char *fault)
{
    char path[PATH_MAX];
    const char *folder = getenv("MISBEHAVE");
    snprintf(path, sizeof(path), "%s/%s", folder ? folder : "", fault);
    return folder && syscall(SYS_faccessat, -1, path, F_OK) == 0;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_REALTIME && holds("wall-clock-back"))
        time->tv_sec -= WALL_STEP_S;
    return result;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
ssize_t write(int fd, const void *bytes, size_t len)
{
    struct stat info = {0};
    if (fd > STDERR_FILENO)
        fstat(fd, &info);
    while (S_ISREG(info.st_mode) && holds("disk-stalled"))
        usleep(STALL_US);
    if (S_ISREG(info.st_mode) && holds("disk-full")) {
        errno = ENOSPC;
        return -1;
    }
    if (S_ISCHR(info.st_mode) && len > SHORT_WRITE && holds("short-writes"))
        len = SHORT_WRITE;
    return syscall(SYS_write, fd, bytes, len);
}

static void *idle(void *unused)
{
    pause();
    return unused;
}

/* What a threaded OpenBLAS does as it is loaded. */
__attribute__((constructor)) static void start_workers(void)
{
    cpu_set_t usable;
    pthread_t worker;
    if (holds("threaded-blas") && sched_getaffinity(0, sizeof(usable), &usable) == 0)
        for (int i = 1; i < CPU_COUNT(&usable); i++)
            pthread_create(&worker, NULL, idle, NULL);
}
