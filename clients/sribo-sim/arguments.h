/* The command line of sribo-sim. */
#ifndef SRIBO_SIM_ARGUMENTS_H
#define SRIBO_SIM_ARGUMENTS_H

#include "sim/scenario.h"

#define SIM_GO_ON (-1)

enum sim_verb {
    SIM_VERB_DEMO,
    SIM_VERB_RUN,
    SIM_VERB_SEND,
    SIM_VERB_WRITE,
    SIM_VERBS
};

struct sim_arguments {
    enum sim_verb verb;
    int count;
    char **words; /* what follows the verb */
    bool has_seed;
    uint32_t seed;
    double duration_s; /* 0 for the scenario's */
    const char *record, *directory;
    char request[SCENARIO_LINE_MAX + 1]; /* of `send`: its words after the directory */
};

/* Returns SIM_GO_ON, or prints the help, the version or a complaint and returns the status to exit with. */
int sim_arguments_parse(int argc, char **argv, struct sim_arguments *out);

#endif
