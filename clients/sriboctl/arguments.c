#include "clients/sriboctl/arguments.h"

#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "proto/names.h"
#include "text/number.h"

#define LONG_OPTION_BASE 256 /* above every short option's letter */

static const char *const frame_names[] = {"enu", "ned", "flu", "frd"};

static const struct option_row {
    const char *name;
    char letter;
    const char *value; /* NULL for a switch */
    const char *help;
    double min, max; /* equal unless it is a number */
    bool whole;
} rows[OPTIONS] = {
    [OPTION_QUERY] = {"query", 0, "ENDPOINT", .help = "where to ask (" DEFAULT_QUERY_ENDPOINT ")"},
    [OPTION_PUBLISH] = {"publish", 0, "ENDPOINT", .help = "where to listen (" DEFAULT_PUBLISH_ENDPOINT ")"},
    [OPTION_CONFIG] = {"config", 'c', "FILE", .help = "take the endpoints from sribod's configuration"},
    [OPTION_SERVER_KEY] = {"server-key", 0, "FILE", .help = "the daemon's public key, for CURVE over TCP"},
    [OPTION_KEY] = {"key", 0, "FILE", .help = "this client's secret key, for CURVE over TCP"},
    [OPTION_TIMEOUT] = {"timeout", 0, "SECONDS", .help = "give up after this long (2; wait: 60; 0: never)",
                        .max = 1e9},
    [OPTION_JSON] = {"json", .help = "print JSON, one document a line"},
    [OPTION_FRAME] = {"frame", 0, "enu|ned|flu|frd", .help = "world or body-level axes (enu)"},
    [OPTION_AT] = {"at", 0, "TIMESTAMP", .help = "peer: at this recent time on the daemon's clock",
                   .min = 1e-9, .max = 1e12},
    [OPTION_AGO] = {"ago", 0, "SECONDS", .help = "peer: this long before now, at most 2", .max = 1e9},
    [OPTION_SIGMA] = {"sigma", 0, "METRES", .help = "place: standard deviation on each axis (0.3)",
                      .min = 1e-3, .max = 1e4},
    [OPTION_PROMETHEUS] = {"prometheus", .help = "status: print Prometheus's text format"},
    [OPTION_INTERVAL] = {"interval", 0, "SECONDS", .help = "watch: time between reports (1; JSON: 0)",
                         .max = 1e6},
    [OPTION_COUNT] = {"count", 0, "N", .help = "watch: stop after N reports", .min = 1, .max = 1e15,
                      .whole = true},
    [OPTION_PEERS] = {"peers", 0, "N", .help = "wait: any N tracking peers will do", .min = 1,
                      .max = SRIBO_MAX_PEERS, .whole = true},
    [OPTION_SWARM] = {"swarm", .help = "keygen: make the key that signs link packets"},
    [OPTION_BAUD] = {"baud", 0, "N", .help = "probe: try this baud rate alone", .min = 1, .max = 12e6,
                     .whole = true},
    [OPTION_PASSIVE] = {"passive", .help = "probe: never write to the port"},
    [OPTION_HELP] = {"help", 'h', .help = "show this help"},
    [OPTION_VERSION] = {"version", .help = "show the version"},
};

int complain(int status, const char *format, ...)
{
    fflush(stdout);
    fputs("sriboctl: ", stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    return status;
}

const char *frame_name(enum sribo_frame frame)
{
    return frame_names[frame];
}

static bool is_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && *end == '\0' && isfinite(*value);
}

int parse_coordinate(const char *text, double *value)
{
    return is_number(text, value) ? EXIT_OK : complain(EXIT_USAGE, "'%s' is not a number of metres", text);
}

int parse_id(const char *text, uint32_t *id)
{
    if (text_to_whole(text, id))
        return complain(EXIT_USAGE, "'%s' is not a peer's id: `sriboctl peers` lists them", text);
    return EXIT_OK;
}

int parse_ids(const struct arguments *arguments, uint32_t ids[SRIBO_MAX_PEERS])
{
    for (size_t i = 0; i < arguments->operand_count; i++)
        if (parse_id(arguments->operands[i], &ids[i]))
            return EXIT_USAGE;
    return EXIT_OK;
}

static int take_frame(struct arguments *arguments, const char *text)
{
    for (size_t i = 0; i < ARRAY_LEN(frame_names); i++) {
        if (strcasecmp(text, frame_names[i]) == 0) {
            arguments->frame = (enum sribo_frame)i;
            return EXIT_OK;
        }
    }
    return complain(EXIT_USAGE, "--frame takes %s, not '%s'", rows[OPTION_FRAME].value, text);
}

static int take_option(struct arguments *arguments, enum option_id id, const char *text)
{
    const struct option_row *row = &rows[id];
    arguments->text[id] = row->value ? text : "";
    if (row->value && !*text)
        return complain(EXIT_USAGE, "--%s needs a value", row->name);
    if (id == OPTION_FRAME)
        return take_frame(arguments, text);
    double *number = &arguments->number[id];
    if (row->min < row->max && (!is_number(text, number) || *number < row->min || *number > row->max ||
                                (row->whole && *number != floor(*number))))
        return complain(EXIT_USAGE, "--%s takes a %snumber from %g to %g, not '%s'", row->name,
                        row->whole ? "whole " : "", row->min, row->max, text);
    return EXIT_OK;
}

static bool is_option(const char *word)
{
    double unused;
    return word[0] == '-' && word[1] != '\0' && !is_number(word, &unused);
}

int arguments_take_options(struct arguments *arguments, int argc, char **argv)
{
    struct option table[OPTIONS + 1] = {0};
    for (int id = 0; id < OPTIONS; id++)
        table[id] = (struct option){rows[id].name, rows[id].value ? required_argument : no_argument, nullptr,
                                    LONG_OPTION_BASE + id};
    opterr = 0;
    while (optind < argc && is_option(argv[optind])) {
        const char *word = argv[optind];
        int found = getopt_long(argc, argv, "+:c:h", table, nullptr);
        if (found == -1)
            break;
        if (found == ':')
            return complain(EXIT_USAGE, "%s needs a value", word);
        if (found == '?')
            return complain(EXIT_USAGE, "unknown option %s: see `sriboctl --help`", word);
        int id = found == 'c' ? OPTION_CONFIG : found == 'h' ? OPTION_HELP : found - LONG_OPTION_BASE;
        if (take_option(arguments, id, optarg))
            return EXIT_USAGE;
    }
    return EXIT_OK;
}

int arguments_take_rest(struct arguments *arguments, int argc, char **argv)
{
    for (bool options = true; optind < argc;) {
        if (options && strcmp(argv[optind], "--") == 0) {
            options = false;
            optind++;
        } else if (options && is_option(argv[optind])) {
            /* Stop short of any "--", which getopt would answer by moving optind back. */
            int end = optind;
            while (end < argc && strcmp(argv[end], "--") != 0)
                end++;
            if (arguments_take_options(arguments, end, argv))
                return EXIT_USAGE;
        } else if (arguments->operand_count == ARRAY_LEN(arguments->operands)) {
            return complain(EXIT_USAGE, "more than %zu operands", ARRAY_LEN(arguments->operands));
        } else {
            arguments->operands[arguments->operand_count++] = argv[optind++];
        }
    }
    return EXIT_OK;
}

int arguments_check(const struct arguments *arguments, const char *verb, unsigned allowed)
{
    static const enum option_id rivals[][2] = {{OPTION_AT, OPTION_AGO}, {OPTION_JSON, OPTION_PROMETHEUS}};
    for (int id = 0; id < OPTIONS; id++)
        if (arguments->text[id] && !(allowed & OPTION_BIT(id)))
            return complain(EXIT_USAGE, "--%s does not go with %s: see `sriboctl %s --help`", rows[id].name,
                            verb, verb);
    for (size_t i = 0; i < ARRAY_LEN(rivals); i++)
        if (arguments->text[rivals[i][0]] && arguments->text[rivals[i][1]])
            return complain(EXIT_USAGE, "give --%s or --%s, not both", rows[rivals[i][0]].name,
                            rows[rivals[i][1]].name);
    return EXIT_OK;
}

void print_options(unsigned which)
{
    puts("\nOptions:");
    for (int id = 0; id < OPTIONS; id++) {
        const struct option_row *row = &rows[id];
        if (!(which & OPTION_BIT(id)))
            continue;
        char usage[40];
        snprintf(usage, sizeof(usage), "--%s %s", row->name, row->value ? row->value : "");
        if (row->letter)
            printf("  -%c, %-20s %s\n", row->letter, usage, row->help);
        else
            printf("  %-24s %s\n", usage, row->help);
    }
}
