/* What scenario tests demand of a simulated swarm. */
#ifndef SRIBO_TESTS_EXPECT_H
#define SRIBO_TESTS_EXPECT_H

#include "tests/support/runner.h"
#include "tests/support/swarm.h"

#define WITH_FLOW " sensors=flow,height"
#define PAIR "drone 1-2" WITH_FLOW "; "
#define EXPECT_SEEDS expect_seeds()
#define NEVER (-1.0) /* as `tracking`: not one estimate may be */

/* Beyond honesty, which is always demanded. */
struct limits {
    double rmse_m;   /* at most */
    double tracking; /* share, at least */
};

struct expectation {
    const char *scenario;
    double from_s, to_s;
    struct limits limits;
};

/* On how many seeds each case flies: $SRIBO_SEEDS, or else 2. Ends the program if that is no such number. */
int expect_seeds(void);

/* Starts a scenario with a seed, counted from 0 like Check's loops. Failures name both from then on. */
struct swarm *expect_swarm(int seed, const char *scenario, const struct swarm_options *options);

/* Honest: at least 85 % of the errors are inside the 95 % ellipsoid, at most 2 % of the estimates are
 * `tracking` while 1.5 m wrong, and at most 1 % are `tracking` while beyond their bound. Nor is sigma usually
 * more than four times the error, unless it is within the limit on the error, or the scenario has made the
 * sensors better than the filter is told. */
void expect_score(struct score score, struct limits limits);
/* What expect_score() would fail for; NULL if nothing. */
const char *expect_complaint(struct score score, struct limits limits);

/* Flies one of EXPECT_SEEDS times as many turns as the table has rows. */
void expect_row(const struct expectation *table, int turn);

/* Judges the flights of several seeds together. Where nothing shows the formation's turn, all errors of one
 * flight are a single draw. It flies EXPECT_SEEDS of them, if that is more. */
void expect_pooled(const struct expectation *row, int seeds);

/* The root of the trace of the covariance. */
double estimate_sigma_m(struct peer_estimate estimate);

#endif
