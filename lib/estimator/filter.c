#include "estimator/filter.h"

#include "base/geometry.h"
#include "estimator/transition.h"

#define STUDENT_DEGREES 5.0
#define LEVEL_EVERY_ROWS 4
#define MISFIT_TAU_ROWS 20.0
#define FULL_WEIGHT_DISTANCE2 3.0

#define DETOUR_FROM_M 0.4
#define DETOUR_OVER_M 0.25
#define DETOUR_DISTANCE 3.5
#define WEAK_DETOUR_DISTANCE 2.0

/* Without height sensors: drones that work together fly at about one level. */
#define LEVEL_GUESS_M 1.2
#define LEVEL_GUESS_SHARE 0.08 /* of the range */
#define LEVEL_GUESS_TAU_S 60.0
#define LEVEL_TAU_S 30.0
#define STANDING_JITTER_MPS 0.008

struct row_filter {
    const struct window *window;
    const struct hypothesis *hypothesis;
    int64_t row;
    struct belief *belief;
    struct tape *tape;
    struct batch *batch;
};

/* Takes in one measurement with Student's t for its innovation, so that the further out it lies the less it
 * counts. Returns the innovation in standard deviations. */
static double observe(const struct row_filter *f, const struct terms *terms, double value, double noise)
{
    struct gaussian *g = &f->belief->states;
    const double *cross;
    double variance = batch_project(f->batch, terms, &cross) + noise;
    double innovation = value - terms_apply(terms, g->mean), distance2 = square(innovation) / variance;
    double spread = 1 + distance2 / STUDENT_DEGREES;
    f->belief->log_evidence -= 0.5 * (log(variance) + (STUDENT_DEGREES + 1) * log(spread));
    double taken = variance * fmax(1, spread * STUDENT_DEGREES / (STUDENT_DEGREES + FULL_WEIGHT_DISTANCE2));
    batch_condition(f->batch, innovation, taken);

    if (f->tape) {
        float *kept = f->tape->crosses + (size_t)f->tape->count * (size_t)g->n;
        for (int i = 0; i < g->n; i++)
            kept[i] = (float)cross[i];
        f->tape->updates[f->tape->count++] = (struct update){*terms, innovation, taken, kept};
    }
    return innovation / sqrt(variance);
}

/* A blocked path makes every range too long by about the same detour, for as long as it lasts. Two long
 * ranges in a row start that mode, in which the wander state is free to take the detour; it ends when the
 * detour has gone. */
static void judge_path(const struct row_filter *f, int edge, int wander, double distance, double innovation,
                       bool weak)
{
    struct edge_modes *modes = &f->belief->modes;
    uint32_t bit = UINT32_C(1) << edge;
    bool flip;
    if (modes->blocked & bit) {
        flip = f->belief->states.mean[wander] + fmin(innovation, 0) < DETOUR_OVER_M;
    } else {
        bool far_too_long =
            distance > (weak ? WEAK_DETOUR_DISTANCE : DETOUR_DISTANCE) && innovation > DETOUR_FROM_M;
        flip = far_too_long && (weak || modes->suspect & bit);
        modes->suspect = far_too_long && !flip ? modes->suspect | bit : modes->suspect & ~bit;
    }
    if (flip) {
        modes->blocked ^= bit;
        modes->changed |= bit;
    }
}

static void observe_range(const struct row_filter *f, int i, int j, const struct edge_range *range,
                          double vel[][3])
{
    float(*path)[3] = hypothesis_path(f->hypothesis, f->row);
    double toward[3], moved[3];
    for (int k = 0; k < 3; k++) {
        moved[k] = (vel[j][k] - vel[i][k]) * range->after_s;
        toward[k] = path[j][k] - path[i][k] + moved[k];
    }
    double length = vec3_norm(toward);
    if (length < 1e-3)
        return;
    struct terms terms = {0};
    for (int k = 0; k < 3; k++) {
        toward[k] /= length;
        terms_add(&terms, member_state(i) + STATE_POS + k, -toward[k]);
    }
    for (int k = 0; k < 3; k++)
        terms_add(&terms, member_state(j) + STATE_POS + k, toward[k]);
    const struct slack *slack = &f->hypothesis->slack;
    int at = edge_state(i, j);
    terms_add(&terms, at + STATE_BIAS, 1);
    terms_add(&terms, at + STATE_WANDER, 1);

    double value = range->range_m - vec3_dot(toward, moved);
    double innovation = value - terms_apply(&terms, f->belief->states.mean);
    double distance = observe(
        f, &terms, value, range->variance_m2 * (slack->of[i][SLACK_RANGE] + slack->of[j][SLACK_RANGE]) / 2);
    judge_path(f, edge_of(i, j), at + STATE_WANDER, distance, innovation, range->weak);
    int edges = EDGES(f->window->members);
    low_pass(&f->belief->misfit, fmin(square(distance), 25), 1, MISFIT_TAU_ROWS * edges);
}

bool level_prior(const struct leg *legs, int member, double range_m, double *height_m, double *sigma_m)
{
    double variance = legs[0].height_var_m2 + legs[member].height_var_m2;
    bool measured = isfinite(variance);
    *height_m = measured ? legs[member].height_m - legs[0].height_m : 0;
    *sigma_m = measured ? sqrt(variance) : LEVEL_GUESS_M + LEVEL_GUESS_SHARE * range_m;
    return measured;
}

/* The error of a height's zero lasts, so repeating the measurement must add up to one use in that time, and
 * to nothing between drones that stand on the ground. */
static void observe_level(const struct row_filter *f, int member)
{
    const struct leg *legs = window_legs(f->window, f->row);
    if (legs[0].jitter[1].variance + legs[member].jitter[1].variance < square(STANDING_JITTER_MPS))
        return;
    const float *path = hypothesis_path(f->hypothesis, f->row)[member];
    double height_m, sigma_m;
    bool measured = level_prior(legs, member, point_norm(path), &height_m, &sigma_m);
    struct terms terms = {2, {member_state(member) + STATE_POS + 2, STATE_POS + 2}, {1, -1}};
    double noise =
        square(sigma_m) *
        (measured ? LEVEL_TAU_S * f->hypothesis->slack.of[member][SLACK_LEVEL] : LEVEL_GUESS_TAU_S) /
        (LEVEL_EVERY_ROWS * ROW_S);
    observe(f, &terms, height_m, noise);
    /* Otherwise a seed that is nearer would gain by its narrower prior. */
    f->belief->log_evidence += 0.5 * log(noise);
}

static void extend_path(struct hypothesis *h, int members, int64_t row, const double *x)
{
    float(*path)[3] = hypothesis_path(h, row);
    for (int m = 0; m < members; m++)
        for (int k = 0; k < 3; k++)
            path[m][k] = (float)(x[member_state(m) + STATE_POS + k] - x[STATE_POS + k]);
    h->path_end = row + 1;
}

void filter_row(const struct window *w, struct hypothesis *h, int64_t row, struct belief *belief,
                struct tape *tape)
{
    if (row < h->seeds[0].row)
        return;
    struct transition transition;
    transition_build(&transition, w, h, row, belief->modes);
    transition_move(&transition, &belief->states);
    belief->modes.changed = 0;
    if (row >= h->path_end)
        extend_path(h, w->members, row, belief->states.mean);

    double crosses[BATCH_MAX * STATES_MAX];
    struct batch batch = {.states = &belief->states, .crosses = crosses};
    const struct row_filter f = {w, h, row, belief, tape, &batch};
    const struct leg *legs = window_legs(w, row);
    const struct edge_range *ranges = window_ranges(w, row);
    double vel[MEMBERS_MAX][3] = {0};
    for (int j = 0; j < w->members; j++) {
        if (!legs[j].present || row < h->seeds[j].row)
            continue;
        for (int k = 0; k < 3; k++)
            vel[j][k] = legs[j].vel_mps[k];
        vec3_turn(vel[j], h->heading_rad[j], vel[j]);
        for (int i = 0; i < j; i++)
            if (ranges[edge_of(i, j)].variance_m2 > 0 && row >= h->seeds[i].row)
                observe_range(&f, i, j, &ranges[edge_of(i, j)], vel);
        if (j > 0 && row % LEVEL_EVERY_ROWS == j % LEVEL_EVERY_ROWS)
            observe_level(&f, j);
    }
    batch_flush(&batch);
}

double filter_row_cost(const struct window *w)
{
    int n = STATES(w->members), entries = PACKED_LEN(n), edges = EDGES(w->members);
    return (entries + 20.0 * n) * (edges + 1.5 * w->members);
}
