#include "estimator/dwe.h"

#include "base/geometry.h"
#include "estimator/filter.h"

#define PAIR_HYPOTHESES 28
#define PEER 1
#define GOLDEN_ANGLE_RAD 2.399963

int dwe_init(struct dwe *dwe, bool shared_heading)
{
    *dwe = (struct dwe){0};
    return bank_init(&dwe->bank, 2, PAIR_HYPOTHESES, shared_heading);
}

void dwe_release(struct dwe *dwe)
{
    bank_release(&dwe->bank);
}

void dwe_reset(struct dwe *dwe)
{
    dwe->bank.count = 0;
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
static void plant_headings(struct dwe *dwe, struct seed seed, int headings, double log_prior)
{
    const struct window *w = &dwe->bank.window;
    for (int k = 0; k < headings; k++) {
        seed.heading_rad = compass_heading(w, w->end - 1) + 2 * M_PI * k / headings;
        seed.heading_sigma_rad = w->shared_heading ? 0 : 0.6 * 2 * M_PI / headings;
        struct hypothesis *h = plant(dwe, w->end - 1, seed, 0);
        h->log_prior = log_prior;
        h->on_trial = false;
    }
}

/* Tiles every bearing, and as the bank has room, every height or heading that is not known. */
static void plant_all(struct dwe *dwe, double range_m)
{
    const struct window *w = &dwe->bank.window;
    double height_m, sigma_m;
    bool measured = level_prior(window_legs(w, w->end - 1), PEER, range_m, &height_m, &sigma_m);
    int headings = w->shared_heading ? 1 : 4, levels = measured || headings > 1 ? 1 : 2;
    int bearings = headings > 1 ? 7 : (int)12.0;
    for (int level = 0; level < levels; level++) {
        double above_m = levels == 1 ? height_m : (level ? -1 : 1) * 0.7 * sigma_m;
        for (int k = 0; k < bearings; k++) {
            double bearing_rad = 2 * M_PI * (k + 0.5 * level) / bearings;
            plant_headings(dwe,
                           sector(range_m, bearing_rad, 0.7 * 2 * M_PI / bearings, above_m,
                                  levels == 1 ? sigma_m : 0.7 * sigma_m),
                           headings, 0);
        }
    }
}

/* Tries one more account of the window, from scratch: in turn the leader's mirror image in height, the
 * leader with a far larger drift, and bearings all round. This is how a wrong lock gets dropped, and how the
 * rivals come back when the motion has stopped telling them apart. */
static void challenge(struct dwe *dwe)
{
    const struct window *w = &dwe->bank.window;
    const struct hypothesis *leader = dwe->bank.hypotheses[0];
    int64_t row = leader->seeds[0].row > w->first ? leader->seeds[0].row : w->first;
    const float *from = hypothesis_path(leader, row)[PEER];
    double range_m = sqrt(square(from[0]) + square(from[1]) + square(from[2])),
           bearing_rad = atan2(from[1], from[0]);
    double height_m, sigma_m, heading_rad = leader->heading_rad[PEER], looseness = leader->looseness;
    bool measured = level_prior(window_legs(w, row), PEER, range_m, &height_m, &sigma_m);
    unsigned turn = dwe->challenges++;
    if (!measured) {
        height_m = copysign(0.7 * sigma_m, turn % 4 == 0 ? -from[2] : from[2]);
        sigma_m *= 0.7;
    }
    if (turn % 4 == 2)
        looseness = looseness > 1 ? 1 : 16.0;
    else if (turn % 4 != 0 || measured)
        bearing_rad += GOLDEN_ANGLE_RAD * (turn + 1);
    struct seed seed = sector(range_m, bearing_rad, 0.5, height_m, sigma_m);
    seed.heading_rad =
        w->shared_heading ? compass_heading(w, row) : heading_rad + (turn % 4 == 2 ? 0 : 1.7 * turn);
    seed.heading_sigma_rad = w->shared_heading ? 0 : 1;
    plant(dwe, row, seed, 3.0)->looseness = looseness;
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
        plant_headings(dwe, dwe->place, w->shared_heading ? 1 : 8, 0);
    else
        plant_all(dwe, range->range_m);
    dwe->next_challenge_row = row + (dwe->placed ? WINDOW_USED : (int64_t)(6.0 / ROW_S));
    dwe->placed = false;
    return true;
}

bool dwe_has_failed(const struct dwe *dwe)
{
    return dwe->doubt_rows > 6.0 / ROW_S;
}

void dwe_add_row(struct dwe *dwe, int64_t row, const struct motion *self, const struct motion *peer,
                 const struct edge_range *range, double effort)
{
    struct bank *bank = &dwe->bank;
    const struct motion *const motions[] = {self, peer};
    if (bank->count) {
        bank_slide(bank);
        window_append(&bank->window, motions, range);
    } else if (!start(dwe, row, motions, range)) {
        return;
    }
    bank_advance(bank, effort * 300.0 * ROW_S * (bank->count > 3 ? 3.0 : 1));
    dwe->doubt_rows = bank->hypotheses[0]->now.misfit < 6.0 ? 0 : dwe->doubt_rows + (range->variance_m2 > 0);
    if (row >= dwe->next_challenge_row && bank->count < bank->capacity && !bank_has_trial(bank)) {
        challenge(dwe);
        dwe->next_challenge_row = row + (int64_t)(1.6 / ROW_S / effort);
    }
}
