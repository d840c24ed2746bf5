#include "engine/anchor_start.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/multilateration.h"
#include "engine/state.h"
#include "engine/tracking.h"

#define SETTLE_S 1.0 /* of own motion, by when its sensors have shown whether they know the height */
#define RETRY_S 4.0  /* for a neighbourhood to form from a start */
#define STRICT_S 60.0
#define MISFIT_PER_SPARE \
    3                /* accepted for each range beyond the three that any position fits, and for one more */
#define WIDEST_M 1.5 /* a horizontal standard deviation above this means a mirror image */

/* The surveyed anchors that were ranged in the last epoch. */
struct heard_anchors {
    size_t count;
    struct peer *peers[ENGINE_MAX_ANCHORS];
    struct known_range ranges[ENGINE_MAX_ANCHORS];
    double floor_m; /* in the layout; -INFINITY if no height is declared */
    bool located;   /* any of them is */
    bool astray;    /* the neighbourhood of any of them does not fit the survey */
};

static struct heard_anchors hear(const struct engine *engine, struct peer *const peers[])
{
    struct heard_anchors heard = {.floor_m = NAN};
    for (size_t row = 0; row < engine->settings.place_count && heard.count < ENGINE_MAX_ANCHORS; row++) {
        const struct place_setting *place = &engine->settings.places[row];
        struct peer *peer = peers[row];
        if (!peer || !peer->is_anchor || engine->places.checks[row].verdict > PLACE_CONFIRMED)
            continue;
        heard.located |= peer->locked || peer->refined.valid;
        heard.astray |= peer->group && peer->group->neighbourhood.survey_failures >= SURVEY_FAILURES;
        heard.floor_m = fmin(heard.floor_m, place->pos_enu_m[2] - peer->anchor_height_m);
        if (!(peer->edge.variance_m2 > 0) || peer->edge.weak)
            continue;
        heard.peers[heard.count] = peer;
        heard.ranges[heard.count++] =
            (struct known_range){{place->pos_enu_m[0], place->pos_enu_m[1], place->pos_enu_m[2]},
                                 peer->edge.range_m,
                                 peer->edge.variance_m2 + square(RANGE_BIAS_M) + square(RANGE_WANDER_M) +
                                     square(engine->places.widening * place->sigma_m)};
    }
    heard.floor_m = isnan(heard.floor_m) ? -INFINITY : heard.floor_m;
    return heard;
}

/* Returns false if the ranges fit no position, or more than one. */
static bool start(struct engine *engine, const struct heard_anchors *heard)
{
    const struct motion *own = &engine->own.increment.end;
    struct multilateration found;
    double antenna_m[3];
    if (!multilaterate(heard->ranges, heard->count, heard->floor_m, &found) ||
        found.misfit > MISFIT_PER_SPARE * (double)(heard->count - MULTILATERATION_LEAST + 1) ||
        found.cov_m2[0] + found.cov_m2[4] > square(WIDEST_M))
        return false;
    double sigma_m = sqrt(fmax(found.cov_m2[0] + found.cov_m2[4], found.cov_m2[8]));
    vec3_turn(own->antenna_m, own->frame_rad, antenna_m);
    for (size_t i = 0; i < heard->count; i++) {
        struct peer *anchor = heard->peers[i];
        double pos_m[3];
        for (int axis = 0; axis < 3; axis++)
            pos_m[axis] = heard->ranges[i].from_m[axis] - found.pos_m[axis] + antenna_m[axis];
        if (tracking_place(anchor, &engine->own, engine->epoch * EPOCH_NS, pos_m, sigma_m,
                           &engine->workspace->filter) < 0)
            return false;
        if (anchor->group)
            anchor->group->neighbourhood.survey_failures = 0;
    }
    return true;
}

/* A neighbourhood finds the anchors by itself if this robot knows its height above the floor, which it does
 * not after a restart in the air. And one that fails the survey while the ranges of four anchors fit it may
 * have been led astray by the motion. That is believed only once in a while, as a turned layout looks the
 * same. */
void anchor_start_review(struct engine *engine, struct peer *const peers[])
{
    struct anchor_start *state = &engine->places.anchor_start;
    struct heard_anchors heard = hear(engine, peers);
    state->pause_s = fmax(0, state->pause_s - EPOCH_S);
    state->strict_s = fmax(0, state->strict_s - EPOCH_S);
    bool unfound = !heard.located && isinf(engine->own.increment.end.height_sigma_m) &&
                   engine->places.north_steady_s >= SETTLE_S && state->pause_s == 0;
    bool excused = heard.astray && heard.count > MULTILATERATION_LEAST && state->strict_s == 0;
    if ((unfound || excused) && start(engine, &heard))
        *state = (struct anchor_start){RETRY_S, excused ? STRICT_S : state->strict_s};
}
