#include "flight/calibrate.h"

#include "base/geometry.h"
#include "base/units.h"
#include "flight/fit.h"
#include "flight/merge.h"

#include <errno.h>
#include <stdlib.h>

#define AIRBORNE_MIN_S 10
#define MEMORY_S 3      /* errors stay alike for about this long, and count once within it */
#define TURNING_MIN 0.2 /* one less the length of the mean heading: a swing of about 60 degrees each way */
#define ROUNDS 6
#define CAUCHY_WIDTH 3 /* in standard deviations */
#define SPEED_SPREAD_MIN_MPS 0.05
#define SPEED_SPREAD_AMPLE_MPS 0.3
#define DRAG_SIGMA_MAX_PER_S 0.13
#define CORRELATION_MIN 0.4
#define DRAG_MIN_PER_S 0.02
#define DRAG_MAX_PER_S 3
#define UNEXPLAINED_MAX_MPS2 0.25 /* at low speed */

/* The wind is held as the force that it causes, which keeps the law linear. */
enum unknown {
    DRAG,
    BIAS,
    WIND = BIAS + 2,
    UNKNOWNS = WIND + 2
};

struct drag_law {
    bool with_wind;
    double x[UNKNOWNS];
    double drag_sigma;
    double scatter_mps2; /* robust standard deviation of what it leaves unexplained */
};

static const struct finding untold = {NAN, NAN, nullptr};

/* force = bias - drag * (velocity - wind), along body axis k. Returns what `law` leaves unexplained. */
static double drag_equation(const struct drag_law *law, const struct point *p, size_t k,
                            struct fit_term terms[4])
{
    terms[0] = (struct fit_term){DRAG, -p->vel_mps[k]};
    terms[1] = (struct fit_term){BIAS + k, 1};
    terms[2] = (struct fit_term){WIND, k == 0 ? p->heading[0] : -p->heading[1]};
    terms[3] = (struct fit_term){WIND + 1, k == 0 ? p->heading[1] : p->heading[0]};
    double rest = p->force_mps2[k];
    for (size_t i = 0; i < 4; i++)
        rest -= terms[i].factor * law->x[terms[i].unknown];
    return rest;
}

/* One round of reweighting, so that a bump or a moment on the ground counts for little. */
static bool improve(struct drag_law *law, const struct reference *r, double *scratch)
{
    struct fit fit;
    struct fit_term terms[4];
    bool ok = fit_init(&fit, UNKNOWNS);
    for (size_t i = 0; ok && i < UNKNOWNS; i++)
        fit_add_prior(&fit, i, 0, i >= WIND && !law->with_wind ? 1e-9 : 100);
    for (size_t i = 0; ok && i < 2 * r->count; i++) {
        const struct point *p = &r->points[i / 2];
        double rest = drag_equation(law, p, i % 2, terms);
        fit_add(&fit, terms, 4, p->force_mps2[i % 2], hypot(law->scatter_mps2, rest / CAUCHY_WIDTH));
    }
    ok = ok && fit_solve(&fit);
    for (size_t i = 0; ok && i < UNKNOWNS; i++)
        law->x[i] = fit.solution[i];
    if (ok)
        law->drag_sigma = fit_sigma(&fit, DRAG) * sqrt(MEMORY_S / MOMENT_S);
    fit_free(&fit);

    for (size_t i = 0; i < 2 * r->count; i++)
        scratch[i] = drag_equation(law, &r->points[i / 2], i % 2, terms);
    fit_median(scratch, 2 * r->count, &law->scatter_mps2);
    law->scatter_mps2 = fmax(law->scatter_mps2, 1e-4);
    return ok;
}

struct spread {
    double speed_mps; /* standard deviation of the velocity, per axis */
    double turning;
};

static struct spread measure_spread(const struct reference *r)
{
    double vel[2] = {0}, heading[2] = {0}, power = 0, count = (double)r->count;
    for (size_t i = 0; i < 2 * r->count; i++) {
        const struct point *p = &r->points[i / 2];
        vel[i % 2] += p->vel_mps[i % 2] / count;
        heading[i % 2] += p->heading[i % 2] / count;
        power += square(p->vel_mps[i % 2]) / count;
    }
    return (struct spread){sqrt(fmax(power - square(vel[0]) - square(vel[1]), 0) / 2),
                           1 - hypot(heading[0], heading[1])};
}

/* A hand's sway can follow the velocity by chance, but leaves too much unexplained for a tight fit. */
static const char *doubt_drag(const struct drag_law *law, struct spread spread, double correlation)
{
    double drag = law->x[DRAG];
    if (spread.speed_mps > SPEED_SPREAD_MIN_MPS && correlation > CORRELATION_MIN && drag > DRAG_MIN_PER_S &&
        drag < DRAG_MAX_PER_S && law->drag_sigma < fmin(0.35 * drag, DRAG_SIGMA_MAX_PER_S))
        return nullptr;
    if (spread.speed_mps < SPEED_SPREAD_AMPLE_MPS && law->scatter_mps2 < UNEXPLAINED_MAX_MPS2)
        return "the drone's speed varied too little: fly to and fro at 1 m/s or more";
    return "the sideways force does not follow the velocity as a multirotor's does: was it carried by hand, "
           "or is there strong vibration or wind?";
}

/* Over a whole flight the drone gains next to no vertical speed, so the upward force averages to gravity. */
static double vertical_bias(const struct reference *r, const double sideways_bias[2])
{
    double excess = 0, upright = 0;
    for (const struct point *p = r->points; p < r->points + r->count; p++) {
        double up[3];
        quat_unrotate(p->moment->at + AT_ATTITUDE, (double[]){0, 0, 1}, up);
        excess += vec3_dot(up, p->moment->at + AT_FORCE) - up[0] * sideways_bias[0] -
                  up[1] * sideways_bias[1] - GRAVITY_MPS2;
        upright += up[2];
    }
    return excess / upright;
}

static bool find_drag(const struct reference *r, double *scratch, struct calibration *out)
{
    struct spread spread = measure_spread(r);
    struct drag_law law = {.with_wind = spread.turning > TURNING_MIN, .scatter_mps2 = 10};
    for (int round = 0; round < ROUNDS; round++)
        if (!improve(&law, r, scratch))
            return false;
    double explained = law.x[DRAG] * spread.speed_mps;
    out->correlation = explained / hypot(explained, law.scatter_mps2);
    out->drag_per_s.doubt = doubt_drag(&law, spread, out->correlation);
    if (out->drag_per_s.doubt)
        return true;

    out->drag_per_s = (struct finding){law.x[DRAG], law.drag_sigma, nullptr};
    if (law.scatter_mps2 > UNEXPLAINED_MAX_MPS2 * fmax(1, spread.speed_mps))
        return true;
    for (size_t k = 0; k < 2; k++) {
        out->accel_bias_flu_mps2[k] = law.x[BIAS + k];
        out->wind_enu_mps[k] = law.with_wind ? law.x[WIND + k] / law.x[DRAG] : NAN;
    }
    out->accel_bias_flu_mps2[2] = vertical_bias(r, law.x + BIAS);
    return true;
}

static struct finding find_flow_scale(const struct reference *r)
{
    double vv = 0, vf = 0, ff = 0, count = 0;
    for (size_t i = 0; i < 2 * r->count; i++) {
        double vel = r->points[i / 2].vel_mps[i % 2], flow = r->points[i / 2].flow_mps[i % 2];
        if (isnan(flow))
            continue;
        vv += vel * vel;
        vf += vel * flow;
        ff += flow * flow;
        count++;
    }
    if (count * MOMENT_S < 2 * AIRBORNE_MIN_S || vv < count * square(SPEED_SPREAD_MIN_MPS))
        return (struct finding){NAN, NAN, "there was too little motion with flow"};
    double agreement = vf / sqrt(vv * ff), scale = vv / vf;
    if (!(agreement > 0.7 && scale > 0.1 && scale < 10))
        return (struct finding){NAN, NAN,
                                "the flow does not follow the velocity: check its rotation, and the floor"};
    return (struct finding){
        scale, scale * sqrt(fmax(1 / square(agreement) - 1, 0) * MEMORY_S / MOMENT_S / count), nullptr};
}

/* The offset that most of the differences agree on, to within `spread_max`. */
static struct finding common_offset(double *differences, size_t count, double independent, double spread_max,
                                    double offset_max)
{
    double spread;
    if (!differences || independent < 3)
        return (struct finding){NAN, NAN, "there are too few readings with a truth to compare"};
    double offset = fit_median(differences, count, &spread);
    if (spread > spread_max || fabs(offset) > offset_max)
        return (struct finding){NAN, NAN, "the readings differ from the truth by more than an offset"};
    return (struct finding){offset, 1.25 * spread / sqrt(independent), nullptr};
}

static struct finding find_height_offset(const struct reference *r, double *scratch)
{
    size_t count = 0;
    for (const struct point *p = r->points; p < r->points + r->count; p++) {
        double up[3];
        quat_unrotate(p->moment->at + AT_ATTITUDE, (double[]){0, 0, 1}, up);
        scratch[count] = p->moment->at[AT_TRUTH + 2] / up[2] - p->moment->at[AT_HEIGHT];
        count += isfinite(scratch[count]) != 0;
    }
    return common_offset(scratch, count, (double)count * MOMENT_S / MEMORY_S, 0.2, 0.5);
}

static void find_offsets(const struct moments *moments, const struct reference *r, enum reference_kind kind,
                         double *scratch, struct calibration *out)
{
    if (moments_have(moments, AT_FLOW) && kind == REFERENCE_FLOW)
        out->flow_scale.doubt = "that needs the truth or the autopilot's velocity";
    else if (moments_have(moments, AT_FLOW))
        out->flow_scale = find_flow_scale(r);
    if (moments_have(moments, AT_HEIGHT) && !moments_have(moments, AT_TRUTH))
        out->height_offset_m.doubt = "that needs the truth";
    else if (moments_have(moments, AT_HEIGHT))
        out->height_offset_m = find_height_offset(r, scratch);
}

bool calibrate(const struct moments *moments, enum reference_kind kind, struct calibration *out)
{
    struct reference r;
    double *scratch = calloc(2 * moments->count + 1, sizeof(*scratch));
    bool ok = reference_make(&r, moments, kind) && scratch;
    *out = (struct calibration){.airborne_s = (double)r.count * MOMENT_S,
                                .yaw_rad = r.yaw_rad,
                                .drag_per_s = untold,
                                .correlation = NAN,
                                .accel_bias_flu_mps2 = {NAN, NAN, NAN},
                                .wind_enu_mps = {NAN, NAN},
                                .flow_scale = untold,
                                .height_offset_m = untold};
    if (out->airborne_s < AIRBORNE_MIN_S)
        out->drag_per_s.doubt = "it moved in the air for under 10 s: fly to and fro for a minute";
    else
        ok = ok && find_drag(&r, scratch, out);
    if (ok)
        find_offsets(moments, &r, kind, scratch, out);
    free(r.points);
    free(scratch);
    return ok;
}

struct range_check {
    struct truth truths[FLIGHT_NODES_MAX]; /* as in folder->nodes */
    struct buffer differences;
    double independent, counted_s;
};

static int compare_range(struct range_check *check, const struct folder *folder, size_t self,
                         const struct sample *sample)
{
    double own[3], other[3];
    double t_s = ns_to_s(sample->t_ns);
    struct truth *peer = &check->truths[folder_node(folder, sample->range.peer_id) - folder->nodes];
    int status = truth_at(&check->truths[self], t_s, own);
    if (status <= 0 || (status = truth_at(peer, t_s, other)) <= 0)
        return status;
    double difference = vec3_distance(own, other) - sample->range.range_m;
    buffer_add(&check->differences, &difference, sizeof(difference));
    if (t_s >= check->counted_s + MEMORY_S) {
        check->counted_s = t_s;
        check->independent++;
    }
    return 0;
}

int calibrate_ranges(const struct folder *folder, const struct folder_node *drone, struct finding *offset_m,
                     char error[TEXT_ERROR_SIZE])
{
    struct range_check check = {.counted_s = -INFINITY};
    struct merge *merge = merge_open(folder, drone, error);
    struct sample sample;
    size_t self;
    int status = merge ? 0 : -EINVAL;
    for (size_t i = 0; status >= 0 && i < folder->count; i++)
        status = truth_open(&check.truths[i], folder, folder->nodes[i].stated.id, error);
    while (status >= 0 && (status = merge_next(merge, &self, &sample)) > 0)
        status = sample.kind == SAMPLE_RANGE ? compare_range(&check, folder, self, &sample) : 0;
    if (status >= 0 && check.differences.failed)
        status = text_error(error, folder->path, 0, "out of memory: calibrate on a shorter flight");

    *offset_m = untold;
    if (status >= 0 && folder_node_is_ranged(folder, drone))
        *offset_m = common_offset((void *)check.differences.bytes, check.differences.len / sizeof(double),
                                  check.independent, 0.5, 5);
    for (size_t i = 0; i < folder->count; i++)
        truth_close(&check.truths[i]);
    buffer_free(&check.differences);
    merge_close(merge);
    return status < 0 ? status : 0;
}
