/* The command line of sribo-formation. */
#ifndef SRIBO_FORMATION_ARGUMENTS_H
#define SRIBO_FORMATION_ARGUMENTS_H

#include "clients/sribo-formation/pilot.h"

#define FORMATION_GO_ON (-1)

struct formation_arguments {
    const char *autopilot, *sim; /* one of the two */
    const char *publish, *signing_key;
    unsigned baud;
    uint8_t system;
    struct plan plan;
};

/* Returns FORMATION_GO_ON, or prints the help, the version or a complaint and returns the status to exit
 * with. */
int formation_arguments_parse(int argc, char **argv, struct formation_arguments *out);

#endif
