#include "estimator/neighbourhood.h"

#include "base/geometry.h"
#include "estimator/combine.h"
#include "estimator/filter.h"
#include "estimator/fork.h"

#include <string.h>

#define SWARM_HYPOTHESES 6
#define WELCOME_BEARINGS 36
#define SEED_SIGMA_M 1.0
#define SEED_SIGMA_SHARE 0.7 /* of the range */
#define SEED_HEADING_RAD 1.5

#define FIRST_PROPOSAL_S 6.0
#define SEARCH_PROPOSALS 24
#define SEARCH_EVERY_S 0.8
#define PROPOSE_EVERY_S 6.0
#define PROPOSAL_HANDICAP 3.0
#define DARING 2.0
#define READY_PROPOSALS 6
#define READY_AFTER_S 4.0
#define TIED_SHARE 0.3

/* For each member. */
#define SEARCH_MULTIPLICATIONS_PER_S 8e6
#define MULTIPLICATIONS_PER_S 2e6

#define MISFIT_FAILED 4.0
#define FAILED_AFTER_S 10.0
#define QUIET_DIFFUSION 3.0
#define ADRIFT_AFTER_S 5.0

int neighbourhood_init(struct neighbourhood *n, bool shared_heading)
{
    *n = (struct neighbourhood){.floor_rad2 = {BEARING_UNKNOWN_RAD2, BEARING_UNKNOWN_RAD2}};
    return bank_init(&n->bank, MEMBERS_MAX, SWARM_HYPOTHESES, shared_heading);
}

void neighbourhood_release(struct neighbourhood *n)
{
    bank_release(&n->bank);
}

static int seated(const struct neighbourhood *n)
{
    int count = 0;
    for (int m = 1; m < MEMBERS_MAX; m++)
        count += n->pairs[m] != NULL;
    return count;
}

static bool running(const struct neighbourhood *n)
{
    return n->bank.window.members > 1;
}

static void stop(struct neighbourhood *n)
{
    window_clear(&n->bank.window, 0);
    bank_clear(&n->bank);
    n->proposals = 0;
    n->doubt_rows = 0;
    n->floor_rad2[0] = n->floor_rad2[1] = BEARING_UNKNOWN_RAD2;
}

void neighbourhood_seat(struct neighbourhood *n, int member, const struct dwe *pair)
{
    n->pairs[member] = pair;
    n->tied_row[member] = INT64_MIN;
    if (seated(n) < 2)
        stop(n);
    if (!pair || !running(n))
        return;
    window_join(&n->bank.window, member);
    for (int k = 0; k < n->bank.count; k++) {
        struct hypothesis *h = n->bank.hypotheses[k];
        hypothesis_grow(h, n->bank.window.members);
        h->seeds[member] = (struct seed){.row = INT64_MAX};
    }
}

/* A prior so wide that it only says where to start looking. */
static void seed_from_path(const struct window *w, struct hypothesis *h, int m, const float pos[3])
{
    struct seed *seed = &h->seeds[m];
    const struct leg *legs = window_legs(w, seed->row);
    double level_m = hypotf(pos[0], pos[1]);
    for (int k = 0; k < 2; k++) {
        seed->pos_m[k] = pos[k];
        seed->sigma_m[k] = SEED_SIGMA_M + SEED_SIGMA_SHARE * level_m;
    }
    level_prior(legs, m, level_m, &seed->pos_m[2], &seed->sigma_m[2]);
    double compass_rad = legs[m].frame_rad - legs[0].frame_rad;
    bool by_compass =
        window_knows_heading(w, m) && fabs(wrap_angle(h->heading_rad[m] - compass_rad)) < DISTURBED_RAD;
    seed->heading_rad =
        by_compass ? h->heading_rad[m] + wrap_angle(compass_rad - h->heading_rad[m]) : h->heading_rad[m];
    seed->heading_sigma_rad = by_compass ? 0 : SEED_HEADING_RAD;
}

static double misfit_at(const struct window *w, const struct hypothesis *h, int member, const float pos[3])
{
    const struct edge_range *ranges = window_ranges(w, w->end - 1);
    double sum = 0;
    for (int m = 0; m < w->members; m++) {
        const struct edge_range *range = &ranges[m < member ? edge_of(m, member) : edge_of(member, m)];
        if (m == member || range->variance_m2 <= 0 || h->seeds[m].row >= w->end - 1)
            continue;
        double other[3], own[3] = {pos[0], pos[1], pos[2]};
        hypothesis_position(h, m, other, NULL);
        sum += log1p(square(vec3_distance(own, other) - range->range_m));
    }
    return sum;
}

/* Starts a newcomer where its own estimator has it, turned about this drone to where the others' ranges
 * to it fit best. */
static void welcome(const struct neighbourhood *n, struct hypothesis *h, int member)
{
    const struct window *w = &n->bank.window;
    const struct hypothesis *own = n->pairs[member]->bank.hypotheses[0];
    const float *from = pair_position(n->pairs[member], own, w->end - 1);
    float best[3] = {from[0], from[1], from[2]};
    for (int k = 1; k < WELCOME_BEARINGS; k++) {
        double angle = 2 * M_PI * k / WELCOME_BEARINGS;
        float c = (float)cos(angle), s = (float)sin(angle);
        const float pos[3] = {c * from[0] - s * from[1], s * from[0] + c * from[1], from[2]};
        if (misfit_at(w, h, member, pos) < misfit_at(w, h, member, best))
            memcpy(best, pos, sizeof(best));
    }
    h->seeds[member].row = w->end - 1;
    h->heading_rad[member] = own->heading_rad[1];
    seed_from_path(w, h, member, best);
    h->last_move = 1;
}

/* How a proposal is made from the leader: x and y by a 2 x 2 matrix, and some members upside down. */
struct image {
    double xy[4];
    unsigned flipped; /* one bit per member */
};

static struct image choose_image(struct neighbourhood *n, unsigned turn)
{
    double angle = rng_uniform(&n->rng, 0, 2 * M_PI), c = cos(angle), s = sin(angle);
    unsigned unknown = 0;
    for (int m = 1; m < n->bank.window.members; m++)
        unknown |= (n->pairs[m] && !window_knows_level(&n->bank.window, m)) << m;
    unsigned some = unknown & (unsigned)rng_next(&n->rng) & (unsigned)rng_next(&n->rng);
    if (turn % 3 == 0 && unknown)
        return (struct image){{1, 0, 0, 1}, some ? some : unknown};
    if (turn % 3 == 1)
        return (struct image){{c, -s, s, c}, 0};
    return (struct image){{c, s, s, -c}, 0};
}

static void copy_image(const struct window *w, const struct hypothesis *leader, struct image image,
                       struct hypothesis *h)
{
    for (int64_t row = w->first; row < w->end; row++) {
        for (int m = 0; m < w->members; m++) {
            const float *from = hypothesis_path(leader, row)[m];
            float *to = hypothesis_path(h, row)[m];
            to[0] = (float)(image.xy[0] * from[0] + image.xy[1] * from[1]);
            to[1] = (float)(image.xy[2] * from[0] + image.xy[3] * from[1]);
            to[2] = image.flipped >> m & 1 ? -from[2] : from[2];
        }
    }
    memcpy(h->heading_rad, leader->heading_rad, sizeof(h->heading_rad));
}

static void copy_pairs(struct neighbourhood *n, double daring, struct hypothesis *h)
{
    const struct window *w = &n->bank.window;
    const struct hypothesis *picks[MEMBERS_MAX];
    combine_pairs(w, n->pairs, daring, &n->rng, picks);
    for (int m = 0; m < w->members; m++) {
        static const float origin[3] = {0, 0, 0};
        for (int64_t row = w->first; row < w->end; row++)
            memcpy(hypothesis_path(h, row)[m], picks[m] ? pair_position(n->pairs[m], picks[m], row) : origin,
                   sizeof(origin));
        h->heading_rad[m] = picks[m] ? picks[m]->heading_rad[1] : 0;
    }
}

/* Ranges cannot tell a formation from its turned or mirrored image, so those are the rivals to try. */
static void propose(struct neighbourhood *n)
{
    const struct window *w = &n->bank.window;
    const struct hypothesis *leader = n->bank.count ? n->bank.hypotheses[0] : NULL;
    unsigned turn = n->proposals++;
    struct hypothesis *h = bank_add(&n->bank, w->first, w->first == w->joined[0] ? 1e-9 : PROPOSAL_HANDICAP);
    if (leader && turn % 2 == 1)
        copy_image(w, leader, choose_image(n, turn / 2), h);
    else
        copy_pairs(n, turn % 4 == 0 ? 0 : DARING, h);
    h->path_end = w->end;
    for (int m = 1; m < w->members; m++)
        seed_from_path(w, h, m, hypothesis_path(h, h->seeds[m].row)[m]);
}

static void append(struct neighbourhood *n, int64_t row, const struct motion *const motions[],
                   const struct edge_range ranges[])
{
    struct window *w = &n->bank.window;
    const struct motion *present[MEMBERS_MAX] = {motions[0]};
    bool starting = !running(n);
    if (starting)
        window_clear(w, row);
    for (int m = 1; m < MEMBERS_MAX; m++) {
        present[m] = n->pairs[m] ? motions[m] : NULL;
        if (starting && n->pairs[m])
            window_join(w, m);
    }
    if (starting)
        n->next_proposal_row = row + rows_in(FIRST_PROPOSAL_S);
    bank_slide(&n->bank);
    window_append(w, present, ranges);
    for (int j = 2; j < w->members; j++)
        for (int i = 1; i < j; i++)
            if (window_ranges(w, row)[edge_of(i, j)].variance_m2 > 0)
                n->tied_row[i] = n->tied_row[j] = row;
}

/* Each member is as loose as its own estimator found it. That cannot tell which end is at fault, so this
 * drone gets the least of them. */
static void borrow_slack(struct neighbourhood *n)
{
    struct slack slack = n->bank.slack;
    for (int kind = 0; kind < SLACK_KINDS; kind++) {
        slack.of[0][kind] = INFINITY;
        for (int m = 1; m < MEMBERS_MAX; m++) {
            if (n->pairs[m]) {
                slack.of[m][kind] = n->pairs[m]->bank.slack.of[1][kind];
                slack.of[0][kind] = fminf(slack.of[0][kind], slack.of[m][kind]);
            }
        }
    }
    bank_set_slack(&n->bank, &slack);
}

/* A rigid formation turns as one: any member's motion tells its bearing, and their drifts average. Without
 * motion it wanders faster than a pair, as the noise of every range pushes it round. Returns whether it is
 * adrift. */
static bool follow_floors(struct neighbourhood *n)
{
    double information[2] = {0, 0}, stiffness[2] = {0, 0}, least[2] = {INFINITY, INFINITY};
    n->quiet_s = INFINITY;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        if (!n->pairs[m])
            continue;
        const struct excitation *e = &n->pairs[m]->excitation;
        n->quiet_s = fmin(n->quiet_s, e->quiet_s);
        for (int axis = 0; axis < 2; axis++) {
            information[axis] += e->information[axis];
            stiffness[axis] += 1 / e->diffusion_rad2[axis];
            least[axis] = fmin(least[axis], e->floor_rad2[axis]);
        }
    }
    bool quiet = n->quiet_s > QUIET_AFTER_S;
    for (int axis = 0; axis < 2; axis++) {
        double diffusion = (quiet ? QUIET_DIFFUSION * seated(n) : sqrt(seated(n))) / stiffness[axis];
        n->floor_rad2[axis] = fmin(least[axis] * (quiet ? QUIET_DIFFUSION : 1),
                                   excitation_step(n->floor_rad2[axis], information[axis], diffusion));
    }
    return n->floor_rad2[0] > BEARING_ADRIFT_RAD2 && n->quiet_s > ADRIFT_AFTER_S;
}

static void fork_any(struct neighbourhood *n)
{
    const struct window *w = &n->bank.window;
    int member = 1 + (int)(rng_next(&n->rng) % (uint64_t)(w->members - 1));
    if (n->pairs[member])
        fork_leader(&n->bank, member, rng_next(&n->rng) % 2 && !window_knows_level(w, member));
}

void neighbourhood_add_row(struct neighbourhood *n, int64_t row, const struct motion *const motions[],
                           const struct edge_range ranges[])
{
    struct bank *bank = &n->bank;
    if (n->doubt_rows > rows_in(FAILED_AFTER_S))
        stop(n);
    if (seated(n) < 2)
        return;
    if (follow_floors(n)) {
        stop(n);
        return;
    }
    append(n, row, motions, ranges);
    borrow_slack(n);
    for (int k = 0; k < bank->count; k++)
        for (int m = 1; m < bank->window.members; m++)
            if (n->pairs[m] && bank->hypotheses[k]->seeds[m].row == INT64_MAX)
                welcome(n, bank->hypotheses[k], m);

    bool searching = n->proposals < SEARCH_PROPOSALS || bank->count > 2 || bank_is_uneasy(bank);
    bank_advance(bank,
                 seated(n) * ROW_S * (searching ? SEARCH_MULTIPLICATIONS_PER_S : MULTIPLICATIONS_PER_S));
    excitation_hold(n->floor_rad2, n->quiet_s, bank);
    n->doubt_rows = bank->count && bank->hypotheses[0]->now.misfit > MISFIT_FAILED ? n->doubt_rows + 1 : 0;
    if (!searching && n->quiet_s > QUIET_AFTER_S)
        return;
    if (row >= n->next_proposal_row && !bank_has_trial(bank)) {
        propose(n);
        n->next_proposal_row = row + rows_in(searching ? SEARCH_EVERY_S : PROPOSE_EVERY_S);
    } else if (bank->count && !bank_has_trial(bank) && row % seated(n) == 0) {
        fork_any(n);
    }
}

static bool is_tied(const struct neighbourhood *n, int member)
{
    return n->pairs[member] &&
           n->tied_row[member] >= window_clip(&n->bank.window, n->bank.window.joined[member]);
}

/* A member with no ranges to the others, such as one anchor among anchors, gains little from their motion. */
static double least_variance(const struct neighbourhood *n, int member, int axis)
{
    const struct excitation *e = &n->pairs[member]->excitation;
    double own = fmax(excitation_pattern(e, axis), axis ? e->floor_rad2[axis] : 0);
    bool tied = is_tied(n, member);
    for (int m = 1; m < MEMBERS_MAX && tied; m++)
        if (is_tied(n, m))
            own = fmin(own, TIED_SHARE * excitation_pattern(&n->pairs[m]->excitation, axis));
    return fmax(own, n->floor_rad2[axis]);
}

bool neighbourhood_fix(const struct neighbourhood *n, int member, struct fix *fix)
{
    const struct bank *bank = &n->bank;
    if (!bank->count || !n->pairs[member] || n->proposals <= READY_PROPOSALS || n->doubt_rows ||
        bank->window.end - bank->window.joined[member] <= rows_in(READY_AFTER_S))
        return false;
    double limits[2] = {least_variance(n, member, 0), least_variance(n, member, 1)};
    limits[0] = fmax(limits[0], n->pairs[member]->excitation.turn_floor_rad2);
    return fix_from_bank(fix, bank, member, limits);
}
