/* What each request means. */
#ifndef SRIBO_DAEMON_REQUESTS_H
#define SRIBO_DAEMON_REQUESTS_H

#include "daemon/publisher.h"

/* Returns the daemon's health, valid until the next call. */
typedef Sribo__Status *(*status_fn)(void *context, int64_t now_ns);

struct requests;

struct requests *requests_new(struct tracker *tracker, const struct publisher *publisher, status_fn status,
                              void *context);
void requests_free(struct requests *requests);

/* Any bytes are safe. A reply is valid until the next call of either function. */
const Sribo__Reply *requests_answer(struct requests *requests, int64_t now_ns, const uint8_t *bytes,
                                    size_t len, bool may_change);
const Sribo__Reply *requests_refuse(struct requests *requests, int64_t now_ns, Sribo__Error__Code code,
                                    const char *message);

#endif
