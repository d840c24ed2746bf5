/* Doubts about a flight that do not stop its use, each as "FILE: cause: remedy". */
#ifndef SRIBO_FLIGHT_WARNINGS_H
#define SRIBO_FLIGHT_WARNINGS_H

#include "text/error.h"

#include <stddef.h>

#define WARNINGS_MAX 24

/* Start from all zero. */
struct warnings {
    size_t count;
    size_t shown;   /* for whoever prints them */
    size_t omitted; /* those that came when it was full */
    char text[WARNINGS_MAX][TEXT_ERROR_SIZE];
};

[[gnu::format(printf, 3, 4)]]
void warnings_add(struct warnings *warnings, const char *name, const char *format, ...);

#endif
