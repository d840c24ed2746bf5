/* The one shape of a complaint about a file: "NAME:LINE: cause: remedy". */
#ifndef SRIBO_TEXT_ERROR_H
#define SRIBO_TEXT_ERROR_H

#include <stdarg.h>

#define TEXT_ERROR_SIZE 768

/* Both fill `error` and return -EINVAL. Line 0 is left out. Control characters become '?', so that quoting
 * a file cannot upset a terminal. */
[[gnu::format(printf, 4, 5)]]
int text_error(char error[TEXT_ERROR_SIZE], const char *name, long line, const char *format, ...);
[[gnu::format(printf, 4, 0)]]
int text_verror(char error[TEXT_ERROR_SIZE], const char *name, long line, const char *format, va_list args);

/* For a failed system call: "NAME: cannot VERB: what errno says". Returns the negative errno. */
int text_system_error(char error[TEXT_ERROR_SIZE], const char *name, const char *verb);

#endif
