#include "engine/place_audit.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

/* In squared standard deviations. */
#define UNEXPLAINED_RANGE 4.0 /* the cost of a range to a robot that may be anywhere */
#define CONVINCING 11.0       /* by which an explanation must beat the layout as it stands */
#define USUAL_MISFIT 1.9      /* the mean that a right layout seldom exceeds */
#define CLEAR_LEAD 4.0        /* and the other explanations */

#define FLOOR_SLOPE 0.03 /* between two places that count as one floor */
#define SAME_PLACE_M 1.0 /* a smaller gap between a fix and its row is never held against the layout */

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

struct levels {
    const struct place_setting *rows;
    size_t count;
    const struct place_height *heights;
    struct place_check *checks;
};

/* Which of a layout's axes points up. */
struct vertical {
    int axis;
    double sign;
};

static const struct vertical z_up = {2, 1};

/* Of row i's height, if the floor is where row j shows it. */
static double height_misfit(const struct levels *l, struct vertical up, size_t i, size_t j)
{
    const struct place_setting *p = &l->rows[i], *q = &l->rows[j];
    const struct place_height *own = &l->heights[i], *base = &l->heights[j];
    double above_floor_m = up.sign * (p->pos_enu_m[up.axis] - q->pos_enu_m[up.axis]) + base->height_m;
    double gap_m = own->sigma_m > 0 ? above_floor_m - own->height_m : fmin(above_floor_m, 0);
    return square(gap_m) /
           (square(p->sigma_m) + square(q->sigma_m) + square(own->sigma_m) + square(base->sigma_m) +
            square(STANDING_HEIGHT_M) + square(FLOOR_SLOPE * vec3_distance(p->pos_enu_m, q->pos_enu_m)));
}

/* The mean over the other rows that show the floor. */
static double row_height_misfit(const struct levels *l, struct vertical up, size_t row)
{
    double sum = 0, count = 0;
    for (size_t j = 0; j < l->count && l->checks[row].verdict <= PLACE_CONFIRMED; j++) {
        if (j == row || l->checks[j].verdict > PLACE_CONFIRMED || !(l->heights[j].sigma_m > 0))
            continue;
        sum += height_misfit(l, up, row, j);
        count++;
    }
    return count > 0 ? sum / count : 0;
}

static double worst_height_misfit(const struct levels *l, struct vertical up)
{
    double worst = 0;
    for (size_t i = 0; i < l->count; i++)
        worst = fmax(worst, row_height_misfit(l, up, i));
    return worst;
}

/* Distances stay right when axes are exchanged or reversed, so only the heights can show that. */
static enum layout_fault find_other_vertical(const struct levels *l, double misfit_as_given)
{
    static const struct vertical others[] = {{2, -1}, {1, 1}, {1, -1}, {0, 1}, {0, -1}};
    for (size_t i = 0; i < ARRAY_LEN(others); i++)
        if (worst_height_misfit(l, others[i]) < fmin(CONVINCING, misfit_as_given - CLEAR_LEAD))
            return others[i].axis == 2 ? LAYOUT_FAULT_Z_DOWN : LAYOUT_FAULT_Z_SIDEWAYS;
    return LAYOUT_FAULT_NONE;
}

static void blame_heights(const struct levels *l, double worst)
{
    size_t suspects[ENGINE_MAX_PLACES], count = 0;
    for (size_t i = 0; i < l->count; i++)
        if (row_height_misfit(l, z_up, i) > worst - CLEAR_LEAD)
            suspects[count++] = i;
    for (size_t i = 0; i < count; i++)
        l->checks[suspects[i]] =
            (struct place_check){.verdict = count == 1 ? PLACE_WRONG : PLACE_DISPUTED, .misfit_m = NAN};
}

enum layout_fault place_audit_heights(const struct place_setting *rows, size_t count,
                                      const struct place_height heights[], struct place_check checks[])
{
    const struct levels l = {rows, count, heights, checks};
    double worst = worst_height_misfit(&l, z_up);
    if (worst < CONVINCING)
        return LAYOUT_FAULT_NONE;
    enum layout_fault fault = find_other_vertical(&l, worst);
    if (fault != LAYOUT_FAULT_NONE) {
        for (size_t i = 0; i < count; i++)
            checks[i].verdict = PLACE_REFUTED;
        return fault;
    }
    for (size_t round = 0; round < count && worst >= CONVINCING; round++) {
        blame_heights(&l, worst);
        worst = worst_height_misfit(&l, z_up);
    }
    return LAYOUT_FAULT_HEIGHT;
}

enum place_fit place_audit_pair(const struct place_setting *p, const struct place_setting *q,
                                const struct place_fix *a, const struct place_fix *b)
{
    double stated_m[2], found_m[2];
    if (!a->valid || !b->valid)
        return FIT_UNKNOWN;
    for (int k = 0; k < 2; k++) {
        stated_m[k] = p->pos_enu_m[k] - q->pos_enu_m[k];
        found_m[k] = a->pos_m[k] - b->pos_m[k];
    }
    double distance_m = hypot(stated_m[0], stated_m[1]);
    double gap_m = hypot(found_m[0] - stated_m[0], found_m[1] - stated_m[1]);
    double variance_m2 = a->variance_m2 + b->variance_m2 + square(p->sigma_m) + square(q->sigma_m) +
                         square(COMPASS_RAD * distance_m);
    if (gap_m < SAME_PLACE_M)
        return FIT_GOOD;
    double widest_m2 = variance_m2 + square(a->drift_m) + square(b->drift_m);
    if (!a->independent || !b->independent ||
        square(gap_m) < fmax(CONVINCING * variance_m2, CLEAR_LEAD * widest_m2))
        return FIT_UNKNOWN;
    double stretch_m2 = square(hypot(found_m[0], found_m[1]) - distance_m);
    if (stretch_m2 > UNEXPLAINED_RANGE * widest_m2)
        return FIT_BAD;
    /* A drift that is as long as the distance fits any turn. */
    return stretch_m2 < UNEXPLAINED_RANGE * variance_m2 && widest_m2 < square(distance_m) / 2 ? FIT_TURNED
                                                                                              : FIT_UNKNOWN;
}
