/* Keeps a steady rate, in step with the radio where it can. An estimate that leaves just after a ranging
 * frame is a whole radio cycle fresher than one that leaves just before it, so the frame nearest to each tick
 * sets the tick off, and a deadline stands in when none comes. The ticks stay within a period of a fixed
 * grid, so the rate is exact whatever the radio's is. */
#ifndef SRIBO_DAEMON_PACER_H
#define SRIBO_DAEMON_PACER_H

#include <stdint.h>

struct pacer {
    int64_t period_ns;
    int64_t grid_ns;   /* the next tick on the fixed grid */
    int64_t target_ns; /* the next tick, as the radio has shifted it */
    int64_t frame_ns;  /* the last frame */
    int64_t frame_gap_ns;
};

void pacer_init(struct pacer *pacer, int64_t period_ns, int64_t now_ns);
/* Call for each ranging frame. Returns true if this is a tick. */
bool pacer_frame(struct pacer *pacer, int64_t now_ns);
/* When to tick without a frame; ask again after each tick. */
int64_t pacer_deadline_ns(const struct pacer *pacer);
/* Call when ticking because the deadline has come. */
void pacer_expired(struct pacer *pacer, int64_t now_ns);

#endif
