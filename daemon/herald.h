/* Tells the log of problems as they come and go, and keeps the service manager's status line true. */
#ifndef SRIBO_DAEMON_HERALD_H
#define SRIBO_DAEMON_HERALD_H

#include "daemon/problems.h"
#include "daemon/readings.h"

#define HERALD_MEMORY 64

struct announcement {
    const char *subject, *code;
    int64_t seen_ns;
};

/* Starts as all zero. */
struct herald {
    struct announcement open[HERALD_MEMORY];
    char line[PROBLEM_TEXT_SIZE + 64];
};

/* A problem is declared over only after ten quiet seconds, so one that flickers cannot flood the log. */
void herald_update(struct herald *herald, const struct readings *readings, const struct problems *problems);

#endif
