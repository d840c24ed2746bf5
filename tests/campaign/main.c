/* sribo-campaign: flies random missions, each in a process of its own, and counts how often `tracking`
 * misleads. */
#include "sim/scenario.h"
#include "tests/campaign/mission.h"
#include "tests/campaign/summary.h"
#include "text/number.h"

#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define COUNT_MAX 1000000
#define JOBS_MAX 256
#define FLIGHT_TIMEOUT_S 600

static const char usage[] =
    "usage: sribo-campaign [--first N] [--count N] [--jobs N] [--list]\n"
    "       sribo-campaign --trace SCENARIO\n\n"
    "Flies random missions with random faults, and prints the figures and each hazard's scenario.\n"
    "It fails if a figure is beyond its limit, or a flight crashes. docs/simulator.md has the terms.\n\n"
    "  --first N         the first mission's number (1)\n"
    "  --count N         how many missions (600)\n"
    "  --jobs N          how many at once (one for each processor)\n"
    "  --list            print the missions' scenarios, and fly none\n"
    "  --trace SCENARIO  fly this text, and print each peer's state and error once a second\n";

struct arguments {
    uint32_t first, count, jobs;
    bool list;
    const char *trace;
};

/* In memory that the flights' processes share. */
struct result {
    bool finished;
    struct outcome outcome;
};

static uint32_t whole(const char *option, const char *text, uint32_t least, uint32_t most)
{
    uint32_t value;
    const char *complaint = text_to_uint32(text, &value);
    if (complaint)
        errx(EXIT_USAGE, "%s: \"%s\" %s", option, text, complaint);
    if (value < least || value > most)
        errx(EXIT_USAGE, "%s: give %u to %u", option, least, most);
    return value;
}

static struct arguments parse(int argc, char **argv)
{
    static const struct option options[] = {{"first", required_argument, nullptr, 'f'},
                                            {"count", required_argument, nullptr, 'c'},
                                            {"jobs", required_argument, nullptr, 'j'},
                                            {"list", no_argument, nullptr, 'l'},
                                            {"trace", required_argument, nullptr, 't'},
                                            {"help", no_argument, nullptr, 'h'},
                                            {0}};
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    struct arguments arguments = {
        .first = 1, .count = FULL_CAMPAIGN, .jobs = processors > 1 ? processors : 1};
    for (int code; (code = getopt_long(argc, argv, "h", options, nullptr)) != -1;) {
        switch (code) {
        case 'f':
            arguments.first = whole("--first", optarg, 0, UINT32_MAX - COUNT_MAX);
            break;
        case 'c':
            arguments.count = whole("--count", optarg, 1, COUNT_MAX);
            break;
        case 'j':
            arguments.jobs = whole("--jobs", optarg, 1, JOBS_MAX);
            break;
        case 'l':
            arguments.list = true;
            break;
        case 't':
            arguments.trace = optarg;
            break;
        case 'h':
            fputs(usage, stdout);
            exit(EXIT_SUCCESS);
        default:
            errx(EXIT_USAGE, "see --help");
        }
    }
    if (optind < argc)
        errx(EXIT_USAGE, "\"%s\" is not an option: see --help", argv[optind]);
    return arguments;
}

static void fly_all(const struct arguments *arguments, struct result *results)
{
    for (uint32_t i = 0; i < arguments->count; i++) {
        if (i >= arguments->jobs)
            wait(nullptr);
        pid_t pid = fork();
        if (pid < 0)
            err(EXIT_FAILURE, "cannot start a flight");
        if (pid > 0)
            continue;
        alarm(FLIGHT_TIMEOUT_S);
        results[i].outcome = flight_run(mission_draw(arguments->first + i).scenario, nullptr);
        results[i].finished = true;
        _exit(EXIT_SUCCESS);
    }
    while (wait(nullptr) > 0)
        continue;
}

static void print_hazard(const struct outcome *outcome, const char *scenario)
{
    printf("hazard: peer %u was up to %.1f m wrong from %.1f to %.1f s\n  %s\n", outcome->spell_peer,
           outcome->spell_error_m, outcome->spell_end_s - outcome->spell_s, outcome->spell_end_s, scenario);
}

static void print_heading(void)
{
    printf("%-10s", "");
    for (enum figure figure = 0; figure < FIGURES; figure++)
        printf(" %10s", figure_name(figure));
    putchar('\n');
}

static void print_cell(double value)
{
    if (isnan(value))
        printf(" %10s", "-");
    else
        printf(" %10.5f", value);
}

static void print_row(const char *label, const struct summary *summary)
{
    printf("%-10s", label);
    for (enum figure figure = 0; figure < FIGURES; figure++)
        print_cell(summary_figure(summary, figure));
    putchar('\n');
}

/* Returns whether all are kept. */
static bool print_limits(const struct summary *all)
{
    bool kept = true;
    printf("%-10s", "target");
    for (enum figure figure = 0; figure < FIGURES; figure++)
        print_cell(figure_target(figure));
    printf("\n%-10s", "limit");
    for (enum figure figure = 0; figure < FIGURES; figure++)
        print_cell(figure_limit(figure, all->flights));
    putchar('\n');
    for (enum figure figure = 0; figure < FIGURES; figure++) {
        if (summary_keeps(all, figure))
            continue;
        printf("FAILED: the figure \"%s\" misses its limit\n", figure_name(figure));
        kept = false;
    }
    return kept;
}

static int report(const struct arguments *arguments, const struct result *results)
{
    static const char *const labels[MISSION_FAULTS_MAX + 1] = {"no fault", "one fault", "two faults"};
    struct summary all = {0}, by_faults[MISSION_FAULTS_MAX + 1] = {0};
    for (uint32_t i = 0; i < arguments->count; i++) {
        uint32_t number = arguments->first + i;
        if (!results[i].finished) {
            printf("FAILED: this flight crashed or hung\n  %s\n", mission_draw(number).scenario);
            continue;
        }
        if (outcome_is_hazard(&results[i].outcome))
            print_hazard(&results[i].outcome, mission_draw(number).scenario);
        summary_add(&all, &results[i].outcome);
        summary_add(&by_faults[mission_faults(number)], &results[i].outcome);
    }
    printf("missions %u to %u\n", arguments->first, arguments->first + arguments->count - 1);
    print_heading();
    for (size_t faults = 0; faults <= MISSION_FAULTS_MAX; faults++)
        print_row(labels[faults], &by_faults[faults]);
    print_row("all", &all);
    return print_limits(&all) && all.flights == arguments->count ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int trace(const char *text)
{
    static struct scenario scenario;
    struct scenario_error error;
    if (scenario_parse(text, &scenario, &error) < 0)
        errx(EXIT_USAGE, "--trace: %s", error.text);
    struct outcome outcome = flight_run(text, stdout);
    struct summary summary = {0};
    summary_add(&summary, &outcome);
    if (outcome_is_hazard(&outcome))
        print_hazard(&outcome, text);
    print_heading();
    print_row("flight", &summary);
    return outcome_is_hazard(&outcome) ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    struct arguments arguments = parse(argc, argv);
    if (arguments.trace)
        return trace(arguments.trace);
    if (arguments.list) {
        for (uint32_t i = 0; i < arguments.count; i++)
            puts(mission_draw(arguments.first + i).scenario);
        return EXIT_SUCCESS;
    }
    struct result *results = mmap(nullptr, arguments.count * sizeof(*results), PROT_READ | PROT_WRITE,
                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (results == MAP_FAILED)
        err(EXIT_FAILURE, "no memory for the results");
    fly_all(&arguments, results);
    return report(&arguments, results);
}
