#include "tests/bench/child.h"

#include "tests/bench/bench.h"

#include <dirent.h>
#include <math.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <zmq.h>

#define DAEMON "daemon/sribod"
#define PROBE "tests/bench/.libs/turn_probe.so"
#define READ_MAX 8192

static const char *in_folder(const struct child *child, const char *name)
{
    static char path[CHILD_PATH_MAX];
    snprintf(path, sizeof(path), "%s/%s", child->folder, name);
    return path;
}

static void run_relay(const struct child *child, const int ends[WIRE_PORTS])
{
    void *socket = zmq_socket(zmq_ctx_new(), ZMQ_PUB);
    require(zmq_bind(socket, child->publish) == 0, "the relay cannot bind its socket");
    struct pollfd waits[WIRE_PORTS] = {{ends[0], POLLIN, 0}, {ends[1], POLLIN, 0}};
    uint8_t bytes[READ_MAX];
    while (poll(waits, WIRE_PORTS, -1) > 0) {
        for (int port = 0; port < WIRE_PORTS; port++) {
            ssize_t len = waits[port].revents ? read(ends[port], bytes, sizeof(bytes)) : 0;
            if (len > 0 && port == WIRE_RADIO) {
                zmq_send(socket, "swarm/", strlen("swarm/"), ZMQ_SNDMORE);
                zmq_send(socket, bytes, (size_t)len, 0);
            }
        }
    }
}

static void run_daemon(const struct child *child, const int ends[WIRE_PORTS], bool probed)
{
    FILE *file = fopen(in_folder(child, "conf"), "w");
    require(file != nullptr, "cannot write the configuration");
    fprintf(file, "[node]\nid = 1\ndrag = 0.38\n[api]\npublish = %s\nquery = %s\n", child->publish,
            child->query);
    fprintf(file, "[uwb]\ndevice = %s\n", ttyname(ends[WIRE_RADIO]));
    fprintf(file, "[autopilot]\ndevice = %s\n", ttyname(ends[WIRE_AUTOPILOT]));
    fclose(file);
    if (probed) {
        setenv("LD_PRELOAD", PROBE, 1);
        setenv("SRIBO_TURN_FILE", in_folder(child, "turn"), 1);
    }
    if (freopen(in_folder(child, "log"), "w", stderr))
        execl(DAEMON, DAEMON, "-c", in_folder(child, "conf"), nullptr);
}

struct child child_start(enum rig_mode mode)
{
    require(access(DAEMON, X_OK) == 0 && access(PROBE, R_OK) == 0,
            "run this in the build folder: make bench");
    struct child child = {.folder = "/tmp/sribo-bench-XXXXXX"};
    require(mkdtemp(child.folder) != nullptr, "cannot make a temporary folder");
    snprintf(child.publish, sizeof(child.publish), "ipc://%s/estimates", child.folder);
    snprintf(child.query, sizeof(child.query), "ipc://%s/query", child.folder);

    int ends[WIRE_PORTS];
    struct termios raw = {0};
    cfmakeraw(&raw);
    for (int port = 0; port < WIRE_PORTS; port++)
        require(openpty(&child.ports[port], &ends[port], nullptr, &raw, nullptr) == 0,
                "cannot open a pseudo-terminal");
    child.pid = fork();
    require(child.pid >= 0, "cannot start a process");
    if (child.pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (mode == RIG_RELAY)
            run_relay(&child, ends);
        else
            run_daemon(&child, ends, mode == RIG_PROBED);
        _exit(EXIT_FAILURE);
    }
    for (int port = 0; port < WIRE_PORTS; port++)
        close(ends[port]);
    return child;
}

double child_cpu_s(const struct child *child)
{
    clockid_t clock = 0;
    struct timespec used = {0};
    require(clock_getcpuclockid(child->pid, &clock) == 0 && clock_gettime(clock, &used) == 0,
            "the child is gone");
    return (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
}

/* The number on the line that starts with `key`, or NaN. */
static double read_field(const char *path, const char *key)
{
    char line[256];
    double value = NAN;
    FILE *file = fopen(path, "r");
    while (file && fgets(line, sizeof(line), file))
        if (strncmp(line, key, strlen(key)) == 0)
            value = strtod(line + strlen(key), nullptr);
    if (file)
        fclose(file);
    return value;
}

static void remove_folder(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    int descriptor = dirfd(folder);
    for (const struct dirent *entry = readdir(folder); entry && descriptor >= 0; entry = readdir(folder))
        unlinkat(descriptor, entry->d_name, 0);
    closedir(folder);
    rmdir(path);
}

void child_stop(struct child *child, struct rig_result *result)
{
    char status[CHILD_PATH_MAX];
    snprintf(status, sizeof(status), "/proc/%d/status", child->pid);
    result->peak_resident_mb = read_field(status, "VmHWM:") * 1024 / 1e6;
    result->threads = read_field(status, "Threads:");
    kill(child->pid, SIGTERM);
    waitpid(child->pid, nullptr, 0);
    result->longest_turn_us = read_field(in_folder(child, "turn"), "turn:");
    for (int port = 0; port < WIRE_PORTS; port++)
        close(child->ports[port]);
    remove_folder(child->folder);
}
