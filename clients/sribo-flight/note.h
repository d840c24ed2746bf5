/* A line on standard error about something that is not a failure. */
#ifndef SRIBO_FLIGHT_NOTE_H
#define SRIBO_FLIGHT_NOTE_H

[[gnu::format(printf, 1, 2)]]
void note(const char *format, ...);

#endif
