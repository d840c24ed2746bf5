#include "estimator/pair_filter.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/prior.h"

#include <assert.h>

constexpr int HYPOTHESES = 24;
constexpr int BEARINGS = 12;
constexpr int HEADINGS = 4;     /* without a compass, with half the bearings */
constexpr double OVERLAP = 0.6; /* a seed's standard deviation, as a share of the distance to the next */
constexpr double STEEPEST_SINE = 0.9; /* of a seed's elevation: straight above, it would have no bearing */
/* Steps by these never repeat, so fresh seeds cover every bearing and heading in time. */
constexpr double GOLDEN_ANGLE_RAD = 2.399963;
constexpr double HEADING_STRIDE_RAD = 1.7;

int pair_filter_init(struct pair_filter *filter, bool shared_heading)
{
    *filter = (struct pair_filter){.shared_heading = shared_heading};
    return bank_init(&filter->bank, HYPOTHESES * HYPOTHESIS_SIZE(2));
}

void pair_filter_release(struct pair_filter *filter)
{
    bank_release(&filter->bank);
}

void pair_filter_reset(struct pair_filter *filter)
{
    bank_clear(&filter->bank, 2);
    filter->surprise_s = filter->quiet_s = filter->moved_s = 0;
    filter->stepped = false;
}

static bool is_anchor(const struct epoch *epoch)
{
    return epoch->increments[1]->end.aiding == AIDING_FIXED;
}

/* A robot on odometry alone has no compass, whatever the swarm's setting. An anchor needs none. */
static bool knows_heading(const struct pair_filter *filter, const struct epoch *epoch)
{
    bool has_compasses = !epoch->increments[0]->end.frame_drifts && !epoch->increments[1]->end.frame_drifts;
    return (filter->shared_heading && has_compasses) || is_anchor(epoch);
}

/* With a sigma of 0, the seed trusts the compass. */
static void turn_seed(struct seed *seed, const struct pair_filter *filter, const struct epoch *epoch,
                      double from_north_rad, double sigma_rad)
{
    double north_rad = epoch->increments[1]->end.frame_rad - epoch->increments[0]->end.frame_rad;
    seed->north_rad = knows_heading(filter, epoch) ? north_rad : NAN;
    seed->heading_rad = north_rad + from_north_rad;
    seed->heading_sigma_rad = sigma_rad;
}

/* The seed gets one of `count` headings all round; if that is 1, the compass's. */
static void spread_heading(struct seed *seed, const struct pair_filter *filter, const struct epoch *epoch,
                           int index, int count)
{
    turn_seed(seed, filter, epoch, 2 * M_PI * index / count, count > 1 ? OVERLAP * 2 * M_PI / count : 0);
}

/* What is known of the peer's height above this robot's. */
struct level {
    bool measured;
    double height_m, sigma_m;
};

static struct level level_prior(const struct epoch *epoch)
{
    const struct motion *own = &epoch->increments[0]->end, *peer = &epoch->increments[1]->end;
    if (motions_share_level(own, peer))
        return (struct level){true, peer->height_m - own->height_m,
                              hypot(own->height_sigma_m, peer->height_sigma_m)};
    return (struct level){false, 0, fmin(LEVEL_SPREAD_SHARE * epoch->ranges[0].range_m, LEVEL_SPREAD_MOST_M)};
}

/* One of two halves that together have the whole's variance. */
static struct level half_of(struct level whole, double side)
{
    return (struct level){false, side * M_SQRT1_2 * whole.sigma_m, M_SQRT1_2 * whole.sigma_m};
}

/* A seed that covers one sector of the sphere on which the peer lies. */
static struct seed sector(const struct edge_range *range, double bearing_rad, double width_rad,
                          struct level level)
{
    /* The range is still to be fused, so it must not count here already. */
    double range_m = range->range_m,
           radial_m = SUSPECT_SIGMAS * (range->weak ? BLOCKED_EXCESS_M : RANGE_BIAS_M);
    double height_m = clamp(level.height_m, -STEEPEST_SINE * range_m, STEEPEST_SINE * range_m);
    double level_m = sqrt(square(range_m) - square(height_m)), c = cos(bearing_rad), s = sin(bearing_rad);
    double slope = -height_m / (level_m + 1e-9);
    struct seed seed = {.pos_m = {level_m * c, level_m * s, height_m}};
    mat3_add_outer(seed.cov_m2, (double[3]){-s, c, 0}, square(width_rad * level_m));
    mat3_add_outer(seed.cov_m2, (double[3]){c * slope, s * slope, 1}, square(level.sigma_m));
    mat3_add_outer(seed.cov_m2, (double[3]){c, s, 0}, square(radial_m));
    return seed;
}

static struct hypothesis *plant(struct pair_filter *filter, const struct epoch *epoch,
                                const struct seed *seed, double log_weight, struct workspace *workspace)
{
    struct hypothesis *h = bank_add(&filter->bank);
    prior_start(h, epoch, seed, workspace);
    h->log_weight = log_weight;
    return h;
}

/* Tiles every bearing, and every heading or else height that is not known, as far as there is room. */
static void plant_all(struct pair_filter *filter, const struct epoch *epoch, double log_weight,
                      bool any_heading, struct workspace *workspace)
{
    struct level level = level_prior(epoch);
    int headings = any_heading || !knows_heading(filter, epoch) ? HEADINGS : 1;
    int heights = headings > 1 || level.measured ? 1 : 2, layers = headings * heights;
    int room = (filter->bank.capacity - filter->bank.count) / layers,
        bearings = room < BEARINGS ? room : BEARINGS;
    for (int i = 0; i < bearings * layers; i++) {
        struct level layer = heights > 1 ? half_of(level, i % 2 ? -1 : 1) : level;
        struct seed seed = sector(&epoch->ranges[0], 2 * M_PI * i / (bearings * layers),
                                  OVERLAP * 2 * M_PI / bearings, layer);
        spread_heading(&seed, filter, epoch, i % headings, headings);
        plant(filter, epoch, &seed, log_weight - log(bearings * layers), workspace);
    }
}

void pair_filter_place(struct pair_filter *filter, const struct epoch *epoch, const double pos_m[3],
                       double sigma_m, struct workspace *workspace)
{
    int headings = knows_heading(filter, epoch) ? 1 : 2 * HEADINGS;
    struct seed seed = {.pos_m = {pos_m[0], pos_m[1], pos_m[2]}};
    mat3_add_diagonal(seed.cov_m2, square(sigma_m));
    pair_filter_reset(filter);
    for (int k = 0; k < headings; k++) {
        spread_heading(&seed, filter, epoch, k, headings);
        plant(filter, epoch, &seed, -log(headings), workspace)->placed = true;
    }
}

/* One more hypothesis, with little weight: at another bearing, or mirrored in height. This is how a wrong
 * lock is dropped. */
static void plant_fresh(struct pair_filter *filter, const struct epoch *epoch, struct workspace *workspace)
{
    const struct hypothesis *leader = filter->bank.hypotheses[0];
    const double *pos = leader->values + member_state(1, POS);
    unsigned turn = filter->fresh_seeds++;
    struct level level = level_prior(epoch);
    bool mirrored = !level.measured && turn % 3 == 0;
    if (!level.measured)
        level = (struct level){false, mirrored ? -pos[2] : pos[2], half_of(level, 1).sigma_m};
    double bearing_rad = atan2(pos[1], pos[0]) + (mirrored ? 0 : GOLDEN_ANGLE_RAD * turn);
    struct seed seed = sector(&epoch->ranges[0], bearing_rad, 2 * LINEAR_BEARING_RAD, level);
    if (fit_trusts_compass(&leader->member_fit[1]))
        turn_seed(&seed, filter, epoch, 0, 0);
    else
        turn_seed(&seed, filter, epoch, HEADING_STRIDE_RAD * turn, 2 * LINEAR_HEADING_RAD);
    plant(filter, epoch, &seed, -SEED_HANDICAP, workspace);
}

/* Keeps the heaviest few, and looks for the peer all round again. */
static void search_again(struct pair_filter *filter, const struct epoch *epoch, double log_weight,
                         bool any_heading, struct workspace *workspace)
{
    struct bank *bank = &filter->bank;
    if (bank->count > bank->capacity / 4)
        bank->count = bank->capacity / 4;
    plant_all(filter, epoch, log_weight, any_heading, workspace);
    filter->surprise_s = -SURPRISE_MOST_S;
}

static void follow_leader(struct pair_filter *filter, const struct hypothesis *leader)
{
    bool moves = filter->bank.excitation > EXCITED_SHARE;
    if (filter->surprise_s < 0) /* a search is given time */
        filter->surprise_s = fmin(filter->surprise_s + EPOCH_S, 0);
    else
        filter->surprise_s =
            fmax(0, filter->surprise_s + (leader->member_fit[1].misfit - MISFIT_TRACKING) * EPOCH_S);
    filter->stepped = radio_path_has_stepped(&leader->edge_fit[0].path);
    filter->moved_s += moves && !filter->stepped ? EPOCH_S : 0;
    filter->quiet_s += moves ? EPOCH_S : 0;
}

/* After a step that the radio does not explain, the peer is as likely to have been moved. After a lasting
 * misfit, every other search doubts the compass too. */
static void offer_rivals(struct pair_filter *filter, const struct epoch *epoch, struct workspace *workspace)
{
    bool had_stepped = filter->stepped;
    follow_leader(filter, filter->bank.hypotheses[0]);
    if (filter->stepped && !had_stepped) {
        search_again(filter, epoch, 0, false, workspace);
    } else if (filter->surprise_s > SURPRISE_MOST_S) {
        bool any_heading = filter->searches++ % 2 && !is_anchor(epoch);
        search_again(filter, epoch, -CONTENDER_LOG, any_heading, workspace);
    } else if (filter->quiet_s > SEED_EVERY_S && filter->bank.count < filter->bank.capacity) {
        plant_fresh(filter, epoch, workspace);
        filter->quiet_s = 0;
    }
}

bool pair_filter_began_blocked(const struct pair_filter *filter)
{
    const struct hypothesis *leader = filter->bank.hypotheses[0];
    return filter->bank.count && !leader->placed && leader->edge_fit[0].path.excess_m < 0 &&
           filter->moved_s < CHANGE_SPAN_S;
}

void pair_filter_add_epoch(struct pair_filter *filter, const struct epoch *epoch, struct workspace *workspace)
{
    assert(epoch->members == 2);
    struct bank *bank = &filter->bank;
    for (int i = 0; i < bank->count; i++)
        bank_advance(bank, i, epoch, workspace);
    bank_review(bank, epoch, workspace);
    if (!(epoch->ranges[0].variance_m2 > 0))
        return;
    if (bank->count) {
        bank_split(bank, epoch, workspace);
        offer_rivals(filter, epoch, workspace);
    } else if (epoch->increments[0]->dt_s > 0 && epoch->increments[1]->dt_s > 0) {
        plant_all(filter, epoch, 0, false, workspace);
    }
    bank_normalise(bank);
}
