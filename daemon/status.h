/* The Status message. */
#ifndef SRIBO_DAEMON_STATUS_H
#define SRIBO_DAEMON_STATUS_H

#include "daemon/problems.h"
#include "daemon/readings.h"

struct status;

struct status *status_new(void);
void status_free(struct status *status);
/* The message lacks its `source`, and is valid until this is called again or its inputs change. */
Sribo__Status *status_build(struct status *status, const struct readings *readings,
                            const struct problems *problems);

#endif
