#include "client/error.h"

#include <errno.h>
#include <sribo/client.h>
#include <stdarg.h>
#include <stdio.h>
#include <zmq.h>

static thread_local char message[CLIENT_ERROR_SIZE];

void client_explain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
}

int client_fail_errno(const char *action)
{
    int code = errno > 0 ? errno : EIO;
    return CLIENT_FAIL(code, "cannot %s: %s", action, zmq_strerror(code));
}

const char *sribo_error(void)
{
    return message;
}
