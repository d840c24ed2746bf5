/* The process under measurement, with its pseudo-terminals and a folder for its sockets. */
#ifndef SRIBO_BENCH_CHILD_H
#define SRIBO_BENCH_CHILD_H

#include "tests/bench/rig.h"

#include <sys/types.h>

#define CHILD_PATH_MAX 100

struct child {
    pid_t pid;
    int ports[WIRE_PORTS]; /* the devices' ends */
    char folder[CHILD_PATH_MAX / 2];
    char publish[CHILD_PATH_MAX], query[CHILD_PATH_MAX];
};

/* The caller must have no other thread yet. */
struct child child_start(enum rig_mode mode);
double child_cpu_s(const struct child *child);
/* Fills in the memory, threads and longest turn, and removes the folder. */
void child_stop(struct child *child, struct rig_result *result);

#endif
