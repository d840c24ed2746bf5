#include "clients/sribo-sim/child.h"

#include "base/units.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define GRACE_MS 10000
#define GRACE_STEP_MS 20
#define LOG_TAIL 1000
#define EXIT_NOT_RUN 127

static bool found_in(const char *base, const char *folder, const char *name, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/%s/%s", base, folder, name) < PATH_MAX && access(path, X_OK) == 0;
}

static bool found_nearby(const char *name, char path[PATH_MAX])
{
    char self[PATH_MAX] = {0}, sibling[NAME_MAX];
    if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
        return false;
    char *base = dirname(self);
    if (strcmp(basename(base), ".libs") == 0) /* where libtool keeps a program that is not installed */
        base = dirname(base);
    snprintf(sibling, sizeof(sibling), "../%s", name);
    const char *const folders[] = {".", "../sbin", "../../daemon", sibling};
    for (size_t i = 0; i < ARRAY_LEN(folders); i++)
        if (found_in(base, folders[i], name, path))
            return true;
    return false;
}

int child_find(const char *name, char path[PATH_MAX])
{
    char search[4 * PATH_MAX];
    if (found_nearby(name, path))
        return 0;
    snprintf(search, sizeof(search), "%s", getenv("PATH") ? getenv("PATH") : "");
    for (char *rest = search; rest;)
        if (found_in(strsep(&rest, ":"), ".", name, path))
            return 0;
    warnx("cannot find %s: install it beside this program, or put it on PATH", name);
    return -ENOENT;
}

/* A process group of its own keeps the terminal's Ctrl-C from it, so that the parent ends things in order. */
[[noreturn]] static void become(const char *const argv[], int log_fd, pid_t parent)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && setpgid(0, 0) == 0 &&
        dup2(log_fd, STDOUT_FILENO) >= 0 && dup2(log_fd, STDERR_FILENO) >= 0)
        execv(argv[0], (char *const *)argv);
    _exit(EXIT_NOT_RUN);
}

int child_start(struct child *child, const char *const argv[], const char *log)
{
    pid_t parent = getpid();
    *child = (struct child){.name = strrchr(argv[0], '/') + 1};
    snprintf(child->log, sizeof(child->log), "%s", log);
    int log_fd = open(log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    pid_t pid = log_fd < 0 ? -1 : fork();
    if (pid == 0)
        become(argv, log_fd, parent);
    if (pid < 0)
        warn("cannot start %s with its log in %s", child->name, log);
    if (log_fd >= 0)
        close(log_fd);
    child->pid = pid < 0 ? 0 : pid;
    return pid < 0 ? -EIO : 0;
}

bool child_has_ended(const struct child *child)
{
    siginfo_t info = {0};
    return child->pid == 0 || waitid(P_PID, (id_t)child->pid, &info, WEXITED | WNOHANG | WNOWAIT) ||
           info.si_pid != 0;
}

static void print_log_tail(const char *log)
{
    char tail[LOG_TAIL];
    FILE *file = fopen(log, "re");
    if (!file)
        return;
    if (fseek(file, -LOG_TAIL, SEEK_END) == 0 || fseek(file, 0, SEEK_SET) == 0)
        fwrite(tail, 1, fread(tail, 1, sizeof(tail), file), stderr);
    fclose(file);
}

static int reap(struct child *child, bool stopped)
{
    int status = 0;
    if (child->pid != 0)
        waitpid(child->pid, &status, 0);
    child->pid = 0;
    /* One that was stopped before it had set up its handlers dies of the signal. */
    if (status == 0 || (stopped && WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM))
        return 0;
    if (WIFSIGNALED(status))
        warnx("%s died (%s); the end of %s:", child->name, strsignal(WTERMSIG(status)), child->log);
    else
        warnx("%s failed with status %d; the end of %s:", child->name, WEXITSTATUS(status), child->log);
    print_log_tail(child->log);
    return -EIO;
}

int child_wait(struct child *child)
{
    return reap(child, false);
}

int child_stop(struct child *child)
{
    if (child_has_ended(child))
        return reap(child, false);
    kill(child->pid, SIGTERM);
    for (int waited_ms = 0; waited_ms < GRACE_MS && !child_has_ended(child); waited_ms += GRACE_STEP_MS)
        usleep(GRACE_STEP_MS * 1000);
    kill(child->pid, SIGKILL);
    return reap(child, true);
}
