#include "daemon/meter.h"

#include "daemon/clock.h"
#include "daemon/events.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WALL_STEP_NS (500 * NS_PER_MS)

struct meter {
    struct event *turn;
    int64_t started_ns;
    int64_t busy_ns, cpu_ns; /* the loop's totals at the last turn */
    int64_t wall_offset_ns;
    struct meter_status status;
};

static void on_turn(void *context)
{
    struct meter *meter = context;
    struct meter_status *status = &meter->status;
    int64_t busy_ns = monotonic_ns() - events_waited_ns(), cpu_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    if (status->turns++ > 0) {
        status->longest_turn_s = fmax(status->longest_turn_s, ns_to_s(busy_ns - meter->busy_ns));
        status->longest_turn_cpu_s = fmax(status->longest_turn_cpu_s, ns_to_s(cpu_ns - meter->cpu_ns));
    }
    meter->busy_ns = busy_ns;
    meter->cpu_ns = cpu_ns;
}

struct meter *meter_new(void)
{
    struct meter *meter = allocate(sizeof(*meter));
    meter->started_ns = monotonic_ns();
    meter->wall_offset_ns = clock_ns(CLOCK_REALTIME) - meter->started_ns;
    meter->turn = event_on_turn(on_turn, meter);
    return meter;
}

void meter_free(struct meter *meter)
{
    if (meter)
        event_free(meter->turn);
    free(meter);
}

void meter_status(struct meter *meter, struct meter_status *out)
{
    int64_t now_ns = monotonic_ns(), offset_ns = clock_ns(CLOCK_REALTIME) - now_ns;
    meter->status.wall_clock_steps += llabs(offset_ns - meter->wall_offset_ns) > WALL_STEP_NS;
    meter->wall_offset_ns = offset_ns;
    *out = meter->status;
    out->uptime_s = ns_to_s(now_ns - meter->started_ns);
    out->cpu_s = ns_to_s(clock_ns(CLOCK_PROCESS_CPUTIME_ID));
}

static unsigned long field(const char *text, const char *label)
{
    const char *at = strstr(text, label);
    return at ? strtoul(at + strlen(label), NULL, 10) : 0;
}

struct meter_memory meter_memory(void)
{
    char text[4096] = "";
    FILE *file = fopen("/proc/self/status", "re");
    if (file) {
        text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
        fclose(file);
    }
    return (struct meter_memory){field(text, "\nVmRSS:") * 1024, field(text, "\nThreads:")};
}
