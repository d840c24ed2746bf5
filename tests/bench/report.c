#include "tests/bench/bench.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define TEXT_MAX 200
#define FIGURES_MAX 40

static const struct {
    const char *name, *unit;
    double must, goal;
    bool more_is_better;
} targets[TARGETS] = {
    [TARGET_PAPER_SPEED] = {"paper's estimator, one update, speed against dense", " x", 80, 200, true},
    [TARGET_PEER_COST] = {"default estimator, per peer per 25 Hz step, 19 peers", " dense", 0.1, 0.03},
    [TARGET_SCALING] = {"that cost at 49 peers, against 7", " x", 1.5, 1.1},
    [TARGET_AGEING] = {"that cost in the tenth minute, against the second", " x", 1.1, 1.0},
    [TARGET_LONGEST_TURN] = {"longest turn of the event loop, 19 peers starting cold", " dense", 10, 4},
    [TARGET_LATENCY] = {"last serial byte to subscriber, p99, 19 peers, against a bare relay", " x", 10, 3},
    [TARGET_MEMORY] = {"resident memory, 49 peers", " MB", 28, 12},
    [TARGET_ALLOCATIONS] = {"allocations in the engine once peers have joined", "", 0, 0},
};

static struct {
    bool measured;
    double value;
    char detail[TEXT_MAX];
} results[TARGETS];

static struct {
    char name[TEXT_MAX], value[TEXT_MAX];
} figures[FIGURES_MAX];
static size_t figure_count;

void report_target(enum target target, double value, const char *detail, ...)
{
    results[target].measured = true;
    results[target].value = value;
    va_list arguments;
    va_start(arguments, detail);
    vsnprintf(results[target].detail, TEXT_MAX, detail, arguments);
    va_end(arguments);
}

void report_figure(const char *name, const char *value, ...)
{
    require(figure_count < FIGURES_MAX, "too many figures");
    snprintf(figures[figure_count].name, TEXT_MAX, "%s", name);
    va_list arguments;
    va_start(arguments, value);
    vsnprintf(figures[figure_count++].value, TEXT_MAX, value, arguments);
    va_end(arguments);
}

static const char *verdict(enum target target)
{
    double sign = targets[target].more_is_better ? -1 : 1, value = sign * results[target].value;
    return value <= sign * targets[target].goal   ? "goal"
           : value <= sign * targets[target].must ? "must"
                                                  : "MISSED";
}

static void print_processor(void)
{
    char line[TEXT_MAX], model[TEXT_MAX] = "unnamed processor";
    FILE *file = fopen("/proc/cpuinfo", "r");
    while (file && fgets(line, sizeof(line), file))
        if (sscanf(line, "model name : %199[^\n]", model) == 1)
            break;
    if (file)
        fclose(file);
    printf("%s, %ld cores; compiler %s.\n", model, sysconf(_SC_NPROCESSORS_ONLN), __VERSION__);
}

/* Any other BLAS is slower, and would flatter every figure that is given in dense updates. */
static void print_yardstick(void)
{
    void *openblas = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_NOLOAD);
    const char *(*config)(void) = (const char *(*)(void))dlsym(openblas, "openblas_get_config");
    printf("One dense update takes %.0f us on %s.\n", dense_update_us(),
           config ? config() : "a BLAS that is NOT the yardstick: install libopenblas0-serial");
}

void report_print(void)
{
    print_processor();
    print_yardstick();
    const char *heading = "\n| figure | measured | must | goal | meets | from |\n|---|---|---|---|---|---|\n";
    for (enum target t = 0; t < TARGETS; t++) {
        if (!results[t].measured)
            continue;
        printf("%s| %s | %.3g%s | %g | %g | %s | %s |\n", heading, targets[t].name, results[t].value,
               targets[t].unit, targets[t].must, targets[t].goal, verdict(t), results[t].detail);
        heading = "";
    }
    if (figure_count)
        printf("\n| figure | measured |\n|---|---|\n");
    for (size_t i = 0; i < figure_count; i++)
        printf("| %s | %s |\n", figures[i].name, figures[i].value);
}
