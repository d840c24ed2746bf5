/* Follows a log's time stamps, so that a damaged one does not put all later ones out of order. */
#ifndef SRIBO_LOGS_TIMELINE_H
#define SRIBO_LOGS_TIMELINE_H

#include <stdint.h>

#define LOG_STAMP_MAX_US 4e15 /* Unix time passes, and twice this fits nanoseconds in 64 bits */

/* Start from all zero. */
struct timeline {
    bool started;
    int64_t now_ns;     /* never goes back */
    int64_t shift_ns;   /* added to the stamps since the last restart */
    int64_t covered_ns; /* how far now_ns has gone, without gaps and restarts */
    int64_t doubted_ns;
    unsigned doubts; /* stamps in a row that agree with each other, but not with now_ns */
};

enum timeline_event {
    TIMELINE_STEADY,   /* now_ns has followed, perhaps over a gap in the log */
    TIMELINE_DOUBTED,  /* far from the stamps before, and not yet confirmed by later ones */
    TIMELINE_RESTARTED /* the clock was set back, or far ahead; now_ns goes on from where it was */
};

enum timeline_event timeline_follow(struct timeline *timeline, int64_t stamp_ns);
/* Whether a stamp of another stream is close to the present. */
bool timeline_is_near(const struct timeline *timeline, int64_t stamp_ns);

#endif
