/* Tells the log of problems as they come and go, and keeps the service manager's status line true. */
#ifndef SRIBO_DAEMON_PROBLEM_LOG_H
#define SRIBO_DAEMON_PROBLEM_LOG_H

#include "daemon/problems.h"
#include "daemon/readings.h"

#define PROBLEM_LOG_MAX 64

struct logged_problem {
    const char *subject, *code;
    int64_t seen_ns;
};

/* Starts as all zero. */
struct problem_log {
    struct logged_problem open[PROBLEM_LOG_MAX];
    char line[PROBLEM_TEXT_SIZE + 64];
};

/* A problem is declared over only after ten quiet seconds, so one that flickers cannot flood the log. */
void problem_log_update(struct problem_log *log, const struct readings *readings,
                        const struct problems *problems);

#endif
