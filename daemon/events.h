/* libuv's handles in the form that the daemon uses. libuv frees a handle only on a later turn of the loop;
 * these hide that, so that an owner can be freed at once, even from within its own callback. */
#ifndef SRIBO_DAEMON_EVENTS_H
#define SRIBO_DAEMON_EVENTS_H

#include <stddef.h>
#include <stdint.h>

struct event;
typedef void (*event_fn)(void *context);

/* Zeroed memory. The daemon allocates little, and only at start-up, or for a port or a client; without it, it
 * exits. */
void *allocate(size_t size);
void *allocated(void *memory);

/* Fires while the descriptor is readable or has failed. Free it before closing the descriptor. */
struct event *event_on_input(int fd, event_fn fire, void *context);
/* Makes it fire while the descriptor is writable too, or stops that. */
void event_want_output(struct event *event, bool wanted);
/* The same, and it can also stop watching for input. With neither, it never fires. */
void event_watch(struct event *event, bool input, bool output);

struct event *event_every(int64_t period_ns, event_fn fire, void *context);
/* Fires once after each event_set_alarm(), to the millisecond. */
struct event *event_alarm(event_fn fire, void *context);
void event_set_alarm(struct event *event, int64_t delay_ns);

/* For work done in slices: fires once in every turn of the loop while event_set_busy() says so. */
struct event *event_task(event_fn fire, void *context);
void event_set_busy(struct event *event, bool busy);

struct event *event_on_signal(int number, event_fn fire, void *context);
/* Fires each time the loop is about to look for input. */
struct event *event_on_turn(event_fn fire, void *context);

/* Takes NULL too. */
void event_free(struct event *event);

void events_run(void);
/* How long the loop has spent waiting for input, in all. */
int64_t events_waited_ns(void);
/* Makes events_run() return after this turn. */
void events_stop(void);
/* Call last, when every event has been freed. */
void events_close(void);

#endif
