/* The command line of sribo-formation. */
#ifndef SRIBO_FORMATION_ARGUMENTS_H
#define SRIBO_FORMATION_ARGUMENTS_H

#include "clients/sribo-formation/pilot.h"

struct arguments {
    const char *autopilot, *sim; /* one of the two */
    const char *publish;
    unsigned baud;
    uint8_t system;
    double min_height_m;
    struct plan plan;
};

/* Exits after --help, --version or a mistake. */
struct arguments arguments_parse(int argc, char **argv);

#endif
