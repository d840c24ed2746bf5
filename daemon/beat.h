/* A pacer on the event loop. */
#ifndef SRIBO_DAEMON_BEAT_H
#define SRIBO_DAEMON_BEAT_H

#include "daemon/events.h"

struct beat;

struct beat *beat_new(int64_t period_ns, event_fn fire, void *context);
void beat_free(struct beat *beat);
void beat_set_period(struct beat *beat, int64_t period_ns);
/* A ranging frame has come: fires at once if a beat is about due. */
void beat_frame(struct beat *beat, int64_t now_ns);

#endif
