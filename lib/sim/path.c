#include "sim/path.h"

#include "base/geometry.h"
#include "sim/noise.h"

#include <string.h>

#define LAP_RADPS 0.6
#define ANCHOR_HEIGHT_M 0.15
#define ROVER_HEIGHT_M 0.3

static void place(const struct scenario *scenario, size_t index, struct rng *rng, double out[3])
{
    const struct node_spec *node = &scenario->nodes[index];
    size_t side = (size_t)ceil(sqrt((double)scenario->node_count));
    size_t row = index / side;
    double height_m = rng_uniform(rng, 2, 3.5);
    out[0] = scenario->spacing_m * (double)(index % side);
    out[1] = scenario->spacing_m * (double)row;
    out[2] = node->is_anchor || node->path == PATH_EXTERNAL ? ANCHOR_HEIGHT_M
             : node->is_rover                               ? ROVER_HEIGHT_M
                                                            : height_m;
    if (!isnan(node->at_enu_m[0]))
        memcpy(out, node->at_enu_m, sizeof(node->at_enu_m));
}

static void add_wander(struct path *path, const struct node_spec *node, struct rng *rng)
{
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < PATH_WAVES; k++) {
            struct path_wave *wave = &path->waves[axis][k];
            wave->size_m = node->reach_m[axis] / 2;
            wave->rate_radps = node->pace * rng_uniform(rng, 0.2, 1.1);
            wave->phase_rad = rng_uniform(rng, 0, 2 * M_PI);
        }
    }
}

static void add_lap(struct path *path, const struct node_spec *node, struct rng *rng)
{
    /* For each axis: turns per lap, and the lead over the first axis in quarter turns. */
    static const double figures[][3][2] = {
        [PATH_CIRCLE] = {{1, 0}, {1, -1}, {0.5, 0}},
        [PATH_EIGHT] = {{1, 0}, {2, 0}, {0.5, 0}},
        [PATH_LINE] = {{1, 0}, {1, 0}, {1, 0}},
    };
    /* Unlike rates keep two drones on the same figure from flying in step. */
    double rate_radps = node->pace * LAP_RADPS * rng_uniform(rng, 0.8, 1.2);
    double start_rad = rng_uniform(rng, 0, 2 * M_PI);
    for (int axis = 0; axis < 3; axis++) {
        const double *figure = figures[node->path][axis];
        path->waves[axis][0] = (struct path_wave){node->reach_m[axis], figure[0] * rate_radps,
                                                  figure[0] * start_rad + figure[1] * M_PI_2};
    }
}

void path_init(struct path *path, const struct scenario *scenario, size_t index)
{
    const struct node_spec *node = &scenario->nodes[index];
    struct rng rng = noise_stream(scenario->seed, STREAM_PATH, node->id);
    *path = (struct path){0};
    place(scenario, index, &rng, path->centre_enu_m);
    if (node->is_anchor || node->path == PATH_COMMANDED || node->path == PATH_EXTERNAL)
        return;
    memcpy(path->travel_enu_mps, node->travel_enu_mps, sizeof(path->travel_enu_mps));
    if (node->path == PATH_PARALLEL)
        rng = noise_stream(scenario->seed, STREAM_PATH, ANY_NODE);
    if (node->path == PATH_WANDER || node->path == PATH_PARALLEL)
        add_wander(path, node, &rng);
    else if (node->path != PATH_HOVER)
        add_lap(path, node, &rng);
}

void path_change(struct path *path, const struct change *change, double t_s)
{
    struct path_step *step = &path->steps[path->step_count++];
    *step = (struct path_step){.start_s = t_s, .over_s = change->over_s};
    /* Each step makes up what the path and the earlier steps lack. */
    bool moves = !isnan(change->at_enu_m[0]), steers = !isnan(change->travel_enu_mps[0]);
    for (int axis = 0; axis < 3; axis++) {
        double centre_m = path->centre_enu_m[axis], travel_mps = path->travel_enu_mps[axis];
        for (const struct path_step *earlier = path->steps; earlier < step; earlier++) {
            centre_m += earlier->centre_enu_m[axis];
            travel_mps += earlier->travel_enu_mps[axis];
        }
        step->centre_enu_m[axis] = moves ? change->at_enu_m[axis] - centre_m : 0;
        step->travel_enu_mps[axis] = steers ? change->travel_enu_mps[axis] - travel_mps : 0;
    }
    double sway = 1;
    for (const struct path_step *earlier = path->steps; earlier < step; earlier++)
        sway += earlier->sway;
    step->sway = isnan(change->sway) ? 0 : change->sway - sway;
}

/* How far a step has come, from 0 to 1 with the least jerk. */
struct blend {
    double integral_s, share, rate_per_s, accel_per_s2;
};

static struct blend blend_at(const struct path_step *step, double t_s)
{
    double span_s = step->over_s, x = clamp((t_s - step->start_s) / span_s, 0, 1);
    return (struct blend){.integral_s = span_s * square(x * x) * (2.5 - 3 * x + x * x) +
                                        fmax(t_s - step->start_s - span_s, 0),
                          .share = x * x * x * (10 - 15 * x + 6 * x * x),
                          .rate_per_s = 30 * square(x * (1 - x)) / span_s,
                          .accel_per_s2 = 60 * x * (1 - x) * (1 - 2 * x) / square(span_s)};
}

/* Moves the centre by the steps, and returns the factor on the waves. */
static struct blend add_steps(const struct path *path, double t_s, struct setpoint *out)
{
    struct blend sway = {.share = 1};
    for (const struct path_step *step = path->steps; step < path->steps + path->step_count; step++) {
        struct blend blend = blend_at(step, t_s);
        for (int axis = 0; axis < 3; axis++) {
            double centre_m = step->centre_enu_m[axis], travel_mps = step->travel_enu_mps[axis];
            out->pos_enu_m[axis] += centre_m * blend.share + travel_mps * blend.integral_s;
            out->vel_enu_mps[axis] += centre_m * blend.rate_per_s + travel_mps * blend.share;
            out->accel_enu_mps2[axis] += centre_m * blend.accel_per_s2 + travel_mps * blend.rate_per_s;
        }
        sway.share += step->sway * blend.share;
        sway.rate_per_s += step->sway * blend.rate_per_s;
        sway.accel_per_s2 += step->sway * blend.accel_per_s2;
    }
    return sway;
}

void path_at(const struct path *path, double t_s, struct setpoint *out)
{
    for (int axis = 0; axis < 3; axis++) {
        out->pos_enu_m[axis] = path->centre_enu_m[axis] + path->travel_enu_mps[axis] * t_s;
        out->vel_enu_mps[axis] = path->travel_enu_mps[axis];
        out->accel_enu_mps2[axis] = 0;
    }
    struct blend sway = add_steps(path, t_s, out);
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < PATH_WAVES && path->waves[axis][k].size_m > 0; k++) {
            const struct path_wave *wave = &path->waves[axis][k];
            double angle = wave->rate_radps * t_s + wave->phase_rad;
            double offset_m = wave->size_m * sin(angle);
            double speed_mps = wave->size_m * wave->rate_radps * cos(angle);
            out->pos_enu_m[axis] += sway.share * offset_m;
            out->vel_enu_mps[axis] += sway.share * speed_mps + sway.rate_per_s * offset_m;
            out->accel_enu_mps2[axis] -= sway.share * offset_m * wave->rate_radps * wave->rate_radps;
            out->accel_enu_mps2[axis] += 2 * sway.rate_per_s * speed_mps + sway.accel_per_s2 * offset_m;
        }
    }
}
