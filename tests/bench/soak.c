/* One simulated day in which peers leave, return and reboot, and radios with ids never heard before pass by.
 * Fails if memory grows or the estimates stop being honest. */
#include "tests/support/heap.h"
#include "tests/support/swarm.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define HOURS 24
#define WARM_UP_HOURS 2
#define HEAP_SLACK_BYTES 16384 /* the allocator's own rounding; a leak of 32 bytes a visitor exceeds it */
#define RESIDENT_SLACK_KB 512
#define VISIT_S 5
#define FIRST_VISITOR 1000

static const char scenario[] = "drone 1-4 sensors=flow,height; drone 5-6 sensors=baro; anchor 100;"
                               "fault packet-loss size=0.1;"
                               "fault away node=2 from=100 to=200 every=600;"
                               "fault away node=3 from=300 to=2100 every=3600;"
                               "fault away node=100 from=500 to=800 every=1200;"
                               "fault reboot node=4 from=50 to=60 every=300;"
                               "fault reboot node=5 from=400 to=1000 every=1800;"
                               "fault autopilot-reboot node=1 from=3000 to=3005 every=7200";

struct hour {
    size_t heap_bytes; /* the most in use */
    long resident_kb;  /* the most so far */
    double inside, tracking, misled;
};

/* A radio that sends no motion is in range for a few seconds. */
static void visit(struct swarm *swarm, uint32_t id, double from_s)
{
    for (int i = 1; i <= 10 * VISIT_S; i++) {
        swarm_run(swarm, from_s + i / 10.0);
        struct sample range = {.kind = SAMPLE_RANGE,
                               .t_ns = swarm_truth(swarm, 1).clock_ns,
                               .range = {id, 20 + i / 50.0, NAN, NAN}};
        engine_add_sample(swarm_engine(swarm, 1), &range);
    }
}

static struct hour fly_hour(struct swarm *swarm, int index)
{
    struct hour hour = {0};
    for (int minute = 60 * index; minute < 60 * (index + 1); minute++) {
        visit(swarm, (uint32_t)(FIRST_VISITOR + minute), 60.0 * minute);
        struct score all = swarm_run(swarm, 60.0 * (minute + 1)), steady = swarm_score(swarm, 1, 6);
        hour.inside += steady.inside / 60;
        hour.tracking += all.tracking / 60;
        hour.misled += all.misled / 60;
        if (heap_bytes_in_use() > hour.heap_bytes)
            hour.heap_bytes = heap_bytes_in_use();
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    hour.resident_kb = usage.ru_maxrss;
    return hour;
}

static const char *complaint(const struct hour *hour, const struct hour *warm)
{
    if (hour->heap_bytes > warm->heap_bytes + HEAP_SLACK_BYTES)
        return "the heap grew";
    if (hour->resident_kb > warm->resident_kb + RESIDENT_SLACK_KB)
        return "resident memory grew";
    if (!(hour->inside >= 0.85 && hour->misled <= 0.02))
        return "the estimates are not honest";
    return hour->tracking > 0.8 * warm->tracking ? nullptr : "peers are tracked less than at first";
}

int main(void)
{
    struct swarm *swarm = swarm_new(scenario, nullptr);
    struct hour warm = {0};
    int failed = 0;
    puts("hour  heap (bytes)  resident (kB)  inside  tracking  misled");
    for (int i = 0; i < HOURS; i++) {
        struct hour hour = fly_hour(swarm, i);
        if (i < WARM_UP_HOURS)
            warm = hour;
        const char *wrong = complaint(&hour, &warm);
        failed += wrong != nullptr;
        printf("%4d  %12zu  %13ld  %6.2f  %8.2f  %6.3f  %s\n", i + 1, hour.heap_bytes, hour.resident_kb,
               hour.inside, hour.tracking, hour.misled, wrong ? wrong : "ok");
        fflush(stdout);
    }
    swarm_free(swarm);
    printf("%d passed, %d failed\n", HOURS - failed, failed);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
