/* A progress line on standard error, shown only on a terminal and only once a job has taken a while. */
#ifndef SRIBO_TEXT_PROGRESS_H
#define SRIBO_TEXT_PROGRESS_H

/* A job that prints as it goes shows nothing if that goes to the terminal too. */
void progress_begin(const char *label, bool prints);
/* `share` is from 0 to 1. Cheap enough to call at every step. */
void progress_show(double share);
/* Wipes the line. */
void progress_end(void);

#endif
