#include "clients/sribo-flight/note.h"

#include "text/error.h"

#include <stdarg.h>
#include <stdio.h>

void note(const char *format, ...)
{
    char line[TEXT_ERROR_SIZE];
    va_list args;
    va_start(args, format);
    text_verror(line, "sribo-flight", 0, format, args);
    va_end(args);
    fprintf(stderr, "%s\n", line);
}
