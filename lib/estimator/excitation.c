#include "estimator/excitation.h"

#include "base/geometry.h"
#include "estimator/fix.h"

#define PEER 1
#define FAST_TAU_S 0.4
#define SLOW_TAU_S 5.0
#define NOISE_MPS 0.02
#define NOISE_REACH 3.0 /* squared standard deviations that noise alone reaches */
#define SHARED_SPEED_SHARE 0.12
#define INFORMATION_PER_S 6.0 /* 1/rad2 for each unit of clearance */
#define UNRANGED_SHARE 0.3
#define DRIFT_SPAN_S 20.0
#define JITTER_SPAN_S 1.0
#define MOTION_INFORMATION 1.0 /* in one row; the noise of a hover seldom gives more */
#define STOPPED_AFTER_S 6.0
#define RANGE_LASTS_S 2.0
#define HEADING_WALK_RAD2PS 1e-4
#define EXTENT_MEMORY_M 40.0
#define PATTERN_M 0.04
#define PATTERN_PER_ROUGHNESS 0.1
#define PATTERN_MAX_RAD2 0.1
#define EXTENT_LEAST_M 0.02

void excitation_start(struct excitation *e, double variance_rad2)
{
    *e = (struct excitation){.floor_rad2 = {variance_rad2, variance_rad2},
                             .turn_floor_rad2 = variance_rad2,
                             .placed = variance_rad2 == 0};
}

double excitation_step(double floor_rad2, double information, double diffusion_rad2)
{
    return fmin(BEARING_UNKNOWN_RAD2, floor_rad2 / (1 + floor_rad2 * information) + diffusion_rad2);
}

void excitation_hold(double floor_rad2[2], double quiet_s, const struct bank *bank)
{
    const struct window *w = &bank->window;
    if (rows_in(quiet_s) != rows_in(STOPPED_AFTER_S))
        return;
    double least = INFINITY;
    for (int m = 1; m < w->members; m++) {
        struct fix fix;
        if (window_legs(w, w->end - 1)[m].present && fix_from_bank(&fix, bank, m, floor_rad2))
            least = fmin(least, fix_bearing_var(&fix));
    }
    if (isfinite(least))
        floor_rad2[0] = clamp(least, floor_rad2[0], BEARING_UNKNOWN_RAD2);
}

/* By how much a squared speed exceeds what noise of that variance gives, in units of the noise. */
static double clearance(double speed2, double noise_var)
{
    return fmax(0, speed2 / noise_var - NOISE_REACH);
}

static void follow_extent(struct excitation *e)
{
    double step_m = vec3_norm(e->fast_mps) * ROW_S + 1e-9, memory_m = fmin(e->flown_m, EXTENT_MEMORY_M),
           off2[3];
    for (int k = 0; k < 3; k++) {
        e->at_m[k] += e->fast_mps[k] * ROW_S;
        low_pass(&e->centre_m[k], e->at_m[k], step_m, memory_m);
        off2[k] = square(e->at_m[k] - e->centre_m[k]);
    }
    low_pass(&e->extent_m2[0], (off2[0] + off2[1]) / 2, step_m, memory_m);
    low_pass(&e->extent_m2[1], off2[2], step_m, memory_m);
    e->flown_m += step_m;
}

double excitation_pattern(const struct excitation *e, int axis)
{
    double pattern_m2 = square(PATTERN_M) + PATTERN_PER_ROUGHNESS * e->roughness_m2;
    double floor_rad2 = pattern_m2 / (e->extent_m2[axis] + square(EXTENT_LEAST_M));
    /* A position that was given owes nothing to the ranges at first. */
    double share = e->placed ? fmin(1, square(e->flown_m / EXTENT_MEMORY_M)) : 1;
    return share * fmin(floor_rad2, axis ? BEARING_UNKNOWN_RAD2 : PATTERN_MAX_RAD2);
}

static void follow_turn(struct excitation *e, const struct leg *own, double ranged, double range2_m2)
{
    double speed2 = square(own->moved_m[0] / ROW_S) + square(own->moved_m[1] / ROW_S);
    double noise_var = square(NOISE_MPS) + own->jitter[0].variance + own->drift[0].variance;
    double diffusion_rad2 = (HEADING_WALK_RAD2PS + DRIFT_SPAN_S * own->drift[0].variance / range2_m2) * ROW_S;
    e->turn_floor_rad2 = excitation_step(
        e->turn_floor_rad2, INFORMATION_PER_S * clearance(speed2, 2 * noise_var) * ROW_S * ranged,
        diffusion_rad2);
}

void excitation_add_row(struct excitation *e, const struct window *w, const struct hypothesis *leader)
{
    const struct leg *legs = window_legs(w, w->end - 1);
    const float *pos = hypothesis_path(leader, w->end - 1)[PEER];
    double vel[2][3], change2[3], speed2[3];
    for (int end = 0; end < 2; end++) {
        for (int k = 0; k < 3; k++)
            vel[end][k] = legs[end].moved_m[k] / ROW_S;
        vec3_turn(vel[end], leader->heading_rad[end], vel[end]);
    }
    for (int k = 0; k < 3; k++) {
        low_pass(&e->fast_mps[k], vel[PEER][k] - vel[0][k], ROW_S, fmin(e->age_s, FAST_TAU_S));
        low_pass(&e->slow_mps[k], vel[PEER][k] - vel[0][k], ROW_S, fmin(e->age_s, SLOW_TAU_S));
        change2[k] = square(e->fast_mps[k] - e->slow_mps[k]);
        speed2[k] = square(e->fast_mps[k]);
    }
    e->age_s += ROW_S;

    /* What both fly alike leaves a remainder, since their scales and headings differ. */
    double shared_var = square(SHARED_SPEED_SHARE * fmin(vec3_norm(vel[0]), vec3_norm(vel[PEER])));
    double range_var = window_ranges(w, w->end - 1)->variance_m2;
    e->unranged_s = range_var > 0 ? 0 : e->unranged_s + ROW_S;
    double ranged = range_var > 0 ? 1 : UNRANGED_SHARE * exp(-e->unranged_s / RANGE_LASTS_S);
    if (range_var > 0)
        low_pass(&e->roughness_m2, fmin(range_var, 0.1), ROW_S, fmin(e->age_s - ROW_S, 20));
    double range2_m2 = 1 + square(pos[0]) + square(pos[1]);
    follow_extent(e);
    if (w->shared_heading)
        e->turn_floor_rad2 = 0;
    else
        follow_turn(e, &legs[0], ranged, range2_m2);
    for (int axis = 0; axis < 2; axis++) {
        double drift_var = legs[0].drift[axis].variance + legs[PEER].drift[axis].variance;
        double jitter_var = legs[0].jitter[axis].variance + legs[PEER].jitter[axis].variance;
        double noise_var = square(NOISE_MPS) + jitter_var + shared_var;
        double clear = fmax(clearance(axis ? change2[2] : change2[0] + change2[1], noise_var),
                            clearance(axis ? speed2[2] : speed2[0] + speed2[1], noise_var + drift_var));
        e->information[axis] = INFORMATION_PER_S * clear * ROW_S * ranged;
        e->diffusion_rad2[axis] =
            (DRIFT_SPAN_S * drift_var + JITTER_SPAN_S * jitter_var + 1e-6) * ROW_S / range2_m2;
        e->floor_rad2[axis] =
            excitation_step(e->floor_rad2[axis], e->information[axis], e->diffusion_rad2[axis]);
    }
    e->quiet_s = e->information[0] > MOTION_INFORMATION ? 0 : e->quiet_s + ROW_S;
}
