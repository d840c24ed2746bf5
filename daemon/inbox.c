#include "daemon/inbox.h"

#include <stdlib.h>

struct inbox {
    void *socket;
    void (*handle)(void *context, struct envelope *message);
    void *context;
    struct event *changed, *more;
};

static int socket_option(void *socket, int name)
{
    int value = 0;
    size_t size = sizeof(value);
    while (zmq_getsockopt(socket, name, &value, &size) < 0 && errno == EINTR)
        continue;
    return value;
}

/* ZeroMQ delivers all frames of a message or none. */
static void receive(void *socket, struct envelope *message)
{
    bool more = true;
    while (more && message->count < ENVELOPE_FRAMES) {
        zmq_msg_t *frame = &message->frames[message->count];
        zmq_msg_init(frame);
        while (zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) < 0)
            if (errno != EINTR)
                return;
        more = zmq_msg_more(frame);
        message->count++;
    }
    for (; more; message->discarded++)
        more = zmq_recv(socket, nullptr, 0, ZMQ_DONTWAIT) >= 0 && socket_option(socket, ZMQ_RCVMORE);
}

/* The descriptor signals a change, not a message, and a send can swallow that signal. So the last thing done
 * with the socket is always to ask whether more is waiting. */
static void on_changed(void *context)
{
    struct inbox *inbox = context;
    event_set_busy(inbox->more, socket_option(inbox->socket, ZMQ_EVENTS) & ZMQ_POLLIN);
}

static void on_more(void *context)
{
    struct inbox *inbox = context;
    struct envelope message = {.count = 0};
    receive(inbox->socket, &message);
    if (message.count > 0)
        inbox->handle(inbox->context, &message);
    for (size_t i = 0; i < message.count; i++)
        zmq_msg_close(&message.frames[i]);
    on_changed(inbox);
}

struct inbox *inbox_new(void *socket, void (*handle)(void *context, struct envelope *message), void *context)
{
    struct inbox *inbox = allocate(sizeof(*inbox));
    *inbox = (struct inbox){.socket = socket, .handle = handle, .context = context};
    inbox->changed = event_on_input(socket_option(socket, ZMQ_FD), on_changed, inbox);
    inbox->more = event_task(on_more, inbox);
    on_changed(inbox);
    return inbox;
}

void inbox_check(struct inbox *inbox)
{
    on_changed(inbox);
}

void inbox_free(struct inbox *inbox)
{
    if (!inbox)
        return;
    event_free(inbox->changed);
    event_free(inbox->more);
    zmq_close(inbox->socket);
    free(inbox);
}
