#include "client/requester.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "client/error.h"

static void drop_reply(struct requester *requester)
{
    if (requester->reply)
        sribo__reply__free_unpacked(requester->reply, nullptr);
    requester->reply = nullptr;
}

void requester_close(struct requester *requester)
{
    channel_close(&requester->channel);
    drop_reply(requester);
    requester->stage = REQUEST_IDLE;
}

double requester_deadline(const struct requester *requester)
{
    return requester->stage == REQUEST_WAITING ? requester->sent_s + requester->timeout_s : INFINITY;
}

void requester_service(struct requester *requester)
{
    zmq_msg_t payload;
    zmq_msg_init(&payload);
    /* Reading also clears the descriptor of an idle socket whose connection came or went. */
    if (channel_read(&requester->channel, &payload) && requester->stage == REQUEST_WAITING) {
        requester->reply = sribo__reply__unpack(nullptr, zmq_msg_size(&payload), zmq_msg_data(&payload));
        requester->stage = REQUEST_ANSWERED;
    } else if (client_now() >= requester_deadline(requester)) {
        /* A new socket leaves a dead connection behind, cannot take a late reply for the next request's,
         * and does not deliver a reset to a daemon that turns up minutes later. */
        channel_close(&requester->channel);
        requester->stage = REQUEST_EXPIRED;
    }
    zmq_msg_close(&payload);
}

static int submit(struct requester *requester, const Sribo__Request *request)
{
    uint8_t packed[REQUEST_MAX_BYTES]; /* every request is a few numbers */
    size_t length = sribo__request__pack(request, packed);
    if (requester->stage != REQUEST_IDLE && length == requester->length &&
        memcmp(packed, requester->packed, length) == 0)
        return 0;

    if (requester->stage == REQUEST_WAITING)
        channel_close(&requester->channel);
    drop_reply(requester);
    requester->stage = REQUEST_IDLE;
    requester->sent_s = client_now();
    int error = channel_open(&requester->channel);
    if (error)
        return error;
    if (zmq_send(requester->channel.socket, packed, length, ZMQ_DONTWAIT) < 0) {
        /* ZeroMQ gives up on a connection for good once a handshake has been refused. */
        channel_close(&requester->channel);
        if (channel_open(&requester->channel) ||
            zmq_send(requester->channel.socket, packed, length, ZMQ_DONTWAIT) < 0)
            return client_fail_errno("send a request");
    }
    memcpy(requester->packed, packed, length);
    requester->length = length;
    requester->stage = REQUEST_WAITING;
    return 0;
}

static int errno_of(Sribo__Error__Code code)
{
    switch (code) {
    case SRIBO__ERROR__CODE__INVALID:
        return EINVAL;
    case SRIBO__ERROR__CODE__UNKNOWN_PEER:
        return ENOENT;
    case SRIBO__ERROR__CODE__OUT_OF_RANGE:
        return ERANGE;
    case SRIBO__ERROR__CODE__NOT_READY:
        return EAGAIN;
    case SRIBO__ERROR__CODE__FORBIDDEN:
        return EPERM;
    case SRIBO__ERROR__CODE__BUSY:
        return EBUSY;
    default:
        return EPROTO;
    }
}

static int check_reply(const struct requester *requester, Sribo__Reply__KindCase expected)
{
    const Sribo__Reply *reply = requester->reply;
    if (reply && reply->kind_case == SRIBO__REPLY__KIND_ERROR)
        return CLIENT_FAIL(errno_of(reply->error->code), "%s", reply->error->message);
    if (!reply || reply->kind_case != expected)
        return CLIENT_FAIL(EPROTO, "the reply from %s makes no sense: is that sribod's query endpoint?",
                           requester->channel.endpoint);
    return 0;
}

int requester_ask(struct requester *requester, const Sribo__Request *request, Sribo__Reply__KindCase expected,
                  bool wait)
{
    int error = submit(requester, request);
    if (error)
        return error;
    for (requester_service(requester); requester->stage == REQUEST_WAITING; requester_service(requester)) {
        if (!wait)
            return CLIENT_FAIL(EINPROGRESS, "the reply has not come yet");
        error = channel_wait(&requester->channel, requester_deadline(requester));
        if (error) {
            requester_close(requester);
            return error;
        }
    }
    bool expired = requester->stage == REQUEST_EXPIRED;
    requester->stage = REQUEST_IDLE;
    return expired ? channel_fail_silent(&requester->channel, requester->timeout_s)
                   : check_reply(requester, expected);
}
