/* What a daemon's options must satisfy together. */
#ifndef SRIBO_CONFIG_RULES_H
#define SRIBO_CONFIG_RULES_H

#include "config/options.h"

struct violation {
    const struct option_spec *option; /* the one to change; NULL if all is well */
    const char *why;                  /* the cause and remedy, to follow the option's name */
};

struct violation rules_check(const struct config *config);

#endif
