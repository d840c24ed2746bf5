/* The words behind sribo_error(). */
#ifndef SRIBO_CLIENT_ERROR_H
#define SRIBO_CLIENT_ERROR_H

#define CLIENT_ERROR_SIZE 512

/* Keeps the message for this thread. */
[[gnu::format(printf, 1, 2)]]
void client_explain(const char *format, ...);

/* Keeps the message and yields -code. A macro, so that static analysis sees the failure. */
#define CLIENT_FAIL(code, ...) (client_explain(__VA_ARGS__), -(code))

/* For a system or ZeroMQ call that has just failed: keeps its cause and returns -errno. */
int client_fail_errno(const char *action);

#endif
