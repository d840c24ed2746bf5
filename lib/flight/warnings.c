#include "flight/warnings.h"

void warnings_add(struct warnings *warnings, const char *name, const char *format, ...)
{
    if (warnings->count == WARNINGS_MAX) {
        warnings->omitted++;
        return;
    }
    va_list args;
    va_start(args, format);
    text_verror(warnings->text[warnings->count++], name, 0, format, args);
    va_end(args);
}
