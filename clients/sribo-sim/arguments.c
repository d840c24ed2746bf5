#include "clients/sribo-sim/arguments.h"

#include "base/units.h"
#include "sim/sim.h"
#include "text/number.h"

#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 2
#define MAX_DURATION_S 1e7

static const char usage[] =
    "usage: sribo-sim VERB [ARGUMENT]... [OPTION]...\n"
    "\n"
    "Flies simulated multirotors and rovers, with the sensor errors and faults that a scenario asks for.\n"
    "\n"
    "Verbs:\n"
    "  demo [formation|SCENARIO]  run real daemons, and show their estimates beside the truth\n"
    "  run SCENARIO DIR           offer each drone's devices on pseudo-terminals under DIR\n"
    "  send DIR REQUEST...        tell a running simulation `fault KIND ...`, `clear`,\n"
    "                             `where ID` or `velocity ID EAST NORTH UP`\n"
    "  write SCENARIO FOLDER      write a flight folder, faster than real time\n"
    "\n"
    "Options:\n"
    "  --seed N            in place of the scenario's\n"
    "  --duration SECONDS  in place of the scenario's\n"
    "  --record FOLDER     with run: write a flight folder too\n"
    "  --dir DIR           with demo: keep the files here, not in a new temporary folder\n"
    "  --help\n"
    "  --version\n"
    "\n"
    "SCENARIO is a file, `demo` or `wind` for one that is built in, or the text itself:\n"
    "  sribo-sim write 'drone 1-3 sensors=flow,height; fault range-outage from=30 to=50' flight\n"
    "See sribo-sim(1) for the format.\n";

static const struct verb {
    const char *name;
    int least, most;
    const char *operands;
    const char *options; /* their letters in parse_verb() */
} verbs[SIM_VERBS] = {
    [SIM_VERB_DEMO] = {"demo", 0, 1, "[formation|SCENARIO] [--dir DIR] [--seed N] [--duration SECONDS]",
                       "std"},
    [SIM_VERB_RUN] = {"run", 2, 2, "SCENARIO DIR [--record FOLDER] [--seed N] [--duration SECONDS]", "str"},
    [SIM_VERB_SEND] = {"send", 2, INT_MAX, "DIR REQUEST...", ""},
    [SIM_VERB_WRITE] = {"write", 2, 2, "SCENARIO FOLDER [--seed N] [--duration SECONDS]", "st"},
};

static bool print_information(const char *word)
{
    bool help = strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
    if (!help && strcmp(word, "--version") != 0)
        return false;
    fputs(help ? usage : "sribo-sim " PACKAGE_VERSION "\n", stdout);
    return true;
}

static bool take_option(int option, struct sim_arguments *out)
{
    if (option == 's' && text_to_uint32(optarg, &out->seed)) {
        warnx("--seed takes a whole number from 0 to %u", UINT32_MAX);
        return false;
    }
    if (option == 't' && (text_to_number(optarg, &out->duration_s) || out->duration_s < SIM_TICK_S ||
                          out->duration_s > MAX_DURATION_S)) {
        warnx("--duration takes a number of seconds from %g to %.0f", SIM_TICK_S, MAX_DURATION_S);
        return false;
    }
    out->has_seed |= option == 's';
    out->record = option == 'r' ? optarg : out->record;
    out->directory = option == 'd' ? optarg : out->directory;
    return true;
}

static bool join_request(struct sim_arguments *out)
{
    size_t len = 0;
    for (int i = 1; i < out->count && len < sizeof(out->request); i++)
        len += (size_t)snprintf(out->request + len, sizeof(out->request) - len, i > 1 ? " %s" : "%s",
                                out->words[i]);
    if (len >= sizeof(out->request))
        warnx("the request is too long: keep to %d characters", SCENARIO_LINE_MAX);
    return len < sizeof(out->request);
}

/* argv[0] is the verb. Returns false, after a complaint, if the rest does not suit it. */
static bool parse_verb(int argc, char **argv, struct sim_arguments *out)
{
    static const struct option options[] = {
        {"seed", required_argument, nullptr, 's'},
        {"duration", required_argument, nullptr, 't'},
        {"record", required_argument, nullptr, 'r'},
        {"dir", required_argument, nullptr, 'd'},
        {0},
    };
    const struct verb *verb = &verbs[out->verb];
    int option;
    /* A request may hold negative numbers, which are not options. */
    while ((option = getopt_long(argc, argv, *verb->options ? ":" : "+:", options, nullptr)) != -1 &&
           strchr(verb->options, option))
        if (!take_option(option, out))
            return false;
    out->count = argc - optind;
    out->words = argv + optind;
    if (option != -1 || out->count < verb->least || out->count > verb->most) {
        warnx("usage: sribo-sim %s %s", verb->name, verb->operands);
        return false;
    }
    return out->verb != SIM_VERB_SEND || join_request(out);
}

int sim_arguments_parse(int argc, char **argv, struct sim_arguments *out)
{
    for (int i = 1; i < argc; i++)
        if (print_information(argv[i]))
            return EXIT_SUCCESS;
    for (*out = (struct sim_arguments){0}; argc > 1 && out->verb < SIM_VERBS; out->verb++)
        if (strcmp(argv[1], verbs[out->verb].name) == 0)
            return parse_verb(argc - 1, argv + 1, out) ? SIM_GO_ON : EXIT_USAGE;
    fputs(usage, stderr);
    return EXIT_USAGE;
}
