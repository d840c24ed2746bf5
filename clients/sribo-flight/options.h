/* The command line, shared by every verb. */
#ifndef SRIBO_FLIGHT_OPTIONS_H
#define SRIBO_FLIGHT_OPTIONS_H

#include "engine/settings.h"
#include "text/error.h"

#include <stdio.h>

/* Which options a verb takes. */
enum option_group {
    TAKES_SELF = 1,
    TAKES_ESTIMATOR = 2,
    TAKES_PEER = 4,
    TAKES_OUTPUT = 8,
    TAKES_FROM = 16,
    TAKES_JSON = 32,
    TAKES_VERIFY = 64,
    TAKES_TRUTH = 128,
    TAKES_REFERENCE = 256,
    TAKES_LOG = 1 << 20,
    TAKES_FIT = 1 << 21,
    TAKES_NOTHING = 1 << 30 /* but --help */
};

#define NOT_GIVEN (-1)

/* A choice is the index of its word, a switch is 1, and either may be NOT_GIVEN, as may the ids. */
struct options {
    char **inputs;
    size_t input_count;
    const char *config, *output;
    int64_t self, peer, run, id, system;
    int64_t estimator, heading, preset, dimensions, preintegration, no_refine;
    int64_t json, verify, truth, fit_truth, reference, help;
    double from_s;
    double tracking_angle_deg, offset_s; /* NaN if not given */
};

/* argv[0] is the verb. Returns 0, or -EINVAL with a message. */
int options_parse(struct options *options, unsigned groups, int argc, char **argv,
                  char error[TEXT_ERROR_SIZE]);
void options_print_help(unsigned groups, FILE *out);

/* Whether any option changes the estimator's settings. */
bool options_change_settings(const struct options *options);
/* Lays the configuration file, and then the options, over the settings. Returns 0 or a negative errno. */
int options_apply(const struct options *options, struct engine_settings *settings,
                  char error[TEXT_ERROR_SIZE]);

#endif
