#include "daemon/input_queue.h"

#include "daemon/clock.h"

#include <poll.h>
#include <stdlib.h>

#define LOOK_NS (15 * NS_PER_MS)
#define READS_MAX 256 /* of one queue at a time, so that a flood cannot hold the loop */

struct input_queue {
    int fd;
    event_fn take;
    void *context;
    struct event *ready, *turn;
    int64_t empty_ns;
    bool freed;
    struct input_queue *next;
};

static struct input_queue *queues, *taking;

static bool has_input(struct input_queue *queue)
{
    int64_t before_ns = monotonic_ns();
    if (poll(&(struct pollfd){.fd = queue->fd, .events = POLLIN}, 1, 0) != 0)
        return true;
    queue->empty_ns = before_ns;
    return false;
}

static bool is_older(const struct input_queue *queue, int64_t age_ns)
{
    return monotonic_ns() - queue->empty_ns > age_ns;
}

static void on_turn(void *context)
{
    if (is_older(context, LOOK_NS))
        has_input(context);
}

static void on_ready(void *context)
{
    struct input_queue *queue = taking = context;
    int reads = 0;
    do
        queue->take(queue->context);
    while (!queue->freed && is_older(queue, LOOK_NS) && has_input(queue) && ++reads < READS_MAX);
    taking = nullptr;
    if (queue->freed)
        free(queue);
}

struct input_queue *input_queue_new(int fd, event_fn take, void *context)
{
    struct input_queue *queue = allocate(sizeof(*queue));
    *queue = (struct input_queue){
        .fd = fd, .take = take, .context = context, .empty_ns = monotonic_ns(), .next = queues};
    queue->ready = event_on_input(fd, on_ready, queue);
    queue->turn = event_on_turn(on_turn, queue);
    return queues = queue;
}

void input_queue_free(struct input_queue *queue)
{
    if (!queue)
        return;
    struct input_queue **link = &queues;
    while (*link != queue)
        link = &(*link)->next;
    *link = queue->next;
    event_free(queue->ready);
    event_free(queue->turn);
    queue->freed = true;
    if (queue != taking)
        free(queue);
}

void input_queue_want_output(struct input_queue *queue, bool wanted)
{
    event_want_output(queue->ready, wanted);
}

bool input_queue_is_behind(const struct input_queue *queue, int64_t now_ns)
{
    return now_ns - queue->empty_ns > INPUT_BEHIND_NS;
}

void input_queues_catch_up(void)
{
    for (struct input_queue *queue = queues, *next; queue && !taking; queue = next) {
        next = queue->next;
        if (is_older(queue, INPUT_BEHIND_NS) && has_input(queue))
            on_ready(queue);
    }
}
