/* For how long the input of a descriptor may have waited in the kernel. No read tells that, so this keeps the
 * last time at which there was none. */
#ifndef SRIBO_DAEMON_INPUT_QUEUE_H
#define SRIBO_DAEMON_INPUT_QUEUE_H

#include "base/units.h"
#include "daemon/events.h"

#define INPUT_BEHIND_NS (120 * NS_PER_MS) /* an idle loop still turns every 50 ms */

struct input_queue;

/* `take` reads once, and must allow for there being nothing. It is called while the descriptor is ready, and
 * more than once in a turn while it is behind. It may free the queue. */
struct input_queue *input_queue_new(int fd, event_fn take, void *context);
/* Takes NULL too. Call before closing the descriptor. */
void input_queue_free(struct input_queue *queue);
/* As event_want_output(). */
void input_queue_want_output(struct input_queue *queue, bool wanted);

/* Whether what was read just before now_ns may have waited too long for now_ns to be its time. */
bool input_queue_is_behind(const struct input_queue *queue, int64_t now_ns);

/* Reads what has piled up in every queue that is behind, within a limit. Timers run before input, so after a
 * stall they should call this before they act on what the daemon knows. Within a `take` it does nothing. */
void input_queues_catch_up(void);

#endif
