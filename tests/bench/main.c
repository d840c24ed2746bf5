#include "tests/bench/bench.h"

#include "base/units.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(void);
    const char *summary;
} sections[] = {
    {"paper", bench_paper, "the paper's estimator against its dense form"},
    {"engine", bench_engine, "cost per peer, longest slice and allocations, with 19 peers"},
    {"scaling", bench_scaling, "cost per peer with 7 and 49 peers"},
    {"ageing", bench_ageing, "cost in the tenth minute and in the second"},
    {"daemon", bench_daemon, "latency, longest turn, memory and processor share of sribod; in real time"},
    {"codecs", bench_codecs, "bytes decoded per second"},
    {"link", bench_link, "link traffic against swarm size"},
    {"fifty", bench_fifty, "accuracy of 50 drones on the radio's budget"},
};

static int usage(FILE *out, int status)
{
    fputs("Usage: sribo-bench [SECTION...]\nRun it in the build folder. By default it runs every section:\n",
          out);
    for (size_t i = 0; i < ARRAY_LEN(sections); i++)
        fprintf(out, "  %-8s %s\n", sections[i].name, sections[i].summary);
    return status;
}

static unsigned section_bit(const char *name)
{
    for (size_t i = 0; i < ARRAY_LEN(sections); i++)
        if (strcmp(name, sections[i].name) == 0)
            return 1U << i;
    return 0;
}

int main(int argc, char **argv)
{
    unsigned chosen = argc > 1 ? 0 : ~0U;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0)
            return usage(stdout, EXIT_SUCCESS);
        if (strcmp(argv[i], "--version") == 0)
            return puts("sribo-bench " PACKAGE_VERSION) < 0;
        if (!section_bit(argv[i]))
            return usage(stderr, EXIT_FAILURE);
        chosen |= section_bit(argv[i]);
    }
    for (size_t i = 0; i < ARRAY_LEN(sections); i++) {
        if (chosen >> i & 1) {
            fprintf(stderr, "measuring %s\n", sections[i].summary);
            sections[i].run();
        }
    }
    report_print();
    return EXIT_SUCCESS;
}
