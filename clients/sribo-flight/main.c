/* sribo-flight: replays, scores and converts flights. See sribo-flight(1). */
#include "base/units.h"
#include "clients/sribo-flight/verbs.h"

#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 2
#define REPLAYS (TAKES_SELF | TAKES_ESTIMATOR)

static const struct verb {
    const char *name;
    int (*run)(struct source *source, char error[TEXT_ERROR_SIZE]); /* or else `run_alone` */
    unsigned groups;
    const char *operands, *summary;
    int (*run_alone)(const struct options *options, char error[TEXT_ERROR_SIZE]);
} verbs[] = {
    {"replay", verb_replay, REPLAYS | TAKES_PEER | TAKES_VERIFY, "FLIGHT",
     .summary = "print one drone's estimates as CSV"},
    {"score", verb_score, REPLAYS | TAKES_PEER | TAKES_FROM | TAKES_FIT | TAKES_JSON, "FOLDER",
     .summary = "compare a replay with the truth"},
    {"report", verb_report, REPLAYS | TAKES_PEER | TAKES_FROM | TAKES_FIT | TAKES_OUTPUT,
     "FLIGHT -o FILE.html", .summary = "draw a replay on one HTML page"},
    {"tum", verb_tum, REPLAYS | TAKES_PEER | TAKES_FROM | TAKES_FIT | TAKES_TRUTH, "FLIGHT --peer ID",
     .summary = "print one peer's path in the TUM format, for evo"},
    {"calibrate", verb_calibrate, TAKES_SELF | TAKES_REFERENCE, "FLIGHT",
     .summary = "fit drag, offsets and delay, and print them as configuration"},
    {"import", nullptr, TAKES_LOG | TAKES_OUTPUT, "LOG --id ID -o FOLDER",
     "add a PX4 or ArduPilot log, or a telemetry log, to a flight folder", verb_import},
    {"export", nullptr, TAKES_SELF | TAKES_OUTPUT, "RECORDING... -o FOLDER",
     "turn the recordings of one or several drones into a flight folder", verb_export},
    {"list", nullptr, TAKES_JSON, "RECORDING...",
     "list the recorded runs, with date, length and time in the air", verb_list},
    {"mend", nullptr, TAKES_NOTHING, "RECORDING...",
     "give an index to files that a power cut left without one", verb_mend},
};

static void print_usage(FILE *out)
{
    fputs("usage: sribo-flight VERB FLIGHT [OPTION...]\n\n"
          "A FLIGHT is a folder of CSV files, or the .mcap files that sribod recorded.\n\nVerbs:\n",
          out);
    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        fprintf(out, "  %-10s %s\n", verbs[i].name, verbs[i].summary);
    fputs("\nOptions:\n  -h, --help     show this help; after a verb, that verb's options\n"
          "      --version  show the version\n",
          out);
}

static int run_on_source(const struct verb *verb, const struct options *options, char *error)
{
    struct source source;
    int status = source_open(&source, options, error);
    if (status == 0 && (verb->groups & TAKES_ESTIMATOR))
        status = source_prepare(&source, error);
    if (status == 0)
        status = verb->run(&source, error);
    source_close(&source);
    return status;
}

static int run_verb(const struct verb *verb, int argc, char **argv)
{
    char error[TEXT_ERROR_SIZE] = "";
    struct options options;
    if (options_parse(&options, verb->groups, argc, argv, error) < 0) {
        fprintf(stderr, "sribo-flight: %s\nSee sribo-flight %s --help.\n", error, verb->name);
        return EXIT_USAGE;
    }
    if (options.help != NOT_GIVEN) {
        printf("usage: sribo-flight %s %s [OPTION...]\n\nIt will %s.\n\nOptions:\n", verb->name,
               verb->operands, verb->summary);
        options_print_help(verb->groups, stdout);
        return EXIT_SUCCESS;
    }
    int status = verb->run ? run_on_source(verb, &options, error) : verb->run_alone(&options, error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == 0)
        status = text_system_error(error, "standard output", "write it");
    if (status < 0)
        fprintf(stderr, "sribo-flight: %s\n", error);
    return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    const char *first = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < ARRAY_LEN(verbs); i++)
        if (strcmp(first, verbs[i].name) == 0)
            return run_verb(&verbs[i], argc - 1, argv + 1);

    if (strcmp(first, "--version") == 0) {
        puts("sribo-flight " PACKAGE_VERSION);
        return EXIT_SUCCESS;
    }
    bool asked = strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0;
    if (!asked && *first)
        fprintf(stderr, "sribo-flight: \"%s\" is not a verb\n", first);
    print_usage(asked ? stdout : stderr);
    return asked ? EXIT_SUCCESS : EXIT_USAGE;
}
