#include "engine/place_audit.h"

#include "base/geometry.h"
#include "base/tuning.h"

/* In squared standard deviations. */
#define UNEXPLAINED_RANGE 4.0 /* the cost of a range to a robot that may be anywhere */
#define CONVINCING 11.0       /* by which an explanation must beat the layout as it stands */
#define USUAL_MISFIT 1.9      /* the mean that a right layout seldom exceeds */
#define CLEAR_LEAD 4.0        /* and the other explanations */

struct audit {
    const struct place_setting *rows;
    size_t count;
    const struct place_ranges *ranges;
    struct place_check *checks;
};

/* That row `first` is wrong, or, if they differ, that it has changed places with `second`. */
struct explanation {
    size_t first, second;
    double gain;
};

static bool counts(const struct audit *a, size_t i, size_t j)
{
    return i != j && a->ranges->between_m[i][j] > 0 && a->checks[i].verdict == PLACE_CONFIRMED &&
           a->checks[j].verdict == PLACE_CONFIRMED;
}

/* Of the range between robots i and j, if they stand at rows `at_i` and `at_j`. */
static double misfit(const struct audit *a, size_t i, size_t j, size_t at_i, size_t at_j)
{
    const struct place_setting *p = &a->rows[at_i], *q = &a->rows[at_j];
    return square(a->ranges->between_m[i][j] - vec3_distance(p->pos_enu_m, q->pos_enu_m)) /
           (square(p->sigma_m) + square(q->sigma_m) + square(RANGE_BIAS_M) + square(RANGE_WANDER_M));
}

static struct explanation explain(const struct audit *a, size_t first, size_t second)
{
    struct explanation e = {first, second, 0};
    for (size_t k = 0; k < a->count; k++) {
        if (k == first || k == second)
            continue;
        if (counts(a, first, k))
            e.gain += misfit(a, first, k, first, k) -
                      (first == second ? UNEXPLAINED_RANGE : misfit(a, first, k, second, k));
        if (first != second && counts(a, second, k))
            e.gain += misfit(a, second, k, second, k) - misfit(a, second, k, first, k);
    }
    return e;
}

static bool find_worst(const struct audit *a, size_t ends[2])
{
    double worst = UNEXPLAINED_RANGE;
    bool found = false;
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < i; j++) {
            if (counts(a, i, j) && misfit(a, i, j, i, j) > worst) {
                worst = misfit(a, i, j, i, j);
                ends[0] = i;
                ends[1] = j;
                found = true;
            }
        }
    }
    return found;
}

/* One end of a range that does not fit is misplaced, or swapped with another. Where the ranges cannot tell
 * which, every row under suspicion is given up. Returns false if chance explains it as well. */
static bool blame(const struct audit *a, const size_t ends[2])
{
    struct explanation all[2 * ENGINE_MAX_PLACES] = {{0}};
    size_t count = 0, best = 0, close = 0;
    for (int end = 0; end < 2; end++) {
        for (size_t other = 0; other < a->count; other++) {
            if (other == ends[1 - end] || a->checks[other].verdict != PLACE_CONFIRMED)
                continue;
            all[count] = explain(a, ends[end], other);
            best = all[count].gain > all[best].gain ? count : best;
            count++;
        }
    }
    if (all[best].gain < CONVINCING)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (all[i].gain < all[best].gain - CLEAR_LEAD)
            continue;
        close++;
        a->checks[all[i].first].verdict = a->checks[all[i].second].verdict = PLACE_DISPUTED;
    }
    for (int end = 0; end < 2 && close == 1; end++) {
        size_t row = end ? all[best].second : all[best].first,
               partner = end ? all[best].first : all[best].second;
        a->checks[row].verdict = row == partner ? PLACE_WRONG : PLACE_SWAPPED;
        a->checks[row].swapped_with = row == partner ? 0 : a->rows[partner].id;
    }
    return true;
}

/* A row that is wrong across all its ranges changes them little, and may pass as chance. The layout as a
 * whole then still fits worse than it claims. */
static double widening(const struct audit *a)
{
    double sum = 0, count = 0;
    for (size_t i = 0; i < a->count; i++) {
        for (size_t j = 0; j < i; j++) {
            count += counts(a, i, j);
            sum += counts(a, i, j) ? misfit(a, i, j, i, j) : 0;
        }
    }
    return count > 0 ? fmax(1, square(sum / count / USUAL_MISFIT)) : 1;
}

double place_audit(const struct place_setting *rows, size_t count, const struct place_ranges *ranges,
                   struct place_check checks[])
{
    struct audit a = {rows, count, ranges, checks};
    size_t ends[2];
    for (size_t i = 0; i < count; i++) {
        checks[i] = (struct place_check){.verdict = PLACE_UNCHECKED, .misfit_m = NAN};
        for (size_t j = 0; j < count; j++) {
            if (i == j || !(ranges->between_m[i][j] > 0))
                continue;
            double gap_m = ranges->between_m[i][j] - vec3_distance(rows[i].pos_enu_m, rows[j].pos_enu_m);
            checks[i].misfit_m = fmax(checks[i].misfit_m, fabs(gap_m));
            checks[i].verdict = PLACE_CONFIRMED;
        }
    }
    while (find_worst(&a, ends) && blame(&a, ends))
        continue;
    return widening(&a);
}
