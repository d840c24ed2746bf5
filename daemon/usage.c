#include "daemon/usage.h"

#include "daemon/clock.h"
#include "daemon/events.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WALL_STEP_NS (500 * NS_PER_MS)
#define STALL_NS NS_PER_S /* the loop turns at least 25 times a second */

struct usage {
    struct event *turn;
    int64_t started_ns, seen_ns, steady_since_ns;
    int64_t busy_ns, cpu_ns; /* the loop's totals at the last turn */
    int64_t wall_offset_ns;
    struct usage_status status;
};

static void watch_for_stall(struct usage *usage, int64_t now_ns)
{
    if (usage->status.turns > 0 && now_ns - usage->seen_ns >= STALL_NS) {
        usage->status.stalls++;
        usage->steady_since_ns = now_ns;
    }
    usage->seen_ns = now_ns;
}

static void on_turn(void *context)
{
    struct usage *usage = context;
    struct usage_status *status = &usage->status;
    int64_t now_ns = monotonic_ns(), busy_ns = now_ns - events_waited_ns(),
            cpu_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
    watch_for_stall(usage, now_ns);
    if (status->turns++ > 0) {
        status->longest_turn_s = fmax(status->longest_turn_s, ns_to_s(busy_ns - usage->busy_ns));
        status->longest_turn_cpu_s = fmax(status->longest_turn_cpu_s, ns_to_s(cpu_ns - usage->cpu_ns));
    }
    usage->busy_ns = busy_ns;
    usage->cpu_ns = cpu_ns;
}

struct usage *usage_new(void)
{
    struct usage *usage = allocate(sizeof(*usage));
    usage->started_ns = usage->steady_since_ns = monotonic_ns();
    usage->wall_offset_ns = clock_ns(CLOCK_REALTIME) - usage->started_ns;
    usage->turn = event_on_turn(on_turn, usage);
    return usage;
}

void usage_free(struct usage *usage)
{
    if (usage)
        event_free(usage->turn);
    free(usage);
}

void usage_status(struct usage *usage, struct usage_status *out)
{
    int64_t now_ns = monotonic_ns(), offset_ns = clock_ns(CLOCK_REALTIME) - now_ns;
    usage->status.wall_clock_steps += llabs(offset_ns - usage->wall_offset_ns) > WALL_STEP_NS;
    usage->wall_offset_ns = offset_ns;
    watch_for_stall(usage, now_ns);
    *out = usage->status;
    out->steady_s = ns_to_s(now_ns - usage->steady_since_ns);
    out->uptime_s = ns_to_s(now_ns - usage->started_ns);
    out->cpu_s = ns_to_s(clock_ns(CLOCK_PROCESS_CPUTIME_ID));
}

static unsigned long field(const char *text, const char *label)
{
    const char *at = strstr(text, label);
    return at ? strtoul(at + strlen(label), nullptr, 10) : 0;
}

struct usage_memory usage_memory(void)
{
    char text[4096] = "";
    FILE *file = fopen("/proc/self/status", "re");
    if (file) {
        text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
        fclose(file);
    }
    return (struct usage_memory){field(text, "\nVmRSS:") * 1024, field(text, "\nThreads:")};
}
