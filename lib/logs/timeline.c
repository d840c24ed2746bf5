#include "logs/timeline.h"

#include "base/units.h"

#include <stdlib.h>

#define STEP_MAX_NS (2 * NS_PER_S)
#define GAP_MAX_NS (6 * 3600 * NS_PER_S)
#define CONFIRMATIONS 3

bool timeline_is_near(const struct timeline *line, int64_t stamp_ns)
{
    return llabs(stamp_ns - (line->now_ns - line->shift_ns)) <= STEP_MAX_NS;
}

enum timeline_event timeline_follow(struct timeline *line, int64_t stamp_ns)
{
    if (!line->started)
        *line = (struct timeline){.started = true, .now_ns = stamp_ns};
    if (!timeline_is_near(line, stamp_ns)) {
        line->doubts = llabs(stamp_ns - line->doubted_ns) <= STEP_MAX_NS ? line->doubts + 1 : 1;
        line->doubted_ns = stamp_ns;
        if (line->doubts < CONFIRMATIONS)
            return TIMELINE_DOUBTED;
    }
    int64_t step_ns = stamp_ns - (line->now_ns - line->shift_ns);
    bool restarted = step_ns < -STEP_MAX_NS || step_ns > GAP_MAX_NS ||
                     (step_ns > STEP_MAX_NS && (double)line->now_ns > LOG_STAMP_MAX_US * NS_PER_US);
    if (restarted) {
        line->now_ns += STEP_MAX_NS;
        line->shift_ns = line->now_ns - stamp_ns;
    } else if (step_ns > 0) {
        line->now_ns += step_ns;
        line->covered_ns += step_ns <= STEP_MAX_NS ? step_ns : 0;
    }
    line->doubts = 0;
    return restarted ? TIMELINE_RESTARTED : TIMELINE_STEADY;
}
