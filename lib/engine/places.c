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
#define AT_ODDS_S 1.0        /* of motion, for which the fixes must deny a row */
#define CLEARED_S 5.0        /* or agree with it, to take that back */
#define VAGUE_M 1.0          /* an estimator that is less sure than this is still searching */
#define NORTH_STEADY_S 2.5   /* ArduPilot's yaw jumps within 2 s of its first, and again 1.5 s later */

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

enum layout_fault places_fault(const struct engine *engine)
{
    return engine->places.refuted ? LAYOUT_FAULT_TURNED : engine->places.height_fault;
}

static void check_anew(struct places *places, size_t row)
{
    places->uses[row].ranged_s = 0;
    places->audited = false;
    for (size_t other = 0; other < ENGINE_MAX_PLACES; other++)
        places->ranges.between_m[row][other] = places->ranges.between_m[other][row] = 0;
}

/* A robot that was carried and put down is checked anew. */
static void follow_standing(struct places *places, size_t row, const struct increment *in, uint32_t boot_id)
{
    struct place_use *use = &places->uses[row];
    bool fresh = in && in->started && in->age_s < MOTION_FRESH_S, standing = fresh && in->end.at_start;
    if (standing && use->away_s > CHECK_S)
        check_anew(places, row);
    use->standing = standing;
    use->away_s = standing || !fresh ? !standing * use->away_s : use->away_s + EPOCH_S;
    if (standing) {
        use->start = (struct place_start){.seen = true, .boot_id = boot_id, .unseen_m2 = in->end.unseen_m2};
        memcpy(use->start.total_m, in->end.total_m, sizeof(use->start.total_m));
    } else if (in) {
        use->start.seen &= boot_id == use->start.boot_id;
        use->start.drift_m += in->end.drift_mps[0] * EPOCH_S;
    }
}

/* A declared anchor's height counts even before it is heard. */
static void gather_height(struct engine *engine, size_t row, const struct increment *in)
{
    const struct engine_settings *s = &engine->settings;
    struct place_height *kept = &engine->places.heights[row], height = *kept;
    if (in && engine->places.uses[row].standing)
        height = isfinite(in->end.height_sigma_m)
                     ? (struct place_height){in->end.height_m - in->end.antenna_m[2], in->end.height_sigma_m}
                     : (struct place_height){0};
    for (size_t i = 0; i < s->anchor_count; i++)
        if (s->anchors[i].id == s->places[row].id && isfinite(s->anchors[i].height_m))
            height = (struct place_height){s->anchors[i].height_m, FIXED_HEIGHT_SIGMA_M};
    engine->places.audited &= height.height_m == kept->height_m && height.sigma_m == kept->sigma_m;
    *kept = height;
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

static bool is_denied_by_height(const struct place_check *audit)
{
    return (audit->verdict == PLACE_WRONG || audit->verdict == PLACE_DISPUTED) && isnan(audit->misfit_m);
}

/* Nothing tells whether the layout's z or the declared height is wrong, so neither is used. */
static void review_anchor_height(struct engine *engine, struct peer *anchor, size_t row)
{
    struct place_use *use = &engine->places.uses[row];
    bool denied = is_denied_by_height(&engine->places.audit[row]);
    if (denied && isfinite(anchor->anchor_height_m)) {
        anchor->anchor_height_m = NAN;
        peer_reset(anchor);
    } else if (!denied && use->height_denied) {
        peer_configure(anchor, &engine->settings);
    }
    use->height_denied = denied;
}

static void judge(struct engine *engine)
{
    const struct engine_settings *s = &engine->settings;
    struct places *places = &engine->places;
    if (!places->audited) {
        places->widening = place_audit(s->places, s->place_count, &places->ranges, places->audit);
        places->height_fault = place_audit_heights(s->places, s->place_count, places->heights, places->audit);
    }
    places->audited = true;
    memcpy(places->checks, places->audit, sizeof(places->checks));
    for (size_t i = 0; i < engine->settings.place_count; i++) {
        struct place_use *use = &places->uses[i];
        enum place_verdict *verdict = &places->checks[i].verdict;
        bool by_height = *verdict == PLACE_REFUTED || is_denied_by_height(&places->audit[i]);
        use->ranged_s += *verdict == PLACE_UNCHECKED ? 0 : EPOCH_S;
        if (use->ranged_s < CHECK_S && !by_height)
            *verdict = use->away_s > CHECK_S ? PLACE_LEFT : PLACE_UNCHECKED;
        if (places->refuted && *verdict <= PLACE_CONFIRMED)
            *verdict = PLACE_REFUTED;
        if (use->disputed && *verdict <= PLACE_CONFIRMED)
            *verdict = PLACE_DISPUTED;
    }
}

static void offset_of(const struct engine *engine, size_t row, size_t own_row, double offset_enu_m[3])
{
    const struct place_setting *rows = engine->settings.places;
    for (int k = 0; k < 3; k++)
        offset_enu_m[k] = rows[row].pos_enu_m[k] - rows[own_row].pos_enu_m[k];
}

static double unseen_by(const struct engine *engine, const struct peer *peer)
{
    return engine->own.increment.end.unseen_m2 + peer->increment.end.unseen_m2;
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
    engine->places.uses[row].unseen_m2 = unseen_by(engine, peer);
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

/* Starts the peer from its place, or takes that back. */
static void use_start(struct engine *engine, struct peer *peer, size_t row, size_t own_row)
{
    struct places *places = &engine->places;
    struct place_use *use = &places->uses[row];
    bool believed =
        places->checks[row].verdict == PLACE_CONFIRMED && places->checks[own_row].verdict == PLACE_CONFIRMED;
    bool standing = use->standing && places->uses[own_row].standing;
    bool forgotten = use->restarts == peer->restarts ? unseen_by(engine, peer) > use->unseen_m2
                                                     : !(peer->alone.valid && peer->alone.fix.placed);
    if (standing && use->used &&
        forgotten) { /* as after a stall or a reboot, in which it may have been moved */
        peer_reset(peer);
        use->used = false;
        check_anew(places, row);
    } else if (standing && believed && !use->used) {
        start_from_layout(engine, peer, row, own_row);
    }
    bool doubted = places->checks[row].verdict > PLACE_LEFT || places->checks[own_row].verdict > PLACE_LEFT;
    bool rests_on_it = use->used && use->restarts == peer->restarts && use->moved_s < BORNE_OUT_S;
    if (peer->group)
        tell_start(engine, peer, row, own_row, rests_on_it && standing);
    if (!rests_on_it) {
        use->used &= !doubted;
        return;
    }
    use->moved_s += peer->pair.bank.excitation > EXCITED_SHARE ? EPOCH_S : 0;
    if (doubted) {
        peer_reset(peer);
        use->used = false;
    }
}

/* Tells a neighbourhood where an anchor is. A robot that stands in its place serves as one, if this robot's
 * own place is of no use. */
static void use_survey(struct engine *engine, struct peer *peer, size_t row)
{
    const struct place_setting *place = &engine->settings.places[row];
    struct place_use *use = &engine->places.uses[row];
    struct neighbourhood *n = &peer->group->neighbourhood;
    struct seat *seat = &n->seats[peer->seat];
    enum place_verdict verdict = engine->places.checks[row].verdict;
    bool excited = peer->pair.bank.excitation > EXCITED_SHARE;
    if (seat->surveyed && n->survey_failures >= SURVEY_FAILURES) {
        use->disputed = true;
        use->fit_s = 0;
    }
    if (use->surveyed_s > 0 && verdict > PLACE_LEFT)
        neighbourhood_forget(n);
    seat->surveyed = peer->is_anchor ? verdict <= PLACE_CONFIRMED
                                     : verdict == PLACE_CONFIRMED && use->standing && !use->used;
    seat->place_sigma_m = engine->places.widening * place->sigma_m;
    vec3_turn(place->pos_enu_m, -engine->own.increment.end.frame_rad, seat->place_m);
    use->surveyed_s = seat->surveyed         ? BORNE_OUT_S
                      : verdict > PLACE_LEFT ? 0
                                             : use->surveyed_s - excited * EPOCH_S;
}

/* Where a robot started, or an anchor stands: the peer's own estimator, less the way gone since. `peer` is
 * NULL for this robot. */
static struct place_fix fix_of(const struct engine *engine, const struct peer *peer, size_t row)
{
    static const struct fix here = {.rivals = 1};
    const struct place_use *use = &engine->places.uses[row];
    const struct increment *in = peer ? &peer->increment : &engine->own.increment;
    const struct fix *fix = peer ? &peer->alone.fix : &here;
    if (!use->start.seen || (peer && !peer->alone.valid) || fix->rivals != 1 ||
        fix->cov_m2[0] + fix->cov_m2[4] > square(VAGUE_M) ||
        engine->places.audit[row].verdict > PLACE_CONFIRMED)
        return (struct place_fix){0};
    double way_m[3], pos_m[3];
    for (int k = 0; k < 3; k++)
        way_m[k] = in->end.total_m[k] - use->start.total_m[k];
    vec3_turn(way_m, fix->heading_rad, way_m);
    for (int k = 0; k < 3; k++)
        pos_m[k] = fix->pos_m[k] - way_m[k];
    vec3_turn(pos_m, engine->own.increment.end.frame_rad, pos_m);
    double way_m2 = in->end.unseen_m2 - use->start.unseen_m2 +
                    vec3_dot(way_m, way_m) * (square(SCALE_SIGMA) + square(fix->heading_sigma_rad));
    return (struct place_fix){true,
                              !fix->placed,
                              {pos_m[0], pos_m[1]},
                              fix->cov_m2[0] + fix->cov_m2[4] + way_m2,
                              use->start.drift_m};
}

/* A row that was found turned is held against the same partner until that is taken back. */
static void test_row(const struct engine_settings *s, const struct place_fix fixes[], size_t row,
                     bool excited, struct place_use *use)
{
    enum place_fit worst = FIT_UNKNOWN;
    for (size_t other = 0; other < s->place_count; other++) {
        if (other == row || (use->turned && other != use->partner))
            continue;
        enum place_fit fit = place_audit_pair(&s->places[row], &s->places[other], &fixes[row], &fixes[other]);
        use->partner = fit > worst ? other : use->partner;
        worst = fit > worst ? fit : worst;
    }
    use->fit_s = worst == use->fit ? use->fit_s + excited * EPOCH_S : 0;
    use->fit = worst;
    use->turned |= worst == FIT_TURNED && use->fit_s > AT_ODDS_S;
    use->disputed |= worst == FIT_BAD && use->fit_s > AT_ODDS_S && use->surveyed_s > 0;
    if (worst == FIT_GOOD && use->fit_s > CLEARED_S)
        use->turned = use->disputed = false;
}

/* An autopilot's position may jump while it stands, which is no motion. */
static bool shows_bearing(const struct engine *engine, const struct peer *peer)
{
    bool both_stand = engine->own.increment.end.at_start && peer->increment.end.at_start;
    return !both_stand && peer->alone.fix.excitation > EXCITED_SHARE;
}

/* That an estimator has lost its way, as after a stall, says nothing against the layout: where it ends up
 * does. Only time with relative motion counts, as nothing else shows a bearing. */
static void test_by_motion(struct engine *engine, struct peer *const peers[], size_t own_row)
{
    const struct engine_settings *s = &engine->settings;
    struct place_fix fixes[ENGINE_MAX_PLACES] = {{0}};
    for (size_t i = 0; i < s->place_count; i++)
        if (peers[i] || i == own_row)
            fixes[i] = fix_of(engine, peers[i], i);
    engine->places.refuted = false;
    for (size_t i = 0; i < s->place_count; i++) {
        struct place_use *use = &engine->places.uses[i];
        bool relied_on = (use->used && use->moved_s < BORNE_OUT_S) || use->surveyed_s > 0;
        if (peers[i] && (relied_on || use->disputed || use->turned))
            test_row(s, fixes, i, fixes[i].valid && shows_bearing(engine, peers[i]), use);
        engine->places.refuted |= use->turned;
    }
}

/* True from when a report shows the jump until the epochs have passed it. */
static bool jumped_at_start(const struct motion_log *log, const struct increment *in, double *frame_rad)
{
    const struct motion_entry *newest = motion_log_newest(log);
    if (!newest || !in->started)
        return false;
    bool jumped = newest->motion.frame_rad != *frame_rad || in->end.frame_rad != *frame_rad;
    *frame_rad = in->end.frame_rad;
    return jumped && newest->motion.at_start && !newest->motion.frame_drifts;
}

/* A yaw that jumps before the robot has ever moved was not aligned. Its frame has not turned: what was built
 * on its north is wrong, and as nothing has moved, little is lost by starting again. */
static void forget_false_north(struct engine *engine)
{
    struct places *places = &engine->places;
    bool own =
        jumped_at_start(&engine->own.log, &engine->own.increment, &places->frames_rad[ENGINE_MAX_PEERS]);
    places->north_steady_s = own || !engine->own.log.count ? 0 : places->north_steady_s + EPOCH_S;
    for (size_t i = 0; i < engine->peer_count; i++) {
        struct peer *peer = engine->peers[i];
        if (jumped_at_start(&peer->motion, &peer->increment, &places->frames_rad[peer->slot]) || own)
            peer_reset(peer);
    }
}

void places_review(struct engine *engine)
{
    const struct engine_settings *s = &engine->settings;
    struct peer *peers[ENGINE_MAX_PLACES] = {NULL};
    size_t own_row = row_of(engine, s->self_id);
    forget_false_north(engine);
    for (size_t i = 0; i < s->place_count; i++) {
        peers[i] = roster_find(engine, s->places[i].id);
        const struct increment *in = peers[i] ? &peers[i]->increment : NULL;
        if (i == own_row)
            in = &engine->own.increment;
        follow_standing(&engine->places, i, in, peers[i] ? peers[i]->boot_id : 0);
        gather_height(engine, i, in);
    }
    gather_ranges(engine, peers);
    /* Without a compass, nothing says how the layout is turned against this robot. */
    bool usable = engine_knows_north(engine) &&
                  (engine->places.north_steady_s > NORTH_STEADY_S || engine->own.report.airborne);
    if (usable)
        test_by_motion(engine, peers, own_row);
    judge(engine);
    if (usable)
        anchor_start_review(engine, peers);
    for (size_t i = 0; i < s->place_count && usable; i++) {
        if (peers[i] && peers[i]->is_anchor)
            review_anchor_height(engine, peers[i], i);
        if (peers[i] && own_row < s->place_count)
            use_start(engine, peers[i], i, own_row);
        if (peers[i] && peers[i]->group)
            use_survey(engine, peers[i], i);
    }
}
