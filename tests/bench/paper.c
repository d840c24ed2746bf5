/* The paper's estimator against the same equations on dense matrices. */
#include "tests/bench/bench.h"

#include "base/geometry.h"
#include "tests/support/dense_dwe.h"
#include "tests/support/drag_flight.h"

#define ROUNDS 21
#define SAMPLES 100     /* in each round */
#define FAST_REPEATS 20 /* the fast form needs more updates to outlast the clock's grain */

struct race {
    double dense_us, fast_us; /* per update */
    double difference_m;      /* the largest between the two */
};

static double time_fast(struct paper_dwe *dwe, const struct paper_sample *samples, int repeats)
{
    double start_us = cpu_time_us();
    for (int k = 0; k < repeats * SAMPLES; k++)
        paper_dwe_update(dwe, &samples[k % SAMPLES]);
    return (cpu_time_us() - start_us) / (repeats * SAMPLES);
}

/* The two take turns, and each is credited with its median round. */
static struct race race(bool with_flow)
{
    struct dwe_params params = paper_preset(false, with_flow);
    struct drag_flight flight = drag_flight_start(&params, 1);
    struct dense_dwe *dense = dense_dwe_new(&params, with_flow, flight.truth);
    struct paper_dwe *compared = paper_dwe_new(&params), *timed = paper_dwe_new(&params);
    require(compared && timed, "out of memory");
    paper_dwe_start(compared, flight.truth);
    paper_dwe_start(timed, flight.truth);

    double dense_us[ROUNDS], fast_us[ROUNDS], difference_m = 0, literal[6], fast[6];
    for (int round = 0; round < ROUNDS; round++) {
        struct paper_sample samples[SAMPLES];
        for (int k = 0; k < SAMPLES; k++) {
            samples[k] = drag_flight_next(&flight);
            for (int a = 0; a < 3; a++)
                samples[k].flow_weight[a] = with_flow;
        }
        double start_us = cpu_time_us();
        for (int k = 0; k < SAMPLES; k++)
            dense_dwe_update(dense, &samples[k], literal);
        dense_us[round] = (cpu_time_us() - start_us) / SAMPLES;
        fast_us[round] = time_fast(timed, samples, FAST_REPEATS);
        time_fast(compared, samples, 1);
        paper_dwe_state(compared, fast);
        require(vec3_distance(fast, literal) < 1e-6, "the fast and the dense form disagree");
        difference_m = fmax(difference_m, vec3_distance(fast, literal));
    }
    dense_dwe_free(dense);
    paper_dwe_free(compared);
    paper_dwe_free(timed);
    return (struct race){quantile(dense_us, ROUNDS, 0.5), quantile(fast_us, ROUNDS, 0.5), difference_m};
}

static const struct race *yardstick_race(void)
{
    static struct race result;
    if (result.dense_us == 0)
        result = race(false);
    return &result;
}

double dense_update_us(void)
{
    return yardstick_race()->dense_us;
}

void bench_paper(void)
{
    const struct race *srio = yardstick_race(), srifo = race(true);
    report_target(TARGET_PAPER_SPEED, srio->dense_us / srio->fast_us, "%.2f us; answers differ by %.0e m",
                  srio->fast_us, srio->difference_m);
    report_figure("paper's estimator with flow (`k_w` 30)", "%.2f us, %.0f x faster than its dense form",
                  srifo.fast_us, srifo.dense_us / srifo.fast_us);
}
