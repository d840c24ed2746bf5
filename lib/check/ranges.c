#include "check/ranges.h"

#include "base/geometry.h"

#define WINDOW_MAX_S 48 /* for so long, a reckoned path drifts about steadily */
#define SWING_MIN_M 0.3 /* well above the ranges' own noise and wander */
#define MISFIT_GOOD 0.3
#define MISFIT_GOOD_M 0.2
#define MISFIT_GROSS 0.45
#define MISFIT_GROSS_M 0.5
#define NOISE_MAX_M 1.5
#define ACCELERATION_MAX_MPS2 5
#define TURNS 18
#define SPIKE_REACH_S 1.0

void range_check_add(struct range_check *check, size_t a, size_t b, double t_s, double range_m)
{
    size_t low = a < b ? a : b, high = a + b - low;
    struct checked_pair *pair = check->pairs;
    while (pair < check->pairs + check->pair_count && (pair->nodes[0] != low || pair->nodes[1] != high))
        pair++;
    if (a == b || pair == check->pairs + CHECKED_PAIRS_MAX || !(range_m > 0 && range_m < 1e9))
        return;
    if (pair == check->pairs + check->pair_count) {
        *pair = (struct checked_pair){.nodes = {low, high}};
        check->pair_count++;
    }
    if (pair->count == 0 ||
        (pair->count < PAIR_POINTS_MAX && t_s - pair->points[pair->count - 1].t_s >= POINT_EVERY_S))
        pair->points[pair->count++] = (struct range_point){(float)t_s, (float)range_m};
}

static void count_leaps(struct range_check *check, const struct checked_pair *pair)
{
    for (const struct range_point *p = pair->points + 1; p + 1 < pair->points + pair->count; p++) {
        double before_s = p->t_s - p[-1].t_s, after_s = p[1].t_s - p->t_s;
        double steady_m = (p[-1].range_m * after_s + p[1].range_m * before_s) / (before_s + after_s);
        check->points++;
        check->leaps +=
            fabs(p->range_m - steady_m) > NOISE_MAX_M + ACCELERATION_MAX_MPS2 * before_s * after_s / 2;
    }
}

/* The median of three neighbours, which leaves a steady rise or fall as it is. */
static void remove_spikes(struct checked_pair *pair)
{
    float before = pair->points[0].range_m;
    for (struct range_point *p = pair->points + 1; p + 1 < pair->points + pair->count; p++) {
        float low = fminf(before, p[1].range_m), high = fmaxf(before, p[1].range_m);
        before = p->range_m;
        if (p[1].t_s - p[-1].t_s < 2 * SPIKE_REACH_S)
            p->range_m = fminf(fmaxf(p->range_m, low), high);
    }
}

static struct range_fit fit_once(const struct range_check *check, const struct range_window *w,
                                 struct range_reading reading)
{
    return (check->against_truth ? range_fit_true : range_fit_reckoned)(w, reading);
}

static bool may_turn(const struct range_check *check, const struct range_window *w)
{
    return check->any_heading || w->paths[0]->own_north || w->paths[1]->own_north;
}

static struct range_fit fit_turned(const struct range_check *check, const struct range_window *w,
                                   struct range_reading *reading, bool any_turn)
{
    struct range_fit best = fit_once(check, w, *reading);
    bool turns = any_turn && !check->against_truth && !w->paths[0]->fixed && !w->paths[1]->fixed;
    struct range_reading other = *reading;
    for (int i = 1; turns && i < TURNS && !isnan(best.misfit_m); i++) {
        other.turn_rad = wrap_angle(2 * M_PI * i / TURNS);
        struct range_fit fit = fit_once(check, w, other);
        if (fit.misfit_m < best.misfit_m) {
            best = fit;
            *reading = other;
        }
    }
    return best;
}

static void search(const struct range_check *check, const struct range_window *w, struct range_fit written,
                   struct range_search *s)
{
    struct range_reading turned = {0};
    s->written = written.misfit_m / written.swing_m;
    s->turned = fit_turned(check, w, &turned, true).misfit_m / written.swing_m;
    s->turn_rad = turned.turn_rad;
    for (size_t i = 0; i < RANGE_LAGS; i++) {
        double lag_s = range_lag_s(i);
        struct range_reading readings[] = {{{lag_s, 0}, 0}, {{0, lag_s}, 0}, {{-lag_s, -lag_s}, 0}};
        for (size_t k = 0; k < 3; k++) {
            struct range_fit fit = fit_turned(check, w, &readings[k], may_turn(check, w));
            s->lagged[k][i] = isnan(fit.misfit_m) ? s->written : fit.misfit_m / written.swing_m;
        }
    }
}

static bool tells(const struct range_window *w, struct range_fit fit, enum path_source least)
{
    return fit.swing_m > SWING_MIN_M && w->paths[0]->source >= least && w->paths[1]->source >= least;
}

static void tally(struct range_tally *t, const struct range_window *w, struct range_fit fit,
                  bool against_truth)
{
    bool modelled = tells(w, fit, PATH_MODELLED), measured = tells(w, fit, PATH_MEASURED);
    t->fitted++;
    t->windows += modelled;
    t->bad += modelled && fit.misfit_m > fmax(MISFIT_GOOD * fit.swing_m, MISFIT_GOOD_M);
    t->measured += measured;
    t->gross += measured && fit.misfit_m > fmax(MISFIT_GROSS * fit.swing_m, MISFIT_GROSS_M);
    if ((modelled || against_truth) && fit.scale > 0 && isfinite(fit.scale)) {
        t->sized++;
        t->log_scale += log(fit.scale);
    }
    if (measured && !against_truth && fit.scale > RANGE_SCALE_MAX &&
        fit.misfit_m < MISFIT_GOOD * fit.swing_m) {
        t->large++;
        t->log_large += log(fit.scale);
    }
    t->far_travel += !against_truth && fit.travel_m > 3 * fit.range_m;
    t->displaced += against_truth && fabs(fit.offset_m) > fmax(NOISE_MAX_M, 0.3 * fit.range_m);
}

static void tally_window(struct range_check *check, const size_t nodes[2], const struct range_window *w)
{
    struct range_fit fit = fit_turned(check, w, &(struct range_reading){0}, may_turn(check, w));
    if (isnan(fit.misfit_m))
        return;
    tally(&check->all, w, fit, check->against_truth);
    for (size_t k = 0; k < 2; k++)
        tally(&check->nodes[nodes[k]], w, fit, check->against_truth);
}

/* A suspect's good windows are searched too, as they speak against any other reading. Trying every heading
 * as well takes long, so then there are fewer. */
static void search_window(struct range_check *check, const size_t nodes[2], const struct range_window *w)
{
    if (check->search_count >= (may_turn(check, w) ? SEARCHES_MAX / 3 : SEARCHES_MAX) ||
        !(mostly_bad(&check->all) || mostly_bad(&check->nodes[nodes[0]]) ||
          mostly_bad(&check->nodes[nodes[1]])))
        return;
    struct range_fit fit = fit_turned(check, w, &(struct range_reading){0}, may_turn(check, w));
    if (!tells(w, fit, PATH_MODELLED) || !(fit.misfit_m > 0))
        return;
    struct range_search *s = &check->searches[check->search_count++];
    s->nodes[0] = nodes[0];
    s->nodes[1] = nodes[1];
    search(check, w, fit, s);
}

static void for_each_window(struct range_check *check, const struct path *paths,
                            void (*visit)(struct range_check *, const size_t[2], const struct range_window *))
{
    for (const struct checked_pair *pair = check->pairs; pair < check->pairs + check->pair_count; pair++) {
        double span_s = pair->points[pair->count - 1].t_s - pair->points[0].t_s;
        size_t windows =
            (size_t)ceil(fmax(span_s / WINDOW_MAX_S, (double)pair->count / (WINDOW_POINTS_MAX - 1)));
        for (size_t i = 0; i < windows; i++) {
            size_t first = pair->count * i / windows, end = pair->count * (i + 1) / windows;
            struct range_window w = {
                pair->points + first, end - first, {&paths[pair->nodes[0]], &paths[pair->nodes[1]]}};
            visit(check, pair->nodes, &w);
        }
    }
}

void range_check_fit(struct range_check *check, const struct path *paths)
{
    for (struct checked_pair *pair = check->pairs; pair < check->pairs + check->pair_count; pair++) {
        count_leaps(check, pair);
        remove_spikes(pair);
    }
    for_each_window(check, paths, tally_window);
    for_each_window(check, paths, search_window);
    check->pair_count = 0;
}
