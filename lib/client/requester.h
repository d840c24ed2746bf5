/* One request at a time, each with a deadline. */
#ifndef SRIBO_CLIENT_REQUESTER_H
#define SRIBO_CLIENT_REQUESTER_H

#include "client/channel.h"
#include "proto/names.h"
#include "proto/sribo.pb-c.h"

enum request_stage {
    REQUEST_IDLE,
    REQUEST_WAITING,
    REQUEST_ANSWERED,
    REQUEST_EXPIRED
};

/* Start from all zeros, with the channel initialised and timeout_s set. */
struct requester {
    struct channel channel;
    double timeout_s;
    enum request_stage stage;
    double sent_s;
    size_t length;
    uint8_t packed[REQUEST_MAX_BYTES];
    Sribo__Reply *reply; /* the latest; NULL if it did not decode */
};

void requester_close(struct requester *requester);

/* Sends the request, unless that very one is under way. Returns 0 with requester->reply of the `expected`
 * kind, valid until the next request; -EINPROGRESS if it may not wait; or the error, the daemon's too. */
int requester_ask(struct requester *requester, const Sribo__Request *request, Sribo__Reply__KindCase expected,
                  bool wait);
/* Takes in the reply or notes the time-out, without waiting. */
void requester_service(struct requester *requester);
/* When the request under way expires; infinity if there is none. */
double requester_deadline(const struct requester *requester);

#endif
