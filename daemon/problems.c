#include "daemon/problems.h"

#include "base/units.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define FADE_S 3.5
#define SHOWN_ABOVE 0.25 /* of the count; with the fade, this gives the five seconds */

void problems_begin(struct problems *problems, int64_t now_ns)
{
    problems->now_ns = now_ns;
    problems->count = 0;
}

/* Makes room behind the others of its severity. NULL if the list is full of those. */
static struct problem *insert(struct problems *problems, enum severity severity)
{
    size_t place = 0;
    while (place < problems->count && problems->list[place].severity >= severity)
        place++;
    if (place == PROBLEMS_MAX)
        return nullptr;
    if (problems->count < PROBLEMS_MAX)
        problems->count++;
    memmove(&problems->list[place + 1], &problems->list[place],
            (problems->count - 1 - place) * sizeof(struct problem));
    return &problems->list[place];
}

void problems_add(struct problems *problems, enum severity severity, const char *subject, const char *code,
                  const char *format, ...)
{
    struct problem *problem = insert(problems, severity);
    if (!problem)
        return;
    *problem = (struct problem){.severity = severity, .subject = subject, .code = code};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem->text, sizeof(problem->text), format, arguments);
    va_end(arguments);

    char *split = strstr(problem->text, ": ");
    if (split) {
        memcpy(problem->remedy, split + 2, strlen(split + 2));
        *split = '\0';
    }
}

bool problems_lately(struct problems *problems, const uint64_t *counter, double count)
{
    struct trend *trend = problems->trends;
    while (trend->counter && trend->counter != counter) {
        trend++;
        assert(trend < problems->trends + TRENDS_MAX);
    }
    trend->counter = counter;
    trend->level *= exp(-ns_to_s(problems->now_ns - trend->seen_ns) / FADE_S);
    trend->level =
        fmin(1, trend->level + (double)(*counter - trend->seen) / count * (count > 1 ? SHOWN_ABOVE : 1));
    trend->seen = *counter;
    trend->seen_ns = problems->now_ns;
    return trend->level > SHOWN_ABOVE;
}
