#include "tests/support/expect.h"

#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define USUAL_SEEDS 2
#define SEEDS_MAX 1000
#define SIGMA_RATIO_MAX 4.0
#define BEYOND_MAX 0.01

static char flying[1000];
static bool has_usual_errors;

int expect_seeds(void)
{
    const char *text = getenv("SRIBO_SEEDS");
    if (!text || !*text)
        return USUAL_SEEDS;
    char *end;
    long seeds = strtol(text, &end, 10);
    if (*end || seeds < 1 || seeds > SEEDS_MAX)
        errx(EXIT_FAILURE, "SRIBO_SEEDS is \"%s\": give a number from 1 to %d", text, SEEDS_MAX);
    return (int)seeds;
}

static bool errors_are_usual(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->node_count; i++)
        if (!scenario->nodes[i].is_anchor && scenario->nodes[i].errors < 1)
            return false;
    return scenario->range_errors >= 1;
}

struct swarm *expect_swarm(int seed, const char *scenario, const struct swarm_options *options)
{
    snprintf(flying, sizeof(flying), "seed %d; %s", seed + 1, scenario);
    struct swarm *swarm = swarm_new(flying, options);
    has_usual_errors = errors_are_usual(sim_scenario(swarm_sim(swarm)));
    return swarm;
}

/* One flight's errors are nearly a single draw, and may be small by luck. So a sigma that is large against
 * them is a fault only if it is also more than the error that the case allows. */
static bool is_timid(struct score score, struct limits limits)
{
    bool within_limit = isfinite(limits.rmse_m) && score.sigma_ratio * score.rmse_m <= limits.rmse_m;
    return has_usual_errors && score.sigma_ratio > SIGMA_RATIO_MAX && !within_limit;
}

const char *expect_complaint(struct score score, struct limits limits)
{
    if (!(score.inside >= 0.85 && score.misled <= 0.02))
        return "dishonest";
    if (is_timid(score, limits))
        return "sigma is too large";
    if (score.tracking > 0 && !(isfinite(score.bound_m) && score.beyond * score.tracking <= BEYOND_MAX))
        return "beyond the bound";
    if (!(score.rmse_m <= limits.rmse_m))
        return "the error is too large";
    if (!(limits.tracking == NEVER ? score.tracking == 0 : score.tracking >= limits.tracking))
        return "wrong share of tracking";
    return nullptr;
}

void expect_score(struct score score, struct limits limits)
{
    const char *complaint = expect_complaint(score, limits);
    ck_assert_msg(!complaint, "%s (limits %.2f m, tracking %.2f): %s: %s", complaint, limits.rmse_m,
                  limits.tracking, flying, score_text(score));
}

void expect_row(const struct expectation *table, int turn)
{
    const struct expectation *row = &table[turn / EXPECT_SEEDS];
    struct swarm *swarm = expect_swarm(turn % EXPECT_SEEDS, row->scenario, nullptr);
    swarm_run(swarm, row->from_s);
    expect_score(swarm_run(swarm, row->to_s), row->limits);
    swarm_free(swarm);
}

void expect_pooled(const struct expectation *row, int seeds)
{
    struct score mean = {.sigma_ratio = 1};
    double beyond = 0, bound_m = 0;
    seeds = seeds > EXPECT_SEEDS ? seeds : EXPECT_SEEDS;
    for (int seed = 0; seed < seeds; seed++) {
        struct swarm *swarm = expect_swarm(seed, row->scenario, nullptr);
        swarm_run(swarm, row->from_s);
        struct score score = swarm_run(swarm, row->to_s);
        swarm_free(swarm);
        mean.rmse_m += score.rmse_m / seeds;
        mean.inside += score.inside / seeds;
        mean.tracking += score.tracking / seeds;
        mean.misled += score.misled / seeds;
        mean.max_error_m = fmax(mean.max_error_m, score.max_error_m);
        mean.sigma_ratio *= pow(score.sigma_ratio, 1.0 / seeds);
        if (score.tracking > 0) {
            beyond += score.beyond * score.tracking / seeds;
            bound_m += score.bound_m * score.tracking / seeds;
        }
    }
    mean.beyond = beyond / mean.tracking;
    mean.bound_m = bound_m / mean.tracking;
    expect_score(mean, row->limits);
}

double estimate_sigma_m(struct peer_estimate estimate)
{
    return sqrt(estimate.cov_m2[0] + estimate.cov_m2[4] + estimate.cov_m2[8]);
}
