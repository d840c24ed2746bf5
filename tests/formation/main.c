/* sribo-formation-flights: flies random formations in closed loop, each in a process of its own, and finds
 * how near the drones come to each other. */
#include "tests/formation/flight.h"
#include "text/number.h"

#include <err.h>
#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define COUNT_MAX 100000
#define JOBS_MAX 256
#define FLIGHT_TIMEOUT_S 600
#define FINISHED_SHARE 0.95

static const char usage[] =
    "usage: sribo-formation-flights [--first N] [--count N] [--jobs N] [--all]\n"
    "       sribo-formation-flights --trace N\n\n"
    "Flies formations of 3 to 8 drones on virtual time, and prints the figures and each failed flight.\n"
    "It fails if two drones come too near, or too few flights finish. docs/formation.md has the terms.\n\n"
    "  --first N  the first flight's number (2001)\n"
    "  --count N  how many flights (300)\n"
    "  --jobs N   how many at once (one for each processor)\n"
    "  --all      print a line for every flight\n"
    "  --trace N  fly that one, and print what each drone does\n";

struct arguments {
    uint32_t first, count, jobs;
    bool all, trace;
};

/* In memory that the flights' processes share. */
struct result {
    bool ended;
    struct outcome outcome;
};

struct row {
    unsigned flights, too_near, finished;
    double sound_m, faulted_m, lowest_m, highest_m, formed_sum_s,
        shape_sum_m; /* the sums are of finished flights */
};

static uint32_t whole(const char *option, uint32_t least, uint32_t most)
{
    uint32_t value;
    if (text_to_uint32(optarg, &value) || value < least || value > most)
        errx(EXIT_USAGE, "%s: give a whole number from %u to %u", option, least, most);
    return value;
}

static struct arguments parse(int argc, char **argv)
{
    static const struct option options[] = {{"first", required_argument, nullptr, 'f'},
                                            {"count", required_argument, nullptr, 'c'},
                                            {"jobs", required_argument, nullptr, 'j'},
                                            {"trace", required_argument, nullptr, 't'},
                                            {"all", no_argument, nullptr, 'a'},
                                            {"help", no_argument, nullptr, 'h'},
                                            {}};
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    struct arguments arguments = {.first = 2001, .count = 300, .jobs = processors > 1 ? processors : 1};
    for (int code; (code = getopt_long(argc, argv, "h", options, nullptr)) != -1;) {
        if (code == 'f' || code == 't') {
            arguments.first = whole(code == 'f' ? "--first" : "--trace", 0, UINT32_MAX - COUNT_MAX);
            arguments.trace |= code == 't';
        } else if (code == 'c') {
            arguments.count = whole("--count", 1, COUNT_MAX);
        } else if (code == 'j') {
            arguments.jobs = whole("--jobs", 1, JOBS_MAX);
        } else if (code == 'a') {
            arguments.all = true;
        } else if (code == 'h') {
            fputs(usage, stdout);
            exit(EXIT_SUCCESS);
        } else {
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
        struct mission mission = mission_draw(arguments->first + i);
        results[i].outcome = flight_run(&mission, nullptr);
        results[i].ended = true;
        _exit(EXIT_SUCCESS);
    }
    while (wait(nullptr) > 0)
        continue;
}

static void print_encounter(const char *when, const struct encounter *encounter)
{
    if (isfinite(encounter->distance_m))
        printf("; %s %.2f m (%u and %u at %.1f s)", when, encounter->distance_m, encounter->ids[0],
               encounter->ids[1], encounter->t_s);
}

static void print_flight(uint32_t number, const struct mission *mission, const struct outcome *outcome)
{
    const char *fault = isnan(outcome->finished_s) ? "UNFINISHED" : nullptr;
    if (!outcome_is_safe(outcome))
        fault = "TOO NEAR";
    printf("%u %s: %zu drones, %s; formed at %.0f s, finished at %.0f s", number, fault ? fault : "good",
           mission->plan.count, trouble_name(mission->trouble), outcome->formed_s, outcome->finished_s);
    print_encounter("closest", &outcome->sound);
    print_encounter("with the fault", &outcome->faulted);
    putchar('\n');
    if (fault)
        printf("  %s\n  %s\n", mission->scenario, mission_text(mission));
}

static void add_to_row(struct row *row, const struct outcome *outcome)
{
    if (row->flights++ == 0)
        row->sound_m = row->faulted_m = row->lowest_m = INFINITY;
    row->too_near += !outcome_is_safe(outcome);
    row->sound_m = fmin(row->sound_m, outcome->sound.distance_m);
    row->faulted_m = fmin(row->faulted_m, outcome->faulted.distance_m);
    row->lowest_m = fmin(row->lowest_m, outcome->lowest_m);
    row->highest_m = fmax(row->highest_m, outcome->highest_m);
    if (isnan(outcome->finished_s))
        return;
    row->finished++;
    row->formed_sum_s += outcome->formed_s;
    row->shape_sum_m += outcome->shape_rms_m;
}

static void print_row(const char *label, const struct row *row)
{
    if (row->flights > 0)
        printf("%-20s %7u %8u %8u %8.2f %10.2f %8.2f %8.2f %8.0f %8.2f\n", label, row->flights, row->too_near,
               row->finished, row->sound_m, isinf(row->faulted_m) ? NAN : row->faulted_m, row->lowest_m,
               row->highest_m, row->formed_sum_s / row->finished, row->shape_sum_m / row->finished);
}

static int report(const struct arguments *arguments, const struct result *results)
{
    struct row all = {}, rows[TROUBLES] = {};
    for (uint32_t i = 0; i < arguments->count; i++) {
        const struct outcome *outcome = &results[i].outcome;
        struct mission mission = mission_draw(arguments->first + i);
        if (!results[i].ended) {
            printf("%u CRASHED\n  %s\n  %s\n", arguments->first + i, mission.scenario,
                   mission_text(&mission));
            continue;
        }
        if (arguments->all || !outcome_is_safe(outcome) || isnan(outcome->finished_s))
            print_flight(arguments->first + i, &mission, outcome);
        add_to_row(&all, outcome);
        add_to_row(&rows[mission.trouble], outcome);
    }
    printf("flights %u to %u; distances are in metres\n", arguments->first,
           arguments->first + arguments->count - 1);
    printf("%-20s %7s %8s %8s %8s %10s %8s %8s %8s %8s\n", "", "flights", "too near", "finished", "closest",
           "with fault", "lowest", "highest", "ring, s", "shape");
    for (enum trouble trouble = 0; trouble < TROUBLES; trouble++)
        print_row(trouble_name(trouble), &rows[trouble]);
    print_row("all", &all);
    bool kept =
        all.flights == arguments->count && all.too_near == 0 && all.finished >= FINISHED_SHARE * all.flights;
    if (!kept)
        printf("FAILED: none may come within %.1f m, or %.1f m with a fault, and %.0f %% must finish\n",
               CLEAR_M, CLEAR_FAULTED_M, 100 * FINISHED_SHARE);
    return kept ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct arguments arguments = parse(argc, argv);
    if (arguments.trace) {
        struct mission mission = mission_draw(arguments.first);
        struct outcome outcome = flight_run(&mission, stdout);
        print_flight(arguments.first, &mission, &outcome);
        return outcome_is_safe(&outcome) && !isnan(outcome.finished_s) ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    struct result *results = mmap(nullptr, arguments.count * sizeof(*results), PROT_READ | PROT_WRITE,
                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (results == MAP_FAILED)
        err(EXIT_FAILURE, "no memory for the results");
    fly_all(&arguments, results);
    return report(&arguments, results);
}
