/* What the doctor finds, printed as it goes or gathered into JSON. */
#ifndef SRIBO_SRIBOCTL_FINDINGS_H
#define SRIBO_SRIBOCTL_FINDINGS_H

#include <jansson.h>

enum verdict {
    VERDICT_OK,
    VERDICT_PENDING, /* no fault is known, but the check could not be made */
    VERDICT_WARNING,
    VERDICT_ERROR,
    VERDICTS
};

struct findings {
    json_t *list; /* NULL when printing for people */
    unsigned count[VERDICTS];
};

struct findings findings_start(bool json);
/* `code` is for programs. `remedy` may be NULL. */
[[gnu::format(printf, 6, 7)]]
void findings_add(struct findings *findings, enum verdict verdict, const char *subject, const char *code,
                  const char *remedy, const char *format, ...);
/* Prints the summary or the document. */
void findings_finish(struct findings *findings);

#endif
