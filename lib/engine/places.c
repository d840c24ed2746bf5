#include "engine/places.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/groups.h"
#include "engine/roster.h"
#include "engine/tracking.h"

#include <string.h>

#define CHECK_S 1.5          /* for the ranges between the others to arrive */
#define RANGE_STEP_MAX_M 0.2 /* by which one row can move a checked range */
#define BORNE_OUT_S 20.0     /* of motion, after which an estimate no longer rests on the layout */
#define AT_ODDS_S 2.0
#define SURVEY_FAILURES 2

static size_t row_of(const struct engine *engine, uint32_t id)
{
    size_t row = 0;
    while (row < engine->settings.place_count && engine->settings.places[row].id != id)
        row++;
    return row;
}

struct place_check places_check(const struct engine *engine, uint32_t id)
{
    size_t row = row_of(engine, id);
    if (row == engine->settings.place_count)
        return (struct place_check){.verdict = PLACE_NONE, .misfit_m = NAN};
    struct place_check check = engine->places.checks[row];
    return check.verdict == PLACE_NONE ? (struct place_check){.verdict = PLACE_UNCHECKED, .misfit_m = NAN}
                                       : check;
}

/* A robot that was carried and put down is checked anew. */
static void follow_standing(struct places *places, size_t row, const struct increment *in)
{
    struct place_use *use = &places->uses[row];
    bool fresh = in && in->started && in->age_s < MOTION_FRESH_S, standing = fresh && in->end.at_start;
    if (standing && use->away_s > CHECK_S) {
        use->ranged_s = 0;
        places->audited = false;
        for (size_t other = 0; other < ENGINE_MAX_PLACES; other++)
            places->ranges.between_m[row][other] = places->ranges.between_m[other][row] = 0;
    }
    use->standing = standing;
    use->away_s = standing || !fresh ? !standing * use->away_s : use->away_s + EPOCH_S;
}

static double range_between(const struct engine *engine, const struct peer *a, const struct peer *b)
{
    if (a && b)
        return engine->between_m[a->slot][b->slot];
    const struct peer *peer = a ? a : b;
    return peer && peer->edge.variance_m2 > 0 && !peer->edge.weak ? peer->edge.range_m : 0;
}

static void gather_ranges(struct engine *engine, struct peer *const peers[])
{
    struct places *places = &engine->places;
    for (size_t i = 0; i < engine->settings.place_count; i++) {
        for (size_t j = 0; j < i && places->uses[i].standing; j++) {
            double range_m = places->uses[j].standing ? range_between(engine, peers[i], peers[j]) : 0;
            double kept_m = places->ranges.between_m[i][j];
            if (!(range_m > 0))
                continue;
            kept_m = kept_m > 0 ? kept_m + clamp((range_m - kept_m) / 4, -RANGE_STEP_MAX_M, RANGE_STEP_MAX_M)
                                : range_m;
            places->ranges.between_m[i][j] = places->ranges.between_m[j][i] = (float)kept_m;
            places->audited = false;
        }
    }
}

static void judge(struct engine *engine)
{
    struct places *places = &engine->places;
    if (!places->audited)
        places->widening = place_audit(engine->settings.places, engine->settings.place_count, &places->ranges,
                                       places->audit);
    places->audited = true;
    memcpy(places->checks, places->audit, sizeof(places->checks));
    for (size_t i = 0; i < engine->settings.place_count; i++) {
        struct place_use *use = &places->uses[i];
        enum place_verdict *verdict = &places->checks[i].verdict;
        use->ranged_s += *verdict == PLACE_UNCHECKED ? 0 : EPOCH_S;
        if (use->ranged_s < CHECK_S)
            *verdict = use->away_s > CHECK_S ? PLACE_LEFT : PLACE_UNCHECKED;
        if (use->disputed && *verdict <= PLACE_CONFIRMED)
            *verdict = PLACE_DISPUTED;
        if (places->refuted && *verdict <= PLACE_CONFIRMED)
            *verdict = PLACE_REFUTED;
    }
}

static void offset_of(const struct engine *engine, size_t row, size_t own_row, double offset_enu_m[3])
{
    const struct place_setting *rows = engine->settings.places;
    for (int k = 0; k < 3; k++)
        offset_enu_m[k] = rows[row].pos_enu_m[k] - rows[own_row].pos_enu_m[k];
}

static void start_from_layout(struct engine *engine, struct peer *peer, size_t row, size_t own_row)
{
    const struct place_setting *own = &engine->settings.places[own_row],
                               *place = &engine->settings.places[row];
    double pos_m[3];
    offset_of(engine, row, own_row, pos_m);
    if (tracking_place(peer, &engine->own, engine->epoch * EPOCH_NS, pos_m,
                       engine->places.widening * hypot(own->sigma_m, place->sigma_m),
                       &engine->workspace->filter) < 0)
        return;
    engine->places.uses[row].used = true;
    engine->places.uses[row].restarts = peer->restarts;
    engine->places.uses[row].moved_s = 0;
}

static void tell_start(const struct engine *engine, const struct peer *peer, size_t row, size_t own_row,
                       bool at_start)
{
    struct seat *seat = &peer->group->neighbourhood.seats[peer->seat];
    offset_of(engine, row, own_row, seat->start_m);
    vec3_turn(seat->start_m, -engine->own.increment.end.frame_rad, seat->start_m);
    seat->at_start = at_start;
}

/* Starts the peer from its place, or takes that back. Returns false if motion has shown the layout wrong. */
static bool use_start(struct engine *engine, struct peer *peer, size_t row, size_t own_row)
{
    struct places *places = &engine->places;
    struct place_use *use = &places->uses[row];
    bool believed =
        places->checks[row].verdict == PLACE_CONFIRMED && places->checks[own_row].verdict == PLACE_CONFIRMED;
    if (!use->used && believed && use->standing && places->uses[own_row].standing)
        start_from_layout(engine, peer, row, own_row);
    bool doubted = places->checks[row].verdict > PLACE_LEFT || places->checks[own_row].verdict > PLACE_LEFT;
    bool rests_on_it = use->used && use->restarts == peer->restarts && use->moved_s < BORNE_OUT_S;
    if (peer->group)
        tell_start(engine, peer, row, own_row,
                   rests_on_it && use->standing && places->uses[own_row].standing);
    if (!rests_on_it) {
        use->used &= !doubted;
        return true;
    }
    use->moved_s += peer->pair.bank.excitation > EXCITED_SHARE ? EPOCH_S : 0;
    if (doubted) {
        peer_reset(peer);
        use->used = false;
    }
    return !peer->alone.valid || peer->alone.fix.placed || peer->alone.fix.rivals > 1;
}

/* Tells a neighbourhood where an anchor is. A robot that stands in its place serves as one, if this robot's
 * own place is of no use. Returns false if motion has shown the layout wrong. */
static bool use_survey(struct engine *engine, struct peer *peer, size_t row)
{
    const struct place_setting *place = &engine->settings.places[row];
    struct place_use *use = &engine->places.uses[row];
    struct neighbourhood *n = &peer->group->neighbourhood;
    struct seat *seat = &n->seats[peer->seat];
    enum place_verdict verdict = engine->places.checks[row].verdict;
    bool excited = peer->pair.bank.excitation > EXCITED_SHARE;
    use->disputed |= seat->surveyed && n->survey_failures >= SURVEY_FAILURES;
    if (use->surveyed_s > 0 && verdict > PLACE_LEFT)
        neighbourhood_forget(n);
    seat->surveyed = peer->is_anchor ? verdict <= PLACE_CONFIRMED
                                     : verdict == PLACE_CONFIRMED && use->standing && !use->used;
    seat->place_sigma_m = engine->places.widening * place->sigma_m;
    vec3_turn(place->pos_enu_m, -engine->own.increment.end.frame_rad, seat->place_m);
    use->surveyed_s = seat->surveyed         ? BORNE_OUT_S
                      : verdict > PLACE_LEFT ? 0
                                             : use->surveyed_s - excited * EPOCH_S;

    const struct fix *alone = &peer->alone.fix, *refined = &peer->refined.fix;
    bool at_odds = use->surveyed_s > 0 && excited && peer->refined.valid && peer->alone.valid &&
                   fix_contradicts(alone->pos_m, alone->cov_m2, refined->pos_m, refined->cov_m2);
    use->at_odds_s = at_odds ? use->at_odds_s + EPOCH_S : 0;
    return use->at_odds_s < AT_ODDS_S;
}

void places_review(struct engine *engine)
{
    const struct engine_settings *s = &engine->settings;
    struct peer *peers[ENGINE_MAX_PLACES] = {NULL};
    size_t own_row = row_of(engine, s->self_id);
    for (size_t i = 0; i < s->place_count; i++) {
        peers[i] = roster_find(engine, s->places[i].id);
        follow_standing(&engine->places, i,
                        i == own_row ? &engine->own.increment
                        : peers[i]   ? &peers[i]->increment
                                     : NULL);
    }
    gather_ranges(engine, peers);
    judge(engine);
    /* Without a compass, nothing says how the layout is turned against this robot. */
    for (size_t i = 0; i < s->place_count && engine_knows_north(engine); i++) {
        if (peers[i] && own_row < s->place_count && !use_start(engine, peers[i], i, own_row))
            engine->places.refuted = true;
        if (peers[i] && peers[i]->group && !use_survey(engine, peers[i], i))
            engine->places.refuted = true;
    }
}
