/* Each verb returns 0, or a negative errno with a message. */
#ifndef SRIBO_FLIGHT_VERBS_H
#define SRIBO_FLIGHT_VERBS_H

#include "clients/sribo-flight/source.h"

int verb_replay(struct source *source, char error[TEXT_ERROR_SIZE]);
int verb_tum(struct source *source, char error[TEXT_ERROR_SIZE]);
int verb_score(struct source *source, char error[TEXT_ERROR_SIZE]);
int verb_report(struct source *source, char error[TEXT_ERROR_SIZE]);
int verb_calibrate(struct source *source, char error[TEXT_ERROR_SIZE]);

/* These take any number of runs, and so no source. */
int verb_export(const struct options *options, char error[TEXT_ERROR_SIZE]);
int verb_list(const struct options *options, char error[TEXT_ERROR_SIZE]);
int verb_mend(const struct options *options, char error[TEXT_ERROR_SIZE]);
/* This takes an autopilot's log. */
int verb_import(const struct options *options, char error[TEXT_ERROR_SIZE]);

#endif
