#include "daemon/frame_timer.h"

#include "daemon/clock.h"
#include "daemon/pacer.h"

#include <stdlib.h>

#define HELD_UP_NS (3 * NS_PER_MS)

struct frame_timer {
    struct pacer pacer;
    struct event *deadline;
    bool deferred;
    event_fn fire;
    void *context;
};

static void set_deadline(struct frame_timer *timer)
{
    timer->deferred = false;
    event_set_alarm(timer->deadline, pacer_deadline_ns(&timer->pacer) - monotonic_ns());
}

static void on_deadline(void *context)
{
    struct frame_timer *timer = context;
    int64_t now_ns = monotonic_ns();
    /* Timers run before input. If the process was held up, the frame for this tick is probably waiting. */
    if (!timer->deferred && now_ns - pacer_deadline_ns(&timer->pacer) > HELD_UP_NS) {
        timer->deferred = true;
        event_set_alarm(timer->deadline, 0);
        return;
    }
    pacer_expired(&timer->pacer, now_ns);
    timer->fire(timer->context);
    set_deadline(timer);
}

struct frame_timer *frame_timer_new(int64_t period_ns, event_fn fire, void *context)
{
    struct frame_timer *timer = allocate(sizeof(*timer));
    timer->fire = fire;
    timer->context = context;
    timer->deadline = event_alarm(on_deadline, timer);
    frame_timer_set_period(timer, period_ns);
    return timer;
}

void frame_timer_free(struct frame_timer *timer)
{
    event_free(timer->deadline);
    free(timer);
}

void frame_timer_set_period(struct frame_timer *timer, int64_t period_ns)
{
    if (period_ns == timer->pacer.period_ns)
        return;
    pacer_init(&timer->pacer, period_ns, monotonic_ns());
    set_deadline(timer);
}

void frame_timer_note_frame(struct frame_timer *timer, int64_t now_ns)
{
    if (!pacer_frame(&timer->pacer, now_ns))
        return;
    timer->fire(timer->context);
    set_deadline(timer);
}
