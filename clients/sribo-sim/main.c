/* sribo-sim: simulated drones for real daemons. */
#include "clients/sribo-sim/control.h"
#include "clients/sribo-sim/demo.h"
#include "clients/sribo-sim/live.h"
#include "clients/sribo-sim/record.h"
#include "text/number.h"
#include "text/reader.h"

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define SCENARIO_FILE_MAX 65536
#define QUOTING_MAX 100
#define MAX_DURATION_S 1e7

static const char usage[] =
    "usage: sribo-sim VERB [ARGUMENT]... [OPTION]...\n"
    "\n"
    "Flies simulated multirotors and rovers, with the sensor errors and faults that a scenario asks for.\n"
    "\n"
    "Verbs:\n"
    "  demo [formation|SCENARIO]  run real daemons, and show their estimates beside the truth\n"
    "  run SCENARIO DIR           offer each drone's devices on pseudo-terminals under DIR\n"
    "  send DIR REQUEST...        tell a running simulation `fault KIND ...`, `clear` or\n"
    "                             `velocity ID EAST NORTH UP`\n"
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

struct arguments {
    int count;
    char **words; /* what follows the verb */
    const char *seed, *duration, *record, *directory;
};

static void read_file(const char *path, char *text, size_t room)
{
    char error[TEXT_ERROR_SIZE], *line;
    struct text_reader *reader = text_open(path, error);
    size_t len = 0;
    int result = reader ? 1 : -EIO;
    text[0] = '\0';
    while (result > 0 && (result = text_read_line(reader, &line)) > 0) {
        len += (size_t)snprintf(text + len, room - len, "%s\n", line);
        if (len >= room)
            result = text_fail(reader, "too long for a scenario: keep to %zu bytes", room - 1);
    }
    if (reader)
        text_close(reader);
    if (result < 0)
        errx(EXIT_FAILURE, "%s", error);
}

static void apply_options(const struct arguments *arguments, struct scenario *scenario)
{
    if (arguments->seed && text_to_uint32(arguments->seed, &scenario->seed))
        errx(EXIT_USAGE, "--seed takes a whole number from 0 to %u", UINT32_MAX);
    if (arguments->duration && (text_to_number(arguments->duration, &scenario->duration_s) ||
                                scenario->duration_s < SIM_TICK_S || scenario->duration_s > MAX_DURATION_S))
        errx(EXIT_USAGE, "--duration takes a number of seconds from %g to %.0f", SIM_TICK_S, MAX_DURATION_S);
}

/* Every scenario's text has a blank in it, so a word without one can only name a file. Exits on any error. */
static const struct scenario *load(const char *source, const struct arguments *arguments)
{
    static struct scenario scenario;
    static char contents[SCENARIO_FILE_MAX];
    bool exists = access(source, F_OK) == 0;
    if (!exists && strcmp(source, "demo") == 0)
        source = demo_scenario;
    else if (!exists && strcmp(source, "wind") == 0)
        source = demo_wind_scenario;
    bool is_file = exists || !strpbrk(source, " \t\n");
    if (is_file)
        read_file(source, contents, sizeof(contents));
    struct scenario_error error;
    if (scenario_parse(is_file ? contents : source, &scenario, &error)) {
        /* What the error quotes comes first, and is made safe to print. The list of faults after it is too
         * long for text_error(). */
        char start[TEXT_ERROR_SIZE];
        size_t quoting = strnlen(error.text, QUOTING_MAX);
        text_error(start, is_file ? source : "scenario", error.line, "%.*s", (int)quoting, error.text);
        errx(EXIT_FAILURE, "%s%s", start, error.text + quoting);
    }
    apply_options(arguments, &scenario);
    return &scenario;
}

static int demo(const struct arguments *arguments)
{
    const char *source = arguments->count > 0 ? arguments->words[0] : demo_scenario;
    bool formation = strcmp(source, "formation") == 0;
    int result = demo_run(load(formation ? demo_formation_scenario : source, arguments), formation,
                          arguments->directory);
    if (live_stop_signal()) { /* so that a calling shell knows, and stops too */
        signal(live_stop_signal(), SIG_DFL);
        raise(live_stop_signal());
    }
    return result;
}

static int run(const struct arguments *arguments)
{
    const char *directory = arguments->words[1];
    const struct scenario *scenario = load(arguments->words[0], arguments);
    struct live *live = live_new(scenario, directory, arguments->record);
    if (!live)
        return -EIO;
    printf("ready: flying for %.10g s; start each drone's daemon with `sribod -c %s/ID/sribod.conf`\n",
           scenario->duration_s, directory);
    fflush(stdout);
    while (live_step(live))
        continue;
    return live_finish(live);
}

static int send_request(const struct arguments *arguments)
{
    char request[SCENARIO_LINE_MAX + 1];
    size_t len = 0;
    for (int i = 1; i < arguments->count && len < sizeof(request); i++)
        len +=
            (size_t)snprintf(request + len, sizeof(request) - len, i > 1 ? " %s" : "%s", arguments->words[i]);
    if (len >= sizeof(request))
        errx(EXIT_USAGE, "the request is too long: keep to %d characters", SCENARIO_LINE_MAX);
    return control_request(arguments->words[0], request);
}

static int write_folder(const struct arguments *arguments)
{
    return record_flight(load(arguments->words[0], arguments), arguments->words[1]);
}

static const struct verb {
    const char *name;
    int least, most;
    const char *operands;
    const char *options; /* their letters in parse_options() */
    int (*run)(const struct arguments *arguments);
} verbs[] = {
    {"demo", 0, 1, "[formation|SCENARIO] [--dir DIR] [--seed N] [--duration SECONDS]", "std", demo},
    {"run", 2, 2, "SCENARIO DIR [--record FOLDER] [--seed N] [--duration SECONDS]", "str", run},
    {"send", 2, INT_MAX, "DIR REQUEST...", "", send_request},
    {"write", 2, 2, "SCENARIO FOLDER [--seed N] [--duration SECONDS]", "st", write_folder},
};

static void print_information(const char *word)
{
    bool help = strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
    if (!help && strcmp(word, "--version") != 0)
        return;
    fputs(help ? usage : "sribo-sim " PACKAGE_VERSION "\n", stdout);
    exit(EXIT_SUCCESS);
}

/* argv[0] is the verb. Returns false if the rest does not suit it. */
static bool parse_options(const struct verb *verb, int argc, char **argv, struct arguments *out)
{
    static const struct option options[] = {
        {"seed", required_argument, NULL, 's'},
        {"duration", required_argument, NULL, 't'},
        {"record", required_argument, NULL, 'r'},
        {"dir", required_argument, NULL, 'd'},
        {0},
    };
    static const char letters[] = "strd";
    const char **values[] = {&out->seed, &out->duration, &out->record, &out->directory};
    /* A request may hold negative numbers, which are not options. */
    for (int option; (option = getopt_long(argc, argv, *verb->options ? ":" : "+:", options, NULL)) != -1;) {
        if (!strchr(verb->options, option))
            return false;
        *values[strchr(letters, option) - letters] = optarg;
    }
    out->count = argc - optind;
    out->words = argv + optind;
    return out->count >= verb->least && out->count <= verb->most;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        print_information(argv[i]);
    for (const struct verb *verb = verbs; argc > 1 && verb < verbs + ARRAY_LEN(verbs); verb++) {
        struct arguments arguments = {0};
        if (strcmp(argv[1], verb->name) != 0)
            continue;
        if (!parse_options(verb, argc - 1, argv + 1, &arguments))
            errx(EXIT_USAGE, "usage: sribo-sim %s %s", verb->name, verb->operands);
        return verb->run(&arguments) ? EXIT_FAILURE : EXIT_SUCCESS;
    }
    fputs(usage, stderr);
    return EXIT_USAGE;
}
