#include "daemon/events.h"

#include "base/units.h"
#include "daemon/log.h"

#include <stdlib.h>
#include <sysexits.h>
#include <uv.h>

struct event {
    union {
        uv_handle_t handle;
        uv_poll_t poll;
        uv_timer_t timer;
        uv_idle_t idle;
        uv_signal_t signal;
        uv_prepare_t prepare;
    };
    event_fn fire;
    void *context;
    int mask; /* what a poll handle waits for */
};

void *allocated(void *memory)
{
    if (memory)
        return memory;
    log_line(LOG_ERR, "out of memory");
    exit(EX_OSERR);
}

void *allocate(size_t size)
{
    return allocated(calloc(1, size));
}

static void must(int result)
{
    if (result == 0)
        return;
    log_line(LOG_ERR, "event loop: %s", uv_strerror(result));
    exit(EX_OSERR);
}

static uv_loop_t *loop(void)
{
    return allocated(uv_default_loop());
}

static struct event *event_new(event_fn fire, void *context)
{
    struct event *event = allocate(sizeof(*event));
    event->fire = fire;
    event->context = context;
    return event;
}

/* The handle is the event's first member. */
static void dispatch(void *handle)
{
    struct event *event = handle;
    event->fire(event->context);
}

static void on_poll(uv_poll_t *poll, int status, int ready)
{
    (void)ready;
    /* libuv stops watching a descriptor that reports an error, though the owner's read may clear it. */
    if (status < 0)
        uv_poll_start(poll, ((struct event *)poll)->mask, on_poll);
    dispatch(poll);
}

static void on_timer(uv_timer_t *timer)
{
    dispatch(timer);
}

static void on_idle(uv_idle_t *idle)
{
    dispatch(idle);
}

static void on_signal(uv_signal_t *signal, int number)
{
    (void)number;
    dispatch(signal);
}

static void on_prepare(uv_prepare_t *prepare)
{
    dispatch(prepare);
}

struct event *event_on_input(int fd, event_fn fire, void *context)
{
    struct event *event = event_new(fire, context);
    must(uv_poll_init(loop(), &event->poll, fd));
    event_want_output(event, false);
    return event;
}

void event_want_output(struct event *event, bool wanted)
{
    event_watch(event, true, wanted);
}

void event_watch(struct event *event, bool input, bool output)
{
    int mask = (input ? UV_READABLE : 0) | (output ? UV_WRITABLE : 0);
    if (mask != event->mask)
        must(uv_poll_start(&event->poll, mask, on_poll));
    event->mask = mask;
}

struct event *event_alarm(event_fn fire, void *context)
{
    struct event *event = event_new(fire, context);
    must(uv_timer_init(loop(), &event->timer));
    return event;
}

/* Never zero: libuv would run such a timer again before it looked for input. */
static uint64_t whole_ms(int64_t ns)
{
    return ns <= 0 ? 1 : (uint64_t)((ns + NS_PER_MS - 1) / NS_PER_MS);
}

void event_set_alarm(struct event *event, int64_t delay_ns)
{
    uv_update_time(loop());
    must(uv_timer_start(&event->timer, on_timer, whole_ms(delay_ns), 0));
}

struct event *event_every(int64_t period_ns, event_fn fire, void *context)
{
    struct event *event = event_alarm(fire, context);
    must(uv_timer_start(&event->timer, on_timer, whole_ms(period_ns), whole_ms(period_ns)));
    return event;
}

struct event *event_task(event_fn fire, void *context)
{
    struct event *event = event_new(fire, context);
    must(uv_idle_init(loop(), &event->idle));
    return event;
}

void event_set_busy(struct event *event, bool busy)
{
    must(busy ? uv_idle_start(&event->idle, on_idle) : uv_idle_stop(&event->idle));
}

struct event *event_on_signal(int number, event_fn fire, void *context)
{
    struct event *event = event_new(fire, context);
    must(uv_signal_init(loop(), &event->signal));
    must(uv_signal_start(&event->signal, on_signal, number));
    return event;
}

struct event *event_on_turn(event_fn fire, void *context)
{
    struct event *event = event_new(fire, context);
    must(uv_prepare_init(loop(), &event->prepare));
    must(uv_prepare_start(&event->prepare, on_prepare));
    return event;
}

static void on_closed(uv_handle_t *handle)
{
    free(handle);
}

void event_free(struct event *event)
{
    if (event)
        uv_close(&event->handle, on_closed);
}

void events_run(void)
{
    must(uv_loop_configure(loop(), UV_METRICS_IDLE_TIME));
    uv_run(loop(), UV_RUN_DEFAULT);
}

int64_t events_waited_ns(void)
{
    return (int64_t)uv_metrics_idle_time(loop());
}

void events_stop(void)
{
    uv_stop(loop());
}

void events_close(void)
{
    uv_run(loop(), UV_RUN_NOWAIT);
    uv_loop_close(loop());
}
