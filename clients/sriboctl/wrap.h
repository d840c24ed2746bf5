/* Sentences in a column beside a label. */
#ifndef SRIBO_SRIBOCTL_WRAP_H
#define SRIBO_SRIBOCTL_WRAP_H

#define WRAP_COLUMNS 80
#define WRAP_TEXT_SIZE 1024

/* The text starts at column `indent`. Only a terminal gets it broken into lines: grep wants it whole. */
[[gnu::format(printf, 3, 4)]]
void print_wrapped(const char *label, int indent, const char *format, ...);

#endif
