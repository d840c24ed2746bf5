#include "estimator/pair_filter.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/dynamics.h"

#include <string.h>

#define HYPOTHESES 24
#define BEARINGS 12
#define HEADINGS 4 /* without a compass, with half the bearings */
#define GOLDEN_ANGLE_RAD 2.399963
#define OVERLAP 0.6 /* a seed's standard deviation, as a share of the distance to the next */

int pair_filter_init(struct pair_filter *filter, bool shared_heading)
{
    *filter = (struct pair_filter){.shared_heading = shared_heading};
    return bank_init(&filter->bank, HYPOTHESES * hypothesis_size(2));
}

void pair_filter_release(struct pair_filter *filter)
{
    bank_release(&filter->bank);
}

void pair_filter_reset(struct pair_filter *filter)
{
    bank_clear(&filter->bank, 2);
    filter->surprise = filter->quiet_s = filter->moved_s = 0;
}

/* A robot on odometry alone has no compass, whatever the swarm's setting. */
static bool shares_north(const struct pair_filter *filter, const struct epoch *epoch)
{
    return filter->shared_heading && !epoch->increments[0]->end.frame_drifts &&
           !epoch->increments[1]->end.frame_drifts;
}

static bool knows_heading(const struct pair_filter *filter, const struct epoch *epoch)
{
    return shares_north(filter, epoch) || epoch->increments[1]->end.aiding == AIDING_FIXED;
}

static double compass_heading(const struct epoch *epoch)
{
    return epoch->increments[1]->end.frame_rad - epoch->increments[0]->end.frame_rad;
}

/* What is known of the peer's height above this robot's. Returns true if both measure it. */
static bool level_prior(const struct epoch *epoch, double range_m, double *height_m, double *sigma_m)
{
    const struct motion *own = &epoch->increments[0]->end, *peer = &epoch->increments[1]->end;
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

static struct hypothesis *plant(struct pair_filter *filter, const struct epoch *epoch,
                                const struct seed *seed, double log_weight, struct workspace *workspace)
{
    struct hypothesis *h = bank_add(&filter->bank);
    dynamics_start(h, epoch, seed, workspace);
    h->log_weight = log_weight;
    return h;
}

/* Tiles every bearing, and every height or heading that is not known, as far as there is room. */
static void plant_all(struct pair_filter *filter, const struct epoch *epoch, double range_m,
                      double log_weight, bool doubt_compass, struct workspace *workspace)
{
    double height_m, sigma_m;
    bool measured = level_prior(epoch, range_m, &height_m, &sigma_m);
    int headings = knows_heading(filter, epoch) && !doubt_compass ? 1 : HEADINGS, layers = headings > 1
                                                                                               ? headings
                                                                                           : measured ? 1
                                                                                                      : 2;
    int room = filter->bank.capacity - filter->bank.count,
        bearings = room / layers < BEARINGS ? room / layers : BEARINGS;
    for (int i = 0; i < bearings * layers; i++) {
        int layer = i % layers;
        bool split = layers == 2;
        struct seed seed =
            sector(range_m, 2 * M_PI * i / (bearings * layers), OVERLAP * 2 * M_PI / bearings,
                   split ? (layer ? -0.7 : 0.7) * sigma_m : height_m, split ? 0.7 * sigma_m : sigma_m);
        seed.heading_rad = compass_heading(epoch) + 2 * M_PI * (layer % headings) / headings;
        seed.heading_sigma_rad = headings > 1 ? OVERLAP * 2 * M_PI / headings : 0;
        plant(filter, epoch, &seed, log_weight - log(bearings * layers), workspace)->faults = doubt_compass;
    }
}

void pair_filter_place(struct pair_filter *filter, const struct epoch *epoch, const double pos_m[3],
                       double sigma_m, struct workspace *workspace)
{
    int headings = knows_heading(filter, epoch) ? 1 : 2 * HEADINGS;
    struct seed seed = {.pos_m = {pos_m[0], pos_m[1], pos_m[2]}};
    seed.cov_m2[0] = seed.cov_m2[4] = seed.cov_m2[8] = square(sigma_m);
    pair_filter_reset(filter);
    for (int k = 0; k < headings; k++) {
        seed.heading_rad = compass_heading(epoch) + 2 * M_PI * k / headings;
        seed.heading_sigma_rad = headings > 1 ? OVERLAP * 2 * M_PI / headings : 0;
        plant(filter, epoch, &seed, -log(headings), workspace)->placed = true;
    }
}

/* A copy of the leader that no longer trusts the peer's compass, or the level of its height. Returns false if
 * the bank has one already. */
static bool add_doubter(struct pair_filter *filter, const struct epoch *epoch, bool of_level,
                        struct workspace *workspace)
{
    struct bank *bank = &filter->bank;
    const struct hypothesis *leader = bank->hypotheses[0];
    double height_m, sigma_m;
    if (of_level ? !level_prior(epoch, 0, &height_m, &sigma_m)
                 : epoch->increments[1]->end.aiding == AIDING_FIXED)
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
    h->faults++;
    return true;
}

/* One more hypothesis, with little weight: a doubter, or one from scratch, at another bearing or mirrored in
 * height. This is how a wrong lock is dropped. */
static void challenge(struct pair_filter *filter, const struct epoch *epoch, double range_m,
                      struct workspace *workspace)
{
    const struct hypothesis *leader = filter->bank.hypotheses[0];
    const double *pos = leader->values + member_state(1, POS);
    unsigned turn = filter->challenges++;
    if (turn % 2 && leader->log_weight > -1 && add_doubter(filter, epoch, turn % 4 == 1, workspace))
        return;
    double height_m, sigma_m, bearing_rad = atan2(pos[1], pos[0]);
    bool measured = level_prior(epoch, range_m, &height_m, &sigma_m), mirrored = !measured && turn % 3 == 0;
    struct seed seed =
        sector(range_m, bearing_rad + (mirrored ? 0 : GOLDEN_ANGLE_RAD * turn), 2 * LINEAR_BEARING_RAD,
               measured   ? height_m
               : mirrored ? -pos[2]
                          : pos[2],
               measured ? sigma_m : 0.7 * sigma_m);
    seed.heading_rad = compass_heading(epoch);
    if (isnan(leader->member_fit[1].north_rad)) {
        seed.heading_rad += 1.7 * turn;
        seed.heading_sigma_rad = 2 * LINEAR_HEADING_RAD;
    }
    plant(filter, epoch, &seed, -CHALLENGE_HANDICAP, workspace)->faults =
        shares_north(filter, epoch) && seed.heading_sigma_rad > 0;
}

/* Keeps the heaviest few, and looks for the peer all round again; every other time, with any heading. */
static void search_again(struct pair_filter *filter, const struct epoch *epoch, double range_m,
                         struct workspace *workspace)
{
    struct bank *bank = &filter->bank;
    bool doubt_compass = filter->searches++ % 2 && shares_north(filter, epoch) &&
                         epoch->increments[1]->end.aiding != AIDING_FIXED;
    bank->count = bank->count < bank->capacity / 4 ? bank->count : bank->capacity / 4;
    plant_all(filter, epoch, range_m, -SEARCH_HANDICAP, doubt_compass, workspace);
    filter->surprise = -SURPRISE_MOST;
}

static void doubt_leader(struct pair_filter *filter, const struct epoch *epoch, struct workspace *workspace)
{
    const struct hypothesis *leader = filter->bank.hypotheses[0];
    const struct member_fit *fit = &leader->member_fit[1];
    double range_m = fmax(epoch->ranges[0].range_m, 0.1);
    double excess = fit->misfit - MISFIT_TRACKING;
    filter->surprise = filter->surprise < 0 ? fmin(filter->surprise + EPOCH_S, 0)
                                            : fmax(0, filter->surprise + excess * EPOCH_S);
    filter->moved_s +=
        filter->bank.excitation > EXCITED_SHARE && leader->edge_fit[0].step_m == 0 ? EPOCH_S : 0;
    filter->quiet_s += filter->bank.excitation > EXCITED_SHARE ? EPOCH_S : 0;
    if (filter->surprise > SURPRISE_MOST) {
        search_again(filter, epoch, range_m, workspace);
    } else if (filter->quiet_s > CHALLENGE_EVERY_S && filter->bank.count < filter->bank.capacity) {
        challenge(filter, epoch, range_m, workspace);
        filter->quiet_s = 0;
    }
}

bool pair_filter_began_blocked(const struct pair_filter *filter)
{
    const struct hypothesis *leader = filter->bank.hypotheses[0];
    return filter->bank.count && !leader->placed && leader->edge_fit[0].step_m < 0 &&
           filter->moved_s < STEADY_S;
}

void pair_filter_add_epoch(struct pair_filter *filter, const struct epoch *epoch, struct workspace *workspace)
{
    struct bank *bank = &filter->bank;
    bool ranged = epoch->ranges[0].variance_m2 > 0;
    for (int i = 0; i < bank->count; i++)
        bank_advance(bank, i, epoch, workspace);
    bank_review(bank, epoch, workspace);
    if (!ranged)
        return;
    if (bank->count) {
        bank_split(bank, epoch, workspace);
        doubt_leader(filter, epoch, workspace);
    } else if (epoch->increments[0]->dt_s > 0 && epoch->increments[1]->dt_s > 0) {
        plant_all(filter, epoch, epoch->ranges[0].range_m, 0, false, workspace);
    }
    bank_sort(bank);
}
