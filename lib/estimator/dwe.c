#include "estimator/dwe.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/dynamics.h"

#include <string.h>

#define HYPOTHESES 24
#define BEARINGS 12
#define HEADINGS 4 /* without a compass, with half the bearings */
#define GOLDEN_ANGLE_RAD 2.399963
#define OVERLAP 0.6 /* a seed's standard deviation, as a share of the distance to the next */

int dwe_init(struct dwe *dwe, bool shared_heading)
{
    *dwe = (struct dwe){.shared_heading = shared_heading};
    return bank_init(&dwe->bank, HYPOTHESES * hypothesis_size(2));
}

void dwe_release(struct dwe *dwe)
{
    bank_release(&dwe->bank);
}

void dwe_reset(struct dwe *dwe)
{
    bank_clear(&dwe->bank, 2);
    dwe->surprise = dwe->quiet_s = dwe->moved_s = 0;
}

/* A robot on odometry alone has no compass, whatever the swarm's setting. */
static bool shares_north(const struct dwe *dwe, const struct row *row)
{
    return dwe->shared_heading && !row->increments[0]->end.frame_drifts &&
           !row->increments[1]->end.frame_drifts;
}

static bool knows_heading(const struct dwe *dwe, const struct row *row)
{
    return shares_north(dwe, row) || row->increments[1]->end.aiding == AIDING_FIXED;
}

static double compass_heading(const struct row *row)
{
    return row->increments[1]->end.frame_rad - row->increments[0]->end.frame_rad;
}

/* What is known of the peer's height above this robot's. Returns true if both measure it. */
static bool level_prior(const struct row *row, double range_m, double *height_m, double *sigma_m)
{
    const struct motion *own = &row->increments[0]->end, *peer = &row->increments[1]->end;
    *sigma_m = hypot(own->height_sigma_m, peer->height_sigma_m);
    *height_m = peer->height_m - own->height_m;
    if (isfinite(*sigma_m))
        return true;
    *height_m = 0;
    *sigma_m = fmin(LEVEL_SPREAD_SHARE * range_m, LEVEL_SPREAD_MOST_M);
    return false;
}

/* A seed that covers one sector of the sphere on which the peer lies. */
static struct seed sector(double range_m, double bearing_rad, double width_rad, double height_m,
                          double sigma_m)
{
    height_m = clamp(height_m, -0.9 * range_m, 0.9 * range_m);
    double level_m = sqrt(square(range_m) - square(height_m)), c = cos(bearing_rad), s = sin(bearing_rad);
    double slope = -height_m / (level_m + 1e-9), radial_m = 3 * RANGE_BIAS_M;
    const double spreads[3][3] = {{-s * width_rad * level_m, c * width_rad * level_m, 0},
                                  {c * slope * sigma_m, s * slope * sigma_m, sigma_m},
                                  {c * radial_m, s * radial_m, 0}};
    struct seed seed = {.pos_m = {level_m * c, level_m * s, height_m}};
    for (int k = 0; k < 27; k++)
        seed.cov_m2[k % 9] += spreads[k / 9][k % 9 / 3] * spreads[k / 9][k % 3];
    return seed;
}

static struct hypothesis *plant(struct dwe *dwe, const struct row *row, const struct seed *seed,
                                double log_weight, struct workspace *workspace)
{
    struct hypothesis *h = bank_add(&dwe->bank);
    dynamics_start(h, row, seed, workspace);
    h->log_weight = log_weight;
    return h;
}

/* Tiles every bearing, and every height or heading that is not known, as far as there is room. */
static void plant_all(struct dwe *dwe, const struct row *row, double range_m, double log_weight,
                      bool doubt_compass, struct workspace *workspace)
{
    double height_m, sigma_m;
    bool measured = level_prior(row, range_m, &height_m, &sigma_m);
    int headings = knows_heading(dwe, row) && !doubt_compass ? 1 : HEADINGS, layers = headings > 1 ? headings
                                                                                      : measured   ? 1
                                                                                                   : 2;
    int room = dwe->bank.capacity - dwe->bank.count,
        bearings = room / layers < BEARINGS ? room / layers : BEARINGS;
    for (int i = 0; i < bearings * layers; i++) {
        int layer = i % layers;
        bool split = layers == 2;
        struct seed seed =
            sector(range_m, 2 * M_PI * i / (bearings * layers), OVERLAP * 2 * M_PI / bearings,
                   split ? (layer ? -0.7 : 0.7) * sigma_m : height_m, split ? 0.7 * sigma_m : sigma_m);
        seed.heading_rad = compass_heading(row) + 2 * M_PI * (layer % headings) / headings;
        seed.heading_sigma_rad = headings > 1 ? OVERLAP * 2 * M_PI / headings : 0;
        plant(dwe, row, &seed, log_weight - log(bearings * layers), workspace)->doubts = doubt_compass;
    }
}

void dwe_place(struct dwe *dwe, const struct row *row, const double pos_m[3], double sigma_m,
               struct workspace *workspace)
{
    int headings = knows_heading(dwe, row) ? 1 : 2 * HEADINGS;
    struct seed seed = {.pos_m = {pos_m[0], pos_m[1], pos_m[2]}};
    seed.cov_m2[0] = seed.cov_m2[4] = seed.cov_m2[8] = square(sigma_m);
    dwe_reset(dwe);
    for (int k = 0; k < headings; k++) {
        seed.heading_rad = compass_heading(row) + 2 * M_PI * k / headings;
        seed.heading_sigma_rad = headings > 1 ? OVERLAP * 2 * M_PI / headings : 0;
        plant(dwe, row, &seed, -log(headings), workspace)->placed = true;
    }
}

/* A copy of the leader that no longer trusts the peer's compass, or the level of its height. Returns false if
 * the bank has one already. */
static bool add_doubter(struct dwe *dwe, const struct row *row, bool of_level, struct workspace *workspace)
{
    struct bank *bank = &dwe->bank;
    const struct hypothesis *leader = bank->hypotheses[0];
    double height_m, sigma_m;
    if (of_level ? !level_prior(row, 0, &height_m, &sigma_m) : row->increments[1]->end.aiding == AIDING_FIXED)
        return false;
    for (int i = 0; i < bank->count; i++)
        if (of_level ? bank->hypotheses[i]->member_fit[1].own_level
                     : isnan(bank->hypotheses[i]->member_fit[1].north_rad))
            return false;
    struct hypothesis *h = memcpy(bank_add(bank), leader, hypothesis_size(2));
    struct kalman k = hypothesis_open(h, workspace);
    int pos = member_state(1, POS);
    double *x = k.x + pos;
    if (of_level) { /* at the same range */
        double slope = clamp(-x[2] / (square(x[0]) + square(x[1]) + 1), -0.5, 0.5);
        kalman_add_noise(&k, &(struct terms){3, {pos, pos + 1, pos + 2}, {slope * x[0], slope * x[1], 1}},
                         square(OTHER_LEVEL_M));
        h->member_fit[1].own_level = true;
    } else {
        kalman_add_noise(&k, &(struct terms){1, {member_state(1, HEADING)}, {1}}, square(LINEAR_HEADING_RAD));
        h->member_fit[1].north_rad = NAN;
    }
    kalman_add_noise(&k, &(struct terms){2, {pos, pos + 1}, {-x[1], x[0]}}, square(LINEAR_BEARING_RAD));
    hypothesis_close(h, &k);
    h->log_weight -= FAULT_HANDICAP;
    h->doubts++;
    return true;
}

/* One more hypothesis, with little weight: a doubter, or one from scratch, at another bearing or mirrored in
 * height. This is how a wrong lock is dropped. */
static void challenge(struct dwe *dwe, const struct row *row, double range_m, struct workspace *workspace)
{
    const struct hypothesis *leader = dwe->bank.hypotheses[0];
    const double *pos = leader->values + member_state(1, POS);
    unsigned turn = dwe->challenges++;
    if (turn % 2 && leader->log_weight > -1 && add_doubter(dwe, row, turn % 4 == 1, workspace))
        return;
    double height_m, sigma_m, bearing_rad = atan2(pos[1], pos[0]);
    bool measured = level_prior(row, range_m, &height_m, &sigma_m), mirrored = !measured && turn % 3 == 0;
    struct seed seed =
        sector(range_m, bearing_rad + (mirrored ? 0 : GOLDEN_ANGLE_RAD * turn), 2 * LINEAR_BEARING_RAD,
               measured   ? height_m
               : mirrored ? -pos[2]
                          : pos[2],
               measured ? sigma_m : 0.7 * sigma_m);
    seed.heading_rad = compass_heading(row);
    if (isnan(leader->member_fit[1].north_rad)) {
        seed.heading_rad += 1.7 * turn;
        seed.heading_sigma_rad = 2 * LINEAR_HEADING_RAD;
    }
    plant(dwe, row, &seed, -CHALLENGE_HANDICAP, workspace)->doubts =
        shares_north(dwe, row) && seed.heading_sigma_rad > 0;
}

/* Keeps the heaviest few, and looks for the peer all round again; every other time, with any heading. */
static void search_again(struct dwe *dwe, const struct row *row, double range_m, struct workspace *workspace)
{
    struct bank *bank = &dwe->bank;
    bool doubt_compass =
        dwe->searches++ % 2 && shares_north(dwe, row) && row->increments[1]->end.aiding != AIDING_FIXED;
    bank->count = bank->count < bank->capacity / 4 ? bank->count : bank->capacity / 4;
    plant_all(dwe, row, range_m, -SEARCH_HANDICAP, doubt_compass, workspace);
    dwe->surprise = -SURPRISE_MOST;
}

static void doubt_leader(struct dwe *dwe, const struct row *row, struct workspace *workspace)
{
    const struct hypothesis *leader = dwe->bank.hypotheses[0];
    const struct member_fit *fit = &leader->member_fit[1];
    double range_m = fmax(row->ranges[0].range_m, 0.1);
    double excess = fit->misfit - MISFIT_TRACKING;
    dwe->surprise =
        dwe->surprise < 0 ? fmin(dwe->surprise + ROW_S, 0) : fmax(0, dwe->surprise + excess * ROW_S);
    dwe->moved_s += dwe->bank.excitation > EXCITED_SHARE && leader->edge_fit[0].step_m == 0 ? ROW_S : 0;
    dwe->quiet_s += dwe->bank.excitation > EXCITED_SHARE ? ROW_S : 0;
    if (dwe->surprise > SURPRISE_MOST) {
        search_again(dwe, row, range_m, workspace);
    } else if (dwe->quiet_s > CHALLENGE_EVERY_S && dwe->bank.count < dwe->bank.capacity) {
        challenge(dwe, row, range_m, workspace);
        dwe->quiet_s = 0;
    }
}

bool dwe_began_blocked(const struct dwe *dwe)
{
    const struct hypothesis *leader = dwe->bank.hypotheses[0];
    return dwe->bank.count && !leader->placed && leader->edge_fit[0].step_m < 0 && dwe->moved_s < STEADY_S;
}

void dwe_add_row(struct dwe *dwe, const struct row *row, struct workspace *workspace)
{
    struct bank *bank = &dwe->bank;
    bool ranged = row->ranges[0].variance_m2 > 0;
    for (int i = 0; i < bank->count; i++)
        bank_advance(bank, i, row, workspace);
    bank_review(bank, row, workspace);
    if (!ranged)
        return;
    if (bank->count) {
        bank_split(bank, row, workspace);
        doubt_leader(dwe, row, workspace);
    } else if (row->increments[0]->dt_s > 0 && row->increments[1]->dt_s > 0) {
        plant_all(dwe, row, row->ranges[0].range_m, 0, false, workspace);
    }
    bank_sort(bank);
}
