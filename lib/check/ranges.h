/* Holds range.csv against the nodes' paths, and looks for a unit, a clock or a north that would make it fit.
 */
#ifndef SRIBO_CHECK_RANGES_H
#define SRIBO_CHECK_RANGES_H

#include "check/range_fit.h"
#include "flight/folder.h"

#define CHECKED_PAIRS_MAX 256 /* in one stretch; further ones are not checked */
#define POINT_EVERY_S 0.4
#define PAIR_POINTS_MAX 304
#define SEARCHES_MAX 24     /* windows of nodes that fit badly, which are tried in other ways */
#define RANGE_SCALE_MAX 1.3 /* a reckoned path gives less than 1, and a true one 1 */
#define RANGE_LAG_STEP_S 0.25
#define RANGE_LAGS 161 /* up to 20 s each way */

struct checked_pair {
    size_t nodes[2]; /* in folder->nodes, the lower first */
    size_t count;
    struct range_point points[PAIR_POINTS_MAX];
};

/* What is left unexplained, as a share of the ranges' swing. */
struct range_search {
    size_t nodes[2];
    double written, turned, turn_rad;
    double lagged[3][RANGE_LAGS]; /* if the first node's clock is off, or the second's, or the ranges' */
};

struct range_tally {
    double windows, bad;    /* that swing enough to tell */
    double measured, gross; /* the same, of those with measured paths */
    double sized, log_scale;
    double large, log_large;
    /* of those, the ones that fit well, but swing more than the paths allow */ /* that tell the scale */
    double fitted, far_travel, displaced;
};

/* Set the two flags, and leave the rest zero. */
struct range_check {
    bool against_truth, any_heading;

    size_t pair_count, search_count;
    struct checked_pair pairs[CHECKED_PAIRS_MAX];
    struct range_search searches[SEARCHES_MAX];
    double points, leaps; /* that no acceleration explains */
    struct range_tally all, nodes[FLIGHT_NODES_MAX];
};

static inline double range_lag_s(size_t index)
{
    return ((double)index - (RANGE_LAGS - 1) / 2.0) * RANGE_LAG_STEP_S;
}

static inline bool mostly_bad(const struct range_tally *tally)
{
    return tally->bad > 0.6 * tally->windows;
}

/* `t_s` counts from the stretch's start. */
void range_check_add(struct range_check *check, size_t a, size_t b, double t_s, double range_m);
/* Ends a stretch. `paths` is as folder->nodes. */
void range_check_fit(struct range_check *check, const struct path *paths);
/* Adds the warning that explains most, if any. */
void range_check_warn(const struct range_check *check, struct folder *folder);

#endif
