/* The engine alone, on the calls that it received in a simulated swarm. It is deterministic, so each piece
 * of work is timed several times over and credited with its least disturbed run. */
#include "tests/bench/bench.h"

#include "tests/support/heap.h"
#include "tests/support/tape.h"

#include <stdio.h>
#include <stdlib.h>

#define REPEATS 3
#define FLIGHT_S 120
#define LONG_FLIGHT_S 600
#define COLD_START_S 30
#define JOINED_S 2

struct profile {
    int peers;
    double cost_us[LONG_FLIGHT_S]; /* of each second, per peer and step */
    double longest_slice_us;       /* of the cold start */
    uint64_t allocations;
    size_t heap_bytes;
};

static struct engine *new_engine(const struct tape *tape)
{
    struct engine *engine = engine_new(&tape->settings);
    require(engine != nullptr, "out of memory");
    return engine;
}

static void time_seconds(const struct tape *tape, int duration_s, bool first, struct profile *profile)
{
    size_t next = 0, heap_before = heap_bytes_in_use();
    struct engine *engine = new_engine(tape);
    uint64_t joined = 0;
    for (int second = 0; second < duration_s; second++) {
        if (second == JOINED_S)
            joined = heap_allocations();
        double start_us = cpu_time_us();
        tape_play_until(tape, &next, second + 1, engine);
        double cost_us = (cpu_time_us() - start_us) * ns_to_s(ENGINE_STEP_NS) / profile->peers;
        profile->cost_us[second] = first ? cost_us : fmin(cost_us, profile->cost_us[second]);
    }
    profile->allocations = heap_allocations() - joined;
    profile->heap_bytes = heap_bytes_in_use() - heap_before;
    uint32_t ids[ENGINE_MAX_PEERS];
    require((int)engine_peers(engine, ids) == profile->peers, "the engine did not find every peer");
    engine_free(engine);
}

static double longest_slice_us(const struct tape *tape)
{
    double *least_us = calloc(tape->count, sizeof(double));
    require(least_us != nullptr, "out of memory");
    int64_t until_ns = tape->start_ns + COLD_START_S * NS_PER_S;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        struct engine *engine = new_engine(tape);
        for (size_t i = 0; i < tape->count && tape->calls[i].now_ns < until_ns; i++) {
            double start_us = cpu_time_us();
            tape_play(&tape->calls[i], engine);
            double took_us = cpu_time_us() - start_us;
            least_us[i] = repeat ? fmin(least_us[i], took_us) : took_us;
        }
        engine_free(engine);
    }
    double longest_us = quantile(least_us, tape->count, 1);
    free(least_us);
    return longest_us;
}

static struct profile measure(int peers, const char *sensors, int range_hz, int duration_s)
{
    char scenario[100];
    snprintf(scenario, sizeof(scenario), "radio rate=%d; drone 1-%d sensors=%s", range_hz, peers + 1,
             sensors);
    struct tape tape = tape_record(scenario, ESTIMATOR_DWE, duration_s);
    struct profile profile = {.peers = peers, .longest_slice_us = longest_slice_us(&tape)};
    for (int repeat = 0; repeat < REPEATS; repeat++)
        time_seconds(&tape, duration_s, repeat == 0, &profile);
    tape_free(&tape);
    return profile;
}

static double mean_cost_us(const struct profile *profile, int from_s, int to_s)
{
    double sum_us = 0;
    for (int second = from_s; second < to_s; second++)
        sum_us += profile->cost_us[second];
    return sum_us / (to_s - from_s);
}

void bench_engine(void)
{
    struct profile flow = measure(19, "flow,height", 25, FLIGHT_S), imu = measure(19, "imu", 25, FLIGHT_S);
    double flow_us = mean_cost_us(&flow, 0, FLIGHT_S), imu_us = mean_cost_us(&imu, 0, FLIGHT_S);
    report_target(TARGET_PEER_COST, fmax(flow_us, imu_us) / dense_update_us(),
                  "%.1f us with flow, %.1f us on the IMU alone", flow_us, imu_us);
    report_target(TARGET_ALLOCATIONS, (double)(flow.allocations + imu.allocations), "two flights of %d s",
                  FLIGHT_S);
    report_figure("per peer and step in a cold start's first 20 s",
                  "%.1f us with flow, %.1f us on the IMU alone", mean_cost_us(&flow, 0, 20),
                  mean_cost_us(&imu, 0, 20));
    double slice_us = fmax(flow.longest_slice_us, imu.longest_slice_us);
    report_figure("longest single engine call, 19 peers starting cold", "%.0f us, %.1f dense", slice_us,
                  slice_us / dense_update_us());
}

/* Both at the range rate of the larger swarm, which would otherwise have less to do per peer. */
void bench_scaling(void)
{
    struct profile few = measure(7, "flow,height", 10, FLIGHT_S),
                   many = measure(49, "flow,height", 10, FLIGHT_S);
    double few_us = mean_cost_us(&few, 0, FLIGHT_S), many_us = mean_cost_us(&many, 0, FLIGHT_S);
    report_target(TARGET_SCALING, many_us / few_us, "%.1f us against %.1f us", many_us, few_us);
    report_figure("the engine's heap", "%.2f MB with 7 peers, %.2f MB with 49", (double)few.heap_bytes / 1e6,
                  (double)many.heap_bytes / 1e6);
}

void bench_ageing(void)
{
    struct profile flight = measure(19, "flow,height", 25, LONG_FLIGHT_S);
    double early_us = mean_cost_us(&flight, 60, 120), late_us = mean_cost_us(&flight, 540, 600);
    report_target(TARGET_AGEING, late_us / early_us, "%.1f us against %.1f us", late_us, early_us);
}
