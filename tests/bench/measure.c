#include "tests/bench/bench.h"

#include "base/units.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int64_t read_clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

double cpu_time_us(void)
{
    return (double)read_clock_ns(CLOCK_THREAD_CPUTIME_ID) / NS_PER_US;
}

int64_t monotonic_ns(void)
{
    return read_clock_ns(CLOCK_MONOTONIC);
}

static int rising(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double quantile(double *values, size_t count, double share)
{
    require(count > 0, "nothing was measured");
    qsort(values, count, sizeof(*values), rising);
    return values[lround(share * (double)(count - 1))];
}

void give_up(const char *reason)
{
    fprintf(stderr, "sribo-bench: %s\n", reason);
    exit(EXIT_FAILURE);
}
