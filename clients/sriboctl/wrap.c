#include "clients/sriboctl/wrap.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* How much of the text goes on the next line: whole words, and at least one. */
static size_t line_length(const char *text, size_t room)
{
    if (strlen(text) <= room || !isatty(STDOUT_FILENO))
        return strlen(text);
    const char *space = memrchr(text, ' ', room + 1);
    return space ? (size_t)(space - text) : strcspn(text, " ");
}

void print_wrapped(const char *label, int indent, const char *format, ...)
{
    char text[WRAP_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);

    const char *rest = text;
    do {
        size_t length = line_length(rest, WRAP_COLUMNS - indent);
        printf("%-*s %.*s\n", indent - 1, rest == text ? label : "", (int)length, rest);
        rest += length;
        rest += strspn(rest, " ");
    } while (*rest);
}
