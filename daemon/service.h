/* What a service manager is told. Without one, these do nothing. */
#ifndef SRIBO_DAEMON_SERVICE_H
#define SRIBO_DAEMON_SERVICE_H

#include "daemon/events.h"

/* Feeds the watchdog from the event loop, so that a stuck loop is restarted. NULL if there is none. */
struct event *service_watchdog(void);

void service_ready(void);
/* Follow with service_ready(). */
void service_reloading(void);
void service_stopping(void);
void service_status(const char *line);

#endif
