#include "text/error.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

int text_verror(char error[TEXT_ERROR_SIZE], const char *name, long line, const char *format, va_list args)
{
    int used = line > 0 ? snprintf(error, TEXT_ERROR_SIZE, "%.400s:%ld: ", name, line)
                        : snprintf(error, TEXT_ERROR_SIZE, "%.400s: ", name);
    vsnprintf(error + used, (size_t)(TEXT_ERROR_SIZE - used), format, args);
    for (char *c = error; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    return -EINVAL;
}

int text_error(char error[TEXT_ERROR_SIZE], const char *name, long line, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    text_verror(error, name, line, format, args);
    va_end(args);
    return -EINVAL;
}

static const char *remedy(int cause)
{
    switch (cause) {
    case ENOENT:
    case ENOTDIR:
        return ": check the path";
    case EACCES:
        return ": check its owner and mode";
    case EISDIR:
        return ": name a file";
    case ENOSPC:
        return ": free some space";
    default:
        return "";
    }
}

int text_system_error(char error[TEXT_ERROR_SIZE], const char *name, const char *verb)
{
    int cause = errno > 0 ? errno : EIO;
    text_error(error, name, 0, "cannot %s: %s%s", verb, strerror(cause), remedy(cause));
    return -cause;
}
