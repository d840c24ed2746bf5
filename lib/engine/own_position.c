/* Each anchor says that this robot is at the anchor's place, less the estimate of that anchor. Those
 * estimates share this robot's errors to an unknown degree, so they are fused by covariance intersection: a
 * weighted mean of their information, which is honest whatever the correlation. The turn from this robot's
 * north to the layout's is estimated with the position, so two anchors or more also take out an error of the
 * compass. */
#include "engine/own_position.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/state.h"

#define AXES 3
#define NORTH_SIGMA_RAD 0.05 /* between a calibrated compass and a layout that was aligned by one */
#define CHI_SQUARE_99 11.3   /* with three degrees of freedom */
#define LEAST_SIGMA_M 0.01   /* keeps a covariance invertible */
#define SMOOTH_STEP_M 0.15   /* what an autopilot allows for in any position that it is given */
#define SURVEY_SIGMAS 3.0
#define TURN_ANCHORS 3 /* tell a turn from a mirror image */

/* What one anchor says: pos_m = this robot's position + lever_m * turn, with an error of covariance cov_m2.
 */
struct observation {
    double pos_m[3], lever_m[3];
    double cov_m2[9], information[9];
    double weight;
};

static void add_scaled(double sum[], double factor, const double values[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += factor * values[i];
}

/* The weight falls steeply with the variance, so that an anchor that is still being searched for costs the
 * others next to nothing. It is continuous, so the position does not step when another anchor becomes the
 * surest. */
static struct observation observe(const struct anchor_sighting *sighting)
{
    const double *to_anchor_m = sighting->estimate.pos_enu_m;
    struct observation o = {.lever_m = {-to_anchor_m[1], to_anchor_m[0], 0}};
    for (int axis = 0; axis < AXES; axis++)
        o.pos_m[axis] = sighting->place->pos_enu_m[axis] - to_anchor_m[axis];
    add_scaled(o.cov_m2, 1, sighting->estimate.cov_m2, 9);
    mat3_add_diagonal(o.cov_m2, square(sighting->place->sigma_m) + square(LEAST_SIGMA_M));
    mat3_invert(o.cov_m2, o.information);
    o.weight = 1 / square(mat3_trace(o.cov_m2));
    return o;
}

/* Solves the normal equations, with the turn eliminated, and returns the turn. */
static double intersect(const struct observation all[], size_t count, struct own_position *out)
{
    double information[9] = {}, vector[3] = {}, coupling[3] = {};
    double turn_information = 1 / square(NORTH_SIGMA_RAD), turn_vector = 0;
    for (const struct observation *o = all; o < all + count; o++) {
        double by_position[3], by_lever[3];
        mat3_apply(o->information, o->pos_m, by_position);
        mat3_apply(o->information, o->lever_m, by_lever);
        add_scaled(information, o->weight, o->information, 9);
        add_scaled(vector, o->weight, by_position, AXES);
        add_scaled(coupling, o->weight, by_lever, AXES);
        turn_information += o->weight * vec3_dot(o->lever_m, by_lever);
        turn_vector += o->weight * vec3_dot(o->lever_m, by_position);
    }
    for (size_t row = 0; row < AXES; row++)
        add_scaled(information + AXES * row, -coupling[row] / turn_information, coupling, AXES);
    add_scaled(vector, -turn_vector / turn_information, coupling, AXES);
    mat3_invert(information, out->cov_m2);
    mat3_apply(out->cov_m2, vector, out->pos_enu_m);
    return (turn_vector - vec3_dot(coupling, out->pos_enu_m)) / turn_information;
}

/* The weighted mean of the squared residuals, in standard deviations. Honest estimates give at most AXES. */
static double disagreement(const struct observation all[], size_t count, const double pos_m[3],
                           double turn_rad)
{
    double sum = square(turn_rad / NORTH_SIGMA_RAD);
    for (const struct observation *o = all; o < all + count; o++) {
        double residual_m[3];
        for (int axis = 0; axis < AXES; axis++)
            residual_m[axis] = o->pos_m[axis] - pos_m[axis] - o->lever_m[axis] * turn_rad;
        sum += o->weight * mat3_mahalanobis(o->cov_m2, residual_m);
    }
    return sum;
}

/* An anchor's bound, with its survey, over its standard deviation. The position's bound inherits that ratio,
 * and with it the allowance for faults. */
static double bound_ratio(const struct anchor_sighting *sighting, const struct observation *o)
{
    double survey_m2 = mat3_trace(o->cov_m2) - mat3_trace(sighting->estimate.cov_m2);
    return sqrt((square(sighting->estimate.bound_m) + square(SURVEY_SIGMAS) * survey_m2) /
                mat3_trace(o->cov_m2));
}

/* It is tracking while tracking anchors carry most of the weight. If not, the heaviest of the others says
 * why. */
static void judge(const struct anchor_sighting sightings[], const struct observation all[], size_t count,
                  struct own_position *out)
{
    double tracking = 0, heaviest = 0;
    for (size_t i = 0; i < count; i++) {
        const struct peer_estimate *estimate = &sightings[i].estimate;
        if (estimate->state == PEER_TRACKING) {
            tracking += all[i].weight;
        } else if (all[i].weight > heaviest) {
            heaviest = all[i].weight;
            out->state = estimate->state;
            out->reason = estimate->reason;
        }
    }
    if (tracking >= 0.5) {
        out->state = PEER_TRACKING;
        out->reason = REASON_NONE;
    }
}

static void forget(struct own_position *out, enum peer_reason reason)
{
    *out = (struct own_position){.state = PEER_LOST, .reason = reason, .bound_m = NAN};
    for (int axis = 0; axis < AXES; axis++)
        out->pos_enu_m[axis] = out->vel_enu_mps[axis] = NAN;
    for (size_t i = 0; i < ARRAY_LEN(out->cov_m2); i++)
        out->cov_m2[i] = out->vel_cov_m2ps2[i] = NAN;
}

void own_position_fuse(const struct anchor_sighting sightings[], size_t count, struct own_position *out)
{
    if (count == 0 || count > ENGINE_MAX_ANCHORS) {
        forget(out, REASON_SILENT);
        return;
    }
    struct observation all[ENGINE_MAX_ANCHORS];
    double total_weight = 0, ratio = 0;
    for (size_t i = 0; i < count; i++) {
        all[i] = observe(&sightings[i]);
        total_weight += all[i].weight;
    }
    *out = (struct own_position){.anchors = (unsigned)count};
    for (size_t i = 0; i < count; i++) {
        all[i].weight /= total_weight;
        ratio += all[i].weight * bound_ratio(&sightings[i], &all[i]);
        add_scaled(out->vel_enu_mps, -all[i].weight, sightings[i].estimate.vel_enu_mps, AXES);
        add_scaled(out->vel_cov_m2ps2, all[i].weight, sightings[i].estimate.vel_cov_m2ps2, 9);
    }
    double turn_rad = intersect(all, count, out), misfit = disagreement(all, count, out->pos_enu_m, turn_rad);
    vec3_turn(out->vel_enu_mps, -turn_rad, out->vel_enu_mps);
    for (size_t i = 0; i < ARRAY_LEN(out->cov_m2); i++)
        out->cov_m2[i] *= fmax(1, misfit / AXES);
    out->bound_m = ratio * sqrt(mat3_trace(out->cov_m2));
    judge(sightings, all, count, out);
    if (out->state == PEER_TRACKING && misfit > CHI_SQUARE_99) {
        out->state = PEER_CONVERGING;
        out->reason = REASON_RANGES_DISAGREE;
    }
    if (!isfinite(misfit + out->bound_m))
        forget(out, REASON_NO_COVARIANCE);
}

/* NULL if the layout has no row for it. */
static const struct place_setting *place_of(const struct engine_settings *settings, uint32_t id)
{
    for (size_t row = 0; row < settings->place_count; row++)
        if (settings->places[row].id == id)
            return &settings->places[row];
    return nullptr;
}

bool own_position_is_possible(const struct engine_settings *settings)
{
    for (size_t i = 0; i < settings->anchor_count; i++)
        if (place_of(settings, settings->anchors[i].id))
            return true;
    return false;
}

/* Returns how many anchors can be used. `why_not` is about the last that cannot. A compass that is a few
 * degrees off refutes a layout as turned, and must not end a flight: enough anchors show the turn, and a
 * large one or a mirror image then shows as their disagreement. */
static size_t sight_anchors(const struct engine *engine, int64_t t_ns, struct anchor_sighting sightings[],
                            enum peer_reason *why_not)
{
    const struct engine_settings *settings = &engine->settings;
    bool turned = places_fault(engine) == LAYOUT_FAULT_TURNED;
    size_t count = 0, located = 0;
    *why_not = REASON_SILENT;
    for (size_t i = 0; i < settings->anchor_count; i++) {
        struct anchor_sighting *next = &sightings[count];
        const struct peer_estimate *estimate = &next->estimate;
        next->place = place_of(settings, settings->anchors[i].id);
        if (!next->place || engine_estimate(engine, next->place->id, t_ns, &next->estimate) < 0 ||
            estimate->state == PEER_LOST)
            continue;
        if (estimate->place.verdict > PLACE_CONFIRMED &&
            !(turned && estimate->place.verdict == PLACE_REFUTED))
            *why_not = REASON_RANGES_DISAGREE;
        else if (!isfinite(estimate->bound_m))
            *why_not = estimate->reason;
        else
            located += sightings[count++].estimate.hypotheses == 1;
    }
    if (!turned || located >= TURN_ANCHORS)
        return count;
    *why_not = REASON_RANGES_DISAGREE;
    return 0;
}

/* Whether it is further from where the last one was heading than its own covariance allows. */
static bool has_jumped(const struct own_position *last, const struct own_position *now)
{
    double step_m[3], cov_m2[9] = {}, dt_s = ns_to_s(now->t_ns - last->t_ns);
    for (int axis = 0; axis < AXES; axis++)
        step_m[axis] = now->pos_enu_m[axis] - last->pos_enu_m[axis] -
                       dt_s * (last->vel_enu_mps[axis] + now->vel_enu_mps[axis]) / 2;
    add_scaled(cov_m2, 1, now->cov_m2, 9);
    mat3_add_diagonal(cov_m2, square(SMOOTH_STEP_M));
    return mat3_mahalanobis(cov_m2, step_m) > CHI_SQUARE_99;
}

void own_position_update(struct own_position *position, const struct engine *engine, int64_t t_ns)
{
    struct anchor_sighting sightings[ENGINE_MAX_ANCHORS];
    const struct own_position last = *position;
    enum peer_reason why_not;
    size_t count = sight_anchors(engine, t_ns, sightings, &why_not);
    if (!engine_knows_north(engine))
        forget(position, REASON_HEADING_UNKNOWN);
    else if (count == 0)
        forget(position, why_not);
    else
        own_position_fuse(sightings, count, position);
    position->t_ns = t_ns;
    position->reset_counter =
        last.reset_counter + (position->anchors > 0 && (last.anchors == 0 || has_jumped(&last, position)));
}

double own_position_horizontal_bound_m(const struct own_position *position)
{
    return position->bound_m * sqrt(1 - position->cov_m2[8] / mat3_trace(position->cov_m2));
}

const char *own_position_reason_text(const struct own_position *position)
{
    switch (position->reason) {
    case REASON_SILENT:
        return "no surveyed anchor is heard";
    case REASON_HEADING_UNKNOWN:
        return "without a compass, the layout's north is unknown";
    case REASON_RANGES_DISAGREE:
        return "the ranges disagree with the layout or the motion";
    default:
        return peer_reason_text(position->reason);
    }
}
