#include "estimator/dwe.h"

#include "base/geometry.h"
#include "estimator/filter.h"
#include "estimator/fork.h"

#define PEER 1
#define GOLDEN_ANGLE_RAD 2.399963

#define BEARINGS 12
#define HEADINGS 4 /* without a compass, with fewer bearings */
#define BEARINGS_PER_HEADING 7
#define SPARE_HYPOTHESES 2
#define PLACED_HEADINGS 8
#define SECTOR_OVERLAP 0.7
#define LEVEL_SPLIT 0.7 /* of the height's sigma: where the seeds above and below lie, and their own */

#define FIRST_CHALLENGE_S 6.0
#define CHALLENGE_EVERY_S 2.0
#define CHALLENGE_WIDTH_RAD 0.5
#define CHALLENGE_HEADING_STEP_RAD 1.7
#define FORK_EVERY_ROWS 3.0
#define PROBE_EVERY_ROWS 2.0
/* In log-likelihood. */
#define CHALLENGE_HANDICAP 5.0
#define VAGUE_HANDICAP 2.0 /* when the leader is vaguer than VAGUE_RAD */
#define VAGUE_RAD 0.4
#define LOOSEN_HANDICAP 1.5
#define LEVEL_HANDICAP 1.8
#define TIGHTEN_BONUS 0.3
#define STRAINED_SLACK 16.0

#define MULTIPLICATIONS_PER_S 1e6
#define SEARCH_EFFORT 3.0 /* times that, with more than FEW_HYPOTHESES */
#define FEW_HYPOTHESES 3

#define MISFIT_FAILED 6.0
#define FAILED_AFTER_S 6.0
#define UNSEEN_MAX_M 20.0
#define ADRIFT_AFTER_S 15.0

int dwe_init(struct dwe *dwe, bool shared_heading)
{
    *dwe = (struct dwe){0};
    int seeds = shared_heading ? 2 * BEARINGS : HEADINGS * BEARINGS_PER_HEADING;
    return bank_init(&dwe->bank, 2, seeds + SPARE_HYPOTHESES, shared_heading);
}

void dwe_release(struct dwe *dwe)
{
    bank_release(&dwe->bank);
}

void dwe_reset(struct dwe *dwe)
{
    bank_clear(&dwe->bank);
    dwe->placed = false;
    dwe->doubt_rows = 0;
}

void dwe_place(struct dwe *dwe, const double pos_m[3], double sigma_m)
{
    dwe_reset(dwe);
    dwe->placed = true;
    dwe->place =
        (struct seed){.pos_m = {pos_m[0], pos_m[1], pos_m[2]}, .sigma_m = {sigma_m, sigma_m, sigma_m}};
}

static double compass_heading(const struct window *w, int64_t row)
{
    const struct leg *legs = window_legs(w, row);
    return legs[PEER].frame_rad - legs[0].frame_rad;
}

/* A seed that covers one sector of the sphere on which the peer lies. */
static struct seed sector(double range_m, double bearing_rad, double width_rad, double height_m,
                          double height_sigma_m)
{
    height_m = clamp(height_m, -0.95 * range_m, 0.95 * range_m);
    double level_m = sqrt(square(range_m) - square(height_m)), sigma_m = 0.3 + width_rad * range_m;
    return (struct seed){
        .pos_m = {level_m * cos(bearing_rad), level_m * sin(bearing_rad), height_m},
        .sigma_m = {sigma_m, sigma_m, height_sigma_m},
    };
}

static struct hypothesis *plant(struct dwe *dwe, int64_t row, struct seed seed, double handicap)
{
    struct hypothesis *h = bank_add(&dwe->bank, row, handicap);
    seed.row = row;
    h->seeds[PEER] = seed;
    h->heading_rad[PEER] = seed.heading_rad;
    return h;
}

/* Plants a seed once for each sector of the peer's heading. */
static void plant_headings(struct dwe *dwe, struct seed seed, int headings)
{
    const struct window *w = &dwe->bank.window;
    for (int k = 0; k < headings; k++) {
        seed.heading_rad = compass_heading(w, w->end - 1) + 2 * M_PI * k / headings;
        seed.heading_sigma_rad = window_knows_heading(w, PEER) ? 0 : 0.6 * 2 * M_PI / headings;
        struct hypothesis *h = plant(dwe, w->end - 1, seed, 0);
        h->on_trial = false;
    }
}

/* Tiles every bearing, and as the bank has room, every height or heading that is not known. */
static void plant_all(struct dwe *dwe, double range_m)
{
    const struct window *w = &dwe->bank.window;
    double height_m, sigma_m;
    bool measured = level_prior(window_legs(w, w->end - 1), PEER, range_m, &height_m, &sigma_m);
    int headings = window_knows_heading(w, PEER) ? 1 : HEADINGS, levels = measured || headings > 1 ? 1 : 2;
    int bearings = headings > 1 ? BEARINGS_PER_HEADING : BEARINGS;
    for (int level = 0; level < levels; level++) {
        for (int k = 0; k < bearings; k++) {
            double above_m = measured ? height_m : ((level + k) % 2 ? -1 : 1) * LEVEL_SPLIT * sigma_m;
            double bearing_rad = 2 * M_PI * k / bearings;
            plant_headings(dwe,
                           sector(range_m, bearing_rad, SECTOR_OVERLAP * 2 * M_PI / bearings, above_m,
                                  measured ? sigma_m : LEVEL_SPLIT * sigma_m),
                           headings);
        }
    }
}

/* How far the peer may be from where a hypothesis has it, as a share of the range. */
static double vagueness(const struct hypothesis *h)
{
    double pos[3], cov[9];
    hypothesis_position(h, PEER, pos, cov);
    return sqrt(cov[0] + cov[4] + cov[8]) / (0.1 + vec3_norm(pos));
}

/* The leader fits only by stretching the odometry. One cause is a compass that is far off. */
static bool is_strained(const struct dwe *dwe)
{
    const float *slack = dwe->bank.slack.of[PEER];
    return slack[SLACK_DRIFT] * slack[SLACK_JITTER] >= STRAINED_SLACK || bank_is_uneasy(&dwe->bank);
}

/* Tries one more account of the window, from scratch: in turn the leader's mirror image in height, and
 * bearings all round. This is how a wrong lock gets dropped. */
static void challenge(struct dwe *dwe)
{
    const struct window *w = &dwe->bank.window;
    const struct hypothesis *leader = dwe->bank.hypotheses[0];
    int64_t row = window_clip(w, leader->seeds[0].row);
    const float *from = hypothesis_path(leader, row)[PEER];
    double range_m = point_norm(from), bearing_rad = atan2f(from[1], from[0]);
    double height_m, sigma_m, heading_rad = leader->heading_rad[PEER];
    bool measured = level_prior(window_legs(w, row), PEER, range_m, &height_m, &sigma_m);
    unsigned turn = dwe->challenges++;
    if (!measured) {
        height_m = copysign(LEVEL_SPLIT * sigma_m, turn % 3 == 0 ? -from[2] : from[2]);
        sigma_m *= LEVEL_SPLIT;
    }
    if (turn % 3 != 0 || measured)
        bearing_rad += GOLDEN_ANGLE_RAD * (turn + 1);
    struct seed seed = sector(range_m, bearing_rad, CHALLENGE_WIDTH_RAD, height_m, sigma_m);
    bool doubt_compass = is_strained(dwe) && turn % 4 != 0;
    bool by_compass = window_is_anchor(w, PEER) || (w->shared_heading && !doubt_compass);
    seed.heading_rad = by_compass ? compass_heading(w, row) : heading_rad + CHALLENGE_HEADING_STEP_RAD * turn;
    seed.heading_sigma_rad = by_compass ? 0 : 1;
    bool vague = fmax(vagueness(leader), sqrt(dwe->excitation.floor_rad2[0])) > VAGUE_RAD;
    plant(dwe, row, seed, vague ? VAGUE_HANDICAP : CHALLENGE_HANDICAP);
}

/* Tries one kind of slack a step larger or smaller. Loosening has to pay for itself, and nothing is ever
 * tighter than the drones report. */
static void probe(struct dwe *dwe)
{
    static const float most[SLACK_KINDS] = {[SLACK_DRIFT] = 4096,
                                            [SLACK_JITTER] = 256,
                                            [SLACK_VERTICAL] = 1024,
                                            [SLACK_RANGE] = 64,
                                            [SLACK_LEVEL] = 256};
    struct slack slack = dwe->bank.slack;
    bool urgent = bank_is_uneasy(&dwe->bank);
    if (dwe->probes && slack.of[PEER][(dwe->probes - 1) / 2 % SLACK_KINDS] == dwe->probed)
        dwe->probes--; /* it paid, so go further */
    dwe->probed = 0;
    for (int tries = 0; tries < 2 * SLACK_KINDS; tries++) {
        unsigned turn = dwe->probes++, kind = turn / 2 % SLACK_KINDS;
        bool loosen = turn % 2 == 0;
        float step = kind == SLACK_LEVEL || (urgent && kind == SLACK_DRIFT) ? 16 : 4;
        float next = slack.of[PEER][kind] * (loosen ? step : 1 / step);
        if (next < 1 || next > most[kind] || (urgent && !loosen) ||
            (kind == SLACK_LEVEL && !window_knows_level(&dwe->bank.window, PEER)))
            continue;
        slack.of[0][kind] = slack.of[PEER][kind] = dwe->probed = next;
        double handicap = kind == SLACK_LEVEL ? LEVEL_HANDICAP : LOOSEN_HANDICAP;
        bank_probe(&dwe->bank, &slack, loosen ? handicap : -TIGHTEN_BONUS);
        return;
    }
}

static bool start(struct dwe *dwe, int64_t row, const struct motion *const motions[],
                  const struct edge_range *range)
{
    struct window *w = &dwe->bank.window;
    if (!dwe->placed && range->variance_m2 <= 0)
        return false;
    window_clear(w, row);
    window_join(w, PEER);
    window_append(w, motions, range);
    if (dwe->placed)
        plant_headings(dwe, dwe->place, window_knows_heading(w, PEER) ? 1 : PLACED_HEADINGS);
    else
        plant_all(dwe, range->range_m);
    excitation_start(&dwe->excitation, dwe->placed ? 0 : BEARING_UNKNOWN_RAD2);
    dwe->next_challenge_row = row + rows_in(FIRST_CHALLENGE_S);
    dwe->placed = false;
    return true;
}

bool dwe_fix(const struct dwe *dwe, struct fix *fix)
{
    const struct excitation *e = &dwe->excitation;
    double limits_rad2[2];
    for (int axis = 0; axis < 2; axis++)
        limits_rad2[axis] = fmax(e->floor_rad2[axis], excitation_pattern(e, axis));
    limits_rad2[0] = fmax(limits_rad2[0], e->turn_floor_rad2);
    return dwe->bank.count && fix_from_bank(fix, &dwe->bank, PEER, limits_rad2);
}

bool dwe_has_failed(const struct dwe *dwe)
{
    const struct window *w = &dwe->bank.window;
    if (!dwe->bank.count)
        return false;
    const struct leg *legs = window_legs(w, w->end - 1);
    const float *pos = hypothesis_path(dwe->bank.hypotheses[0], w->end - 1)[PEER];
    double unseen_m = sqrtf(legs[0].unseen_m2 + legs[PEER].unseen_m2);
    return dwe->doubt_rows > rows_in(FAILED_AFTER_S) ||
           unseen_m > fmin(1 + 0.5 * hypotf(pos[0], pos[1]), UNSEEN_MAX_M);
}

/* Whatever it prefers after so long without motion is noise, and would be in the way when motion comes. */
static bool is_adrift(const struct dwe *dwe)
{
    return dwe->excitation.floor_rad2[0] > BEARING_ADRIFT_RAD2 && dwe->excitation.quiet_s > ADRIFT_AFTER_S;
}

static bool try_fork(struct dwe *dwe)
{
    bool level = dwe->forks++ % 2 && !window_knows_level(&dwe->bank.window, PEER);
    return fork_leader(&dwe->bank, PEER, level);
}

void dwe_add_row(struct dwe *dwe, int64_t row, const struct motion *self, const struct motion *peer,
                 const struct edge_range *range, double effort)
{
    struct bank *bank = &dwe->bank;
    const struct motion *const motions[] = {self, peer};
    if (is_adrift(dwe) && range->variance_m2 > 0)
        bank_clear(bank);
    if (bank->count) {
        bank_slide(bank);
        window_append(&bank->window, motions, range);
    } else if (!start(dwe, row, motions, range)) {
        return;
    }
    bank_advance(bank,
                 effort * MULTIPLICATIONS_PER_S * ROW_S * (bank->count > FEW_HYPOTHESES ? SEARCH_EFFORT : 1));
    excitation_add_row(&dwe->excitation, &bank->window, bank->hypotheses[0]);
    excitation_hold(dwe->excitation.floor_rad2, dwe->excitation.quiet_s, bank);
    dwe->doubt_rows =
        bank->hypotheses[0]->now.misfit < MISFIT_FAILED ? 0 : dwe->doubt_rows + (range->variance_m2 > 0);
    if (bank->count == bank->capacity || bank_has_trial(bank))
        return;
    bool urgent = bank_is_uneasy(bank);
    bool rivals = urgent || dwe->excitation.quiet_s < QUIET_AFTER_S;
    if (rivals && row >= dwe->next_challenge_row) {
        challenge(dwe);
        dwe->next_challenge_row = row + rows_in(CHALLENGE_EVERY_S / effort);
    } else if (rivals && row % (int64_t)(FORK_EVERY_ROWS / effort) == 1 && try_fork(dwe)) {
        return;
    } else if (urgent || row % (int64_t)(PROBE_EVERY_ROWS / effort) == 0) {
        probe(dwe);
    }
}
