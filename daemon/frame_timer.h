/* A periodic timer that fires with the nearest ranging frame: a pacer on the event loop. */
#ifndef SRIBO_DAEMON_FRAME_TIMER_H
#define SRIBO_DAEMON_FRAME_TIMER_H

#include "daemon/events.h"

struct frame_timer;

struct frame_timer *frame_timer_new(int64_t period_ns, event_fn fire, void *context);
void frame_timer_free(struct frame_timer *timer);
void frame_timer_set_period(struct frame_timer *timer, int64_t period_ns);
/* A ranging frame has come: fires at once if a tick is about due. */
void frame_timer_note_frame(struct frame_timer *timer, int64_t now_ns);

#endif
