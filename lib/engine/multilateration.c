/* Anchors often stand in one plane, and then the ranges say little of the height, or fit two. So the possible
 * heights are cut into layers, and Gauss-Newton finds the best positions in each. */
#include "engine/multilateration.h"

#include "base/geometry.h"
#include "base/units.h"

#define AXES 3
#define LAYERS 16
#define STARTS 4 /* in each layer, around the first anchor: two mirror images both draw one */
#define ITERATIONS 8
#define SLACK_SIGMAS 3.0 /* by which a range may read short */

struct layer {
    double height_m, sigma_m;
};

struct solution {
    double pos_m[3], cov_m2[9];
    double misfit, weight;
};

/* Judges the solution where it is, and moves it on. A faint pull to that place keeps the step finite. */
static void iterate(const struct known_range ranges[], size_t count, struct layer layer, struct solution *s)
{
    double damping = 1 / (square(ranges[0].range_m) + 1), off_layer_m = layer.height_m - s->pos_m[2];
    double information[9] = {[0] = damping, [4] = damping, [8] = 1 / square(layer.sigma_m)};
    double gradient[3] = {0, 0, off_layer_m / square(layer.sigma_m)}, step_m[3];
    s->misfit = 0;
    for (const struct known_range *r = ranges; r < ranges + count; r++) {
        double distance_m = vec3_distance(s->pos_m, r->from_m) + 1e-9, residual_m = r->range_m - distance_m;
        double direction[3];
        for (int axis = 0; axis < AXES; axis++) {
            direction[axis] = (s->pos_m[axis] - r->from_m[axis]) / distance_m;
            gradient[axis] += direction[axis] * residual_m / r->variance_m2;
        }
        mat3_add_outer(information, direction, 1 / r->variance_m2);
        s->misfit += square(residual_m) / r->variance_m2;
    }
    double volume = 1 / sqrt(mat3_invert(information, s->cov_m2));
    s->weight = volume * exp(-(s->misfit + square(off_layer_m / layer.sigma_m)) / 2);
    mat3_apply(s->cov_m2, gradient, step_m);
    for (int axis = 0; axis < AXES; axis++)
        s->pos_m[axis] += step_m[axis];
}

static struct solution solve(const struct known_range ranges[], size_t count, struct layer layer, int start)
{
    double bearing_rad = 2 * M_PI * start / STARTS;
    struct solution s = {.pos_m = {ranges[0].from_m[0] + ranges[0].range_m * cos(bearing_rad),
                                   ranges[0].from_m[1] + ranges[0].range_m * sin(bearing_rad),
                                   layer.height_m}};
    for (int i = 0; i < ITERATIONS; i++)
        iterate(ranges, count, layer, &s);
    return s;
}

static bool mix(const struct solution all[], size_t count, struct multilateration *out)
{
    double total = 0;
    *out = (struct multilateration){.misfit = INFINITY};
    for (size_t i = 0; i < count; i++)
        total += all[i].weight;
    if (!(total > 0))
        return false;
    for (size_t i = 0; i < count; i++) {
        out->misfit = fmin(out->misfit, all[i].misfit);
        for (int axis = 0; axis < AXES; axis++)
            out->pos_m[axis] += all[i].weight / total * all[i].pos_m[axis];
    }
    for (size_t i = 0; i < count; i++) {
        double off_m[3];
        for (int axis = 0; axis < AXES; axis++)
            off_m[axis] = all[i].pos_m[axis] - out->pos_m[axis];
        mat3_add_outer(out->cov_m2, off_m, all[i].weight / total);
        for (size_t k = 0; k < ARRAY_LEN(out->cov_m2); k++)
            out->cov_m2[k] += all[i].weight / total * all[i].cov_m2[k];
    }
    return true;
}

bool multilaterate(const struct known_range ranges[], size_t count, double floor_m,
                   struct multilateration *out)
{
    double low_m = floor_m, high_m = INFINITY;
    for (const struct known_range *r = ranges; r < ranges + count; r++) {
        double reach_m = r->range_m + SLACK_SIGMAS * sqrt(r->variance_m2);
        low_m = fmax(low_m, r->from_m[2] - reach_m);
        high_m = fmin(high_m, r->from_m[2] + reach_m);
    }
    if (count < MULTILATERATION_LEAST || !(low_m < high_m))
        return false;
    struct solution all[LAYERS * STARTS];
    double thickness_m = (high_m - low_m) / LAYERS;
    for (int i = 0; i < LAYERS; i++)
        for (int start = 0; start < STARTS; start++)
            all[STARTS * i + start] =
                solve(ranges, count, (struct layer){low_m + (i + 0.5) * thickness_m, thickness_m / 2}, start);
    return mix(all, ARRAY_LEN(all), out);
}
