#include "tests/support/expect.h"

#include <math.h>
#include <stdio.h>

static char flying[1000];

struct swarm *expect_swarm(int seed, const char *scenario, const struct swarm_options *options)
{
    snprintf(flying, sizeof(flying), "seed %d; %s", seed + 1, scenario);
    return swarm_new(flying, options);
}

void expect_score(struct score score, struct limits limits)
{
    const char *text = score_text(score);
    ck_assert_msg(score.inside >= 0.85 && score.misled <= 0.02, "dishonest: %s: %s", flying, text);
    ck_assert_msg(score.rmse_m <= limits.rmse_m, "beyond %.2f m: %s: %s", limits.rmse_m, flying, text);
    ck_assert_msg(limits.tracking == NEVER ? score.tracking == 0 : score.tracking >= limits.tracking,
                  "wrong share of tracking: %s: %s", flying, text);
}

void expect_row(const struct expectation *table, int turn)
{
    const struct expectation *row = &table[turn / EXPECT_SEEDS];
    struct swarm *swarm = expect_swarm(turn % EXPECT_SEEDS, row->scenario, NULL);
    swarm_run(swarm, row->from_s);
    expect_score(swarm_run(swarm, row->to_s), row->limits);
    swarm_free(swarm);
}

void expect_pooled(const struct expectation *row, int seeds)
{
    struct score mean = {0};
    for (int seed = 0; seed < seeds; seed++) {
        struct swarm *swarm = expect_swarm(seed, row->scenario, NULL);
        swarm_run(swarm, row->from_s);
        struct score score = swarm_run(swarm, row->to_s);
        swarm_free(swarm);
        mean.rmse_m += score.rmse_m / seeds;
        mean.inside += score.inside / seeds;
        mean.tracking += score.tracking / seeds;
        mean.misled += score.misled / seeds;
    }
    expect_score(mean, row->limits);
}

double estimate_sigma_m(struct peer_estimate estimate)
{
    return sqrt(estimate.cov_m2[0] + estimate.cov_m2[4] + estimate.cov_m2[8]);
}
