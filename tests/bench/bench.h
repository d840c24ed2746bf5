/* What the benchmark's sections share. docs/performance.md says what each figure means. */
#ifndef SRIBO_BENCH_BENCH_H
#define SRIBO_BENCH_BENCH_H

#include <stddef.h>
#include <stdint.h>

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* The figures that have a target, in the order of the table. */
enum target {
    TARGET_PAPER_SPEED,
    TARGET_PEER_COST,
    TARGET_SCALING,
    TARGET_AGEING,
    TARGET_LONGEST_TURN,
    TARGET_LATENCY,
    TARGET_MEMORY,
    TARGET_ALLOCATIONS,
    TARGETS
};

/* `detail` gives the measurements behind the value. */
PRINTF_LIKE(3) void report_target(enum target target, double value, const char *detail, ...);
PRINTF_LIKE(2) void report_figure(const char *name, const char *value, ...);
/* Prints what was reported, as Markdown. */
void report_print(void);

/* This thread's processor time, which a busy machine disturbs far less than the wall clock. */
double cpu_time_us(void);
int64_t monotonic_ns(void);
/* Sorts the values. */
double quantile(double *values, size_t count, double share);
/* Ends the benchmark with a message. */
_Noreturn void give_up(const char *reason);
/* A macro, so that the analyser sees through it at any depth of calls. */
#define require(condition, otherwise) ((condition) ? (void)0 : give_up(otherwise))

/* The yardstick, measured once. */
double dense_update_us(void);

void bench_paper(void);
void bench_engine(void);
void bench_scaling(void);
void bench_ageing(void);
void bench_daemon(void);
void bench_codecs(void);
void bench_link(void);
void bench_fifty(void);

#endif
