/* The mean of one epoch's ranges between two members. Beyond the distance, it reads the pair's bias, a
 * wander, what a blocked path adds, and an error that goes with the elevation: reflections and the antenna's
 * pattern make each antenna seem higher or lower than it is. */
#include "base/geometry.h"
#include "estimator/measurements/models.h"

#include <assert.h>

constexpr double TOUCHING_M = 1e-3; /* a shorter line has no direction */

/* At the end of its increment, in the common frame. */
static void end_velocity(const double *x, const struct increment *in, int member, double vel_mps[3])
{
    for (int axis = 0; axis < 3; axis++)
        vel_mps[axis] = in->end.vel_mps[axis] + x[member_state(member, VEL + axis)];
    for (int axis = 0; axis < 2; axis++)
        vel_mps[axis] -= in->late_correction_mps[axis];
    vec3_turn(vel_mps, x[member_state(member, HEADING)], vel_mps);
}

/* Motion across the line curves the range in time, so its mean is more than the range at the mean time. It is
 * so by millimetres, but only that curve tells distance from bias: left out, it swells the whole formation.
 */
static double mean_distance(const double *x, const struct epoch *epoch, const struct formation *at, int i,
                            int j)
{
    const struct edge_range *range = &epoch->ranges[edge_of(i, j)];
    const struct increment *from = epoch->increments[i], *to = epoch->increments[j];
    double from_mps[3], to_mps[3], line_m[3], line_mps[3], across[3];
    end_velocity(x, from, i, from_mps);
    end_velocity(x, to, j, to_mps);
    for (int axis = 0; axis < 3; axis++) {
        line_m[axis] = at->pos_m[j][axis] + to_mps[axis] * (to->age_s + range->after_s) -
                       (at->pos_m[i][axis] + from_mps[axis] * (from->age_s + range->after_s));
        line_mps[axis] = to_mps[axis] - from_mps[axis];
    }
    vec3_cross(line_m, line_mps, across);
    double line_m2 = vec3_dot(line_m, line_m) + square(TOUCHING_M);
    return sqrt(line_m2 + range->spread_s2 * vec3_dot(across, across) / line_m2);
}

static void add_error_terms(struct terms *terms, int i, int j, double elevation_sine)
{
    terms_add(terms, edge_state(i, j, RANGE_BIAS), 1);
    terms_add(terms, edge_state(i, j, RANGE_WANDER), 1);
    terms_add(terms, member_state(j, PHASE_CENTRE), elevation_sine);
    terms_add(terms, member_state(i, PHASE_CENTRE), -elevation_sine);
}

static void direction(const double from_m[3], const double to_m[3], double toward[3])
{
    double length_m = fmax(vec3_distance(from_m, to_m), TOUCHING_M);
    for (int axis = 0; axis < 3; axis++)
        toward[axis] = (to_m[axis] - from_m[axis]) / length_m;
}

double range_error(const struct hypothesis *h, int i, int j)
{
    double from_m[3], to_m[3], toward[3];
    struct terms terms = {};
    state_position(h->values, i, from_m);
    state_position(h->values, j, to_m);
    direction(from_m, to_m, toward);
    add_error_terms(&terms, i, j, toward[2]);
    return terms_apply(&terms, h->values) + h->edge_fit[edge_of(i, j)].path.excess_m;
}

/* The velocities are left out of the Jacobian. They move the line little, and their noise would pass for
 * motion. */
void range_innovation(const struct hypothesis *h, const struct epoch *epoch, const struct formation *at,
                      int i, int j, struct innovation *out)
{
    assert(i < j && j < h->members);
    const struct edge_range *range = &epoch->ranges[edge_of(i, j)];
    const struct edge_fit *fit = &h->edge_fit[edge_of(i, j)];
    struct terms *terms = innovation_begin(out, true);
    double toward[3];
    direction(at->pos_m[i], at->pos_m[j], toward);
    add_error_terms(terms, i, j, toward[2]);
    for (int axis = 0; axis < 3; axis++) {
        terms_add(terms, member_state(j, POS + axis), toward[axis]);
        if (i > 0)
            terms_add(terms, member_state(i, POS + axis), -toward[axis]);
    }
    double by_motion_m =
        mean_distance(h->values, epoch, at, i, j) - vec3_distance(at->pos_m[i], at->pos_m[j]);
    out->value = range->range_m - (terms_apply(terms, h->values) + by_motion_m + fit->path.excess_m);
    out->noise_var = range->variance_m2 * fit->noise_scale;
}
