/* A list of what is wrong, and a memory of counters, so that one that has risen lately can be told from one
 * that rose long ago. */
#ifndef SRIBO_DAEMON_PROBLEMS_H
#define SRIBO_DAEMON_PROBLEMS_H

#include <stddef.h>
#include <stdint.h>

#define PROBLEMS_MAX 24 /* further ones are left out, warnings first */
#define PROBLEM_TEXT_SIZE 400
#define TRENDS_MAX 128

enum severity {
    SEVERITY_WARNING,
    SEVERITY_ERROR
};

struct problem {
    enum severity severity;
    const char *subject, *code; /* static strings */
    char text[PROBLEM_TEXT_SIZE], remedy[PROBLEM_TEXT_SIZE];
};

struct trend {
    const uint64_t *counter;
    uint64_t seen;
    double level;
    int64_t seen_ns;
};

/* Starts as all zero. */
struct problems {
    int64_t now_ns;
    size_t count;
    struct problem list[PROBLEMS_MAX]; /* errors first */
    struct trend trends[TRENDS_MAX];
};

/* Empties the list for a new round. */
void problems_begin(struct problems *problems, int64_t now_ns);
/* The message reads "what is wrong: what to change", and is split at its first ": ". */
[[gnu::format(printf, 5, 6)]]
void problems_add(struct problems *problems, enum severity severity, const char *subject, const char *code,
                  const char *format, ...);
/* Whether the counter has risen by about `count` within the last few seconds. The answer turns false within
 * five seconds of its first rise. Counters are known by their address: ask about each in every round. */
bool problems_lately(struct problems *problems, const uint64_t *counter, double count);

#endif
