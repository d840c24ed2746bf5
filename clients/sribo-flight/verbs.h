/* Each verb returns 0, or a negative errno with a message. */
#ifndef SRIBO_FLIGHT_VERBS_H
#define SRIBO_FLIGHT_VERBS_H

#include "clients/sribo-flight/options.h"

int verb_replay(const struct options *options, char error[TEXT_ERROR_SIZE]);

#endif
