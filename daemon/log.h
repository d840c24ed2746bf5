/* Lines on stderr, with their priority when that is the journal. */
#ifndef SRIBO_DAEMON_LOG_H
#define SRIBO_DAEMON_LOG_H

#include <syslog.h>

/* `priority` is LOG_ERR, LOG_WARNING or LOG_INFO. Never waits: if stderr is full, the line is lost. */
[[gnu::format(printf, 2, 3)]]
void log_line(int priority, const char *format, ...);

#endif
