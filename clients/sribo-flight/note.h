/* A line on standard error about something that is not a failure. */
#ifndef SRIBO_FLIGHT_NOTE_H
#define SRIBO_FLIGHT_NOTE_H

void note(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
