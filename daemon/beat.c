#include "daemon/beat.h"

#include "daemon/clock.h"
#include "daemon/pacer.h"

#include <stdlib.h>

#define HELD_UP_NS (3 * NS_PER_MS)

struct beat {
    struct pacer pacer;
    struct event *deadline;
    bool deferred;
    event_fn fire;
    void *context;
};

static void set_deadline(struct beat *beat)
{
    beat->deferred = false;
    event_set_alarm(beat->deadline, pacer_deadline_ns(&beat->pacer) - monotonic_ns());
}

static void on_deadline(void *context)
{
    struct beat *beat = context;
    int64_t now_ns = monotonic_ns();
    /* Timers run before input. If the process was held up, the frame for this beat is probably waiting. */
    if (!beat->deferred && now_ns - pacer_deadline_ns(&beat->pacer) > HELD_UP_NS) {
        beat->deferred = true;
        event_set_alarm(beat->deadline, 0);
        return;
    }
    pacer_expired(&beat->pacer, now_ns);
    beat->fire(beat->context);
    set_deadline(beat);
}

struct beat *beat_new(int64_t period_ns, event_fn fire, void *context)
{
    struct beat *beat = allocate(sizeof(*beat));
    beat->fire = fire;
    beat->context = context;
    beat->deadline = event_alarm(on_deadline, beat);
    beat_set_period(beat, period_ns);
    return beat;
}

void beat_free(struct beat *beat)
{
    event_free(beat->deadline);
    free(beat);
}

void beat_set_period(struct beat *beat, int64_t period_ns)
{
    if (period_ns == beat->pacer.period_ns)
        return;
    pacer_init(&beat->pacer, period_ns, monotonic_ns());
    set_deadline(beat);
}

void beat_frame(struct beat *beat, int64_t now_ns)
{
    if (!pacer_frame(&beat->pacer, now_ns))
        return;
    beat->fire(beat->context);
    set_deadline(beat);
}
