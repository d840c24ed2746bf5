/* sriboctl: looks at a running sribod, and helps to set one up. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"
#include "clients/sriboctl/verbs.h"

#define GENERAL (OPTION_BIT(OPTION_HELP) | OPTION_BIT(OPTION_VERSION))
#define JSON OPTION_BIT(OPTION_JSON)
#define FRAME OPTION_BIT(OPTION_FRAME)
#define DAEMON \
    (OPTION_BIT(OPTION_QUERY) | OPTION_BIT(OPTION_PUBLISH) | OPTION_BIT(OPTION_CONFIG) | \
     OPTION_BIT(OPTION_SERVER_KEY) | OPTION_BIT(OPTION_KEY) | OPTION_BIT(OPTION_TIMEOUT))
#define MANY SRIBO_MAX_PEERS

static const struct verb {
    const char *name;
    const char *operands;
    const char *summary;
    size_t min_operands, max_operands;
    unsigned options;
    int (*run)(const struct arguments *arguments);
} verbs[] = {
    {"peers", "", "list the peers: state, position and uncertainty", 0, 0, DAEMON | JSON | FRAME,
     .run = run_peers},
    {"peer", "ID", "show all about one peer, now or at a recent time", 1, 1,
     DAEMON | JSON | FRAME | OPTION_BIT(OPTION_AT) | OPTION_BIT(OPTION_AGO), .run = run_peer},
    {"position", "", "show where this robot is among the surveyed anchors", 0, 0, DAEMON | JSON,
     .run = run_position},
    {"status", "", "show the daemon's health, rates and drop counters", 0, 0,
     DAEMON | JSON | OPTION_BIT(OPTION_PROMETHEUS), .run = run_status},
    {"watch", "[ID...]", "print the estimates as they change", 0, MANY,
     DAEMON | JSON | FRAME | OPTION_BIT(OPTION_INTERVAL) | OPTION_BIT(OPTION_COUNT), .run = run_watch},
    {"wait", "[ID...]", "wait until these peers, or all, are tracking", 0, MANY,
     DAEMON | JSON | OPTION_BIT(OPTION_PEERS), .run = run_wait},
    {"top", "", "show a live map, the peers and the devices", 0, 0, DAEMON | FRAME, .run = run_top},
    {"reset", "ID", "forget where a peer is, and find it again", 1, 1, DAEMON | JSON | FRAME,
     .run = run_reset},
    {"place", "ID X Y Z", "give a peer a known position: its own minus this drone's", 4, 4,
     DAEMON | JSON | FRAME | OPTION_BIT(OPTION_SIGMA), .run = run_place},
    {"doctor", "", "check ports, rates, gravity, clocks and peers", 0, 0, DAEMON | JSON, .run = run_doctor},
    {"probe", "PORT", "tell which device and baud rate is on a port", 1, 1,
     JSON | OPTION_BIT(OPTION_BAUD) | OPTION_BIT(OPTION_PASSIVE), .run = run_probe},
    {"keygen", "NAME", "make NAME.key and NAME.pub, or a swarm key", 0, 1, JSON | OPTION_BIT(OPTION_SWARM),
     .run = run_keygen},
};

static int print_help(void)
{
    puts("usage: sriboctl [OPTION...] VERB [OPERAND...]\n\n"
         "Looks at a running sribod, and helps to set one up.\n\nVerbs:");
    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        printf("  %s %-*s %s\n", verbs[i].name, 15 - (int)strlen(verbs[i].name), verbs[i].operands,
               verbs[i].summary);
    print_options(~0U);
    puts("\nExit status: 0 done, 1 refused or not so, 2 bad usage, 3 no daemon answers.");
    return EXIT_OK;
}

static int print_verb_help(const struct verb *verb)
{
    printf("usage: sriboctl %s [OPTION...] %s\n\nTo %s.\n", verb->name, verb->operands, verb->summary);
    print_options(verb->options | GENERAL);
    return EXIT_OK;
}

static int print_version(void)
{
    puts("sriboctl " PACKAGE_VERSION);
    return EXIT_OK;
}

static int run_verb(const struct verb *verb, struct arguments *arguments, int argc, char **argv)
{
    optind++;
    if (arguments_take_rest(arguments, argc, argv))
        return EXIT_USAGE;
    if (arguments->text[OPTION_HELP])
        return print_verb_help(verb);
    if (arguments->text[OPTION_VERSION])
        return print_version();
    if (arguments->operand_count < verb->min_operands || arguments->operand_count > verb->max_operands)
        return complain(EXIT_USAGE, "usage: sriboctl %s [OPTION...] %s", verb->name, verb->operands);
    return arguments_check(arguments, verb->name, verb->options) ? EXIT_USAGE : verb->run(arguments);
}

static int run(int argc, char **argv)
{
    struct arguments arguments = {0};
    if (arguments_take_options(&arguments, argc, argv))
        return EXIT_USAGE;
    if (arguments.text[OPTION_VERSION])
        return print_version();
    if (arguments.text[OPTION_HELP] || (optind < argc && strcmp(argv[optind], "help") == 0))
        return print_help();
    if (optind == argc)
        return complain(EXIT_USAGE, "give a verb, such as peers or status: see `sriboctl --help`");
    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        if (strcmp(argv[optind], verbs[i].name) == 0)
            return run_verb(&verbs[i], &arguments, argc, argv);
    return complain(EXIT_USAGE, "unknown verb '%s': see `sriboctl --help`", argv[optind]);
}

int main(int argc, char **argv)
{
    int status = run(argc, argv);
    if (fflush(stdout) || ferror(stdout))
        return complain(EXIT_FAILED, "cannot write the output: %s", strerror(errno));
    return status;
}
