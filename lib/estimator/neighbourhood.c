#include "estimator/neighbourhood.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/attach.h"
#include "estimator/measurements/models.h"
#include "estimator/reshape.h"
#include "estimator/transport.h"

#include <string.h>

#define FULL_HYPOTHESES 3 /* a smaller group has room for more */
#define FIRST_HYPOTHESES 8
#define RANGE_KEPT_S 3.0

int neighbourhood_init(struct neighbourhood *n)
{
    *n = (struct neighbourhood){0};
    for (int m = 0; m < MEMBERS_MAX; m++)
        n->joined_s[m] = -1;
    return bank_init(&n->bank, FULL_HYPOTHESES * HYPOTHESIS_SIZE(MEMBERS_MAX));
}

void neighbourhood_release(struct neighbourhood *n)
{
    bank_release(&n->bank);
}

void neighbourhood_forget(struct neighbourhood *n)
{
    bank_clear(&n->bank, 2);
    n->chosen = n->added = 0;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        n->joined_s[m] = -1;
        n->epoch.increments[m] = nullptr;
    }
}

static void leave(struct neighbourhood *n, int member)
{
    int left = 0;
    for (int i = 0; i < n->bank.count && n->joined_s[member] >= 0; i++)
        detach_peer(n->bank.hypotheses[i], member);
    n->joined_s[member] = -1;
    n->epoch.increments[member] = nullptr;
    for (int m = 1; m < MEMBERS_MAX; m++)
        left += n->joined_s[m] >= 0;
    if (left < 2)
        neighbourhood_forget(n);
}

void neighbourhood_seat(struct neighbourhood *n, int member, const struct bank *pair)
{
    if (n->added < n->chosen)
        neighbourhood_forget(n);
    leave(n, member);
    n->seats[member] = (struct seat){.pair = pair};
    for (int m = 1; m < MEMBERS_MAX; m++)
        n->seats[m].ranges[member].variance_m2 = 0;
}

/* Sparse ranges must serve an assembly for a while, and lose worth as their ends move. */
static void keep_range(struct neighbourhood *n, const struct epoch *epoch, int i, int j)
{
    struct edge_range *kept = &n->seats[j].ranges[i];
    double speed2 = vec3_dot(epoch->increments[i]->mean_mps, epoch->increments[i]->mean_mps) +
                    vec3_dot(epoch->increments[j]->mean_mps, epoch->increments[j]->mean_mps);
    if (epoch->ranges[edge_of(i, j)].variance_m2 > 0) {
        *kept = epoch->ranges[edge_of(i, j)];
        kept->variance_m2 += kept->weak ? (float)square(BLOCKED_EXCESS_M) : 0;
    } else if (kept->variance_m2 > 0) {
        kept->after_s -= (float)EPOCH_S;
        kept->variance_m2 += (float)(fmin(speed2, 4) * EPOCH_S * -kept->after_s);
        kept->variance_m2 *= kept->after_s > -RANGE_KEPT_S;
    }
    n->seats[i].ranges[j] = *kept;
}

/* One update cannot find a member that has strayed far while its sensors were silent. An assembly can. */
static bool has_strayed(const struct increment *in)
{
    return in && in->dt_s > 0 && in->unseen_m2 > square(STRAYED_M);
}

void neighbourhood_begin_epoch(struct neighbourhood *n, const struct epoch *epoch)
{
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (has_strayed(epoch->increments[m]) || has_strayed(epoch->increments[0]))
            leave(n, m);
    n->seated = n->epoch = *epoch;
    n->epoch.members = n->bank.members;
    n->advanced = n->chosen = n->added = 0;
    n->reviewed = false;
    n->idle_s += EPOCH_S;
    for (int j = 1; j < MEMBERS_MAX; j++) {
        for (int i = 1; i < j; i++)
            if (epoch->increments[i] && epoch->increments[j])
                keep_range(n, epoch, i, j);
        if (n->joined_s[j] < 0)
            n->epoch.increments[j] = nullptr;
        else
            n->joined_s[j] += EPOCH_S;
    }
}

static bool can_join(const struct neighbourhood *n, int m)
{
    const struct bank *pair = n->seats[m].pair;
    return pair && pair->count && n->seated.increments[m]->age_s < EPOCH_S &&
           pair->hypotheses[0]->edge_fit[0].path.excess_m == 0;
}

static bool has_mostly_stepped(const struct neighbourhood *n, int member)
{
    int edges = 0, stepped = 0;
    for (int other = 0; other < n->epoch.members; other++) {
        if (other == member || !n->epoch.increments[other])
            continue;
        const struct edge_fit *edge = &n->bank.hypotheses[0]->edge_fit[edge_between(member, other)];
        edges += edge->status.present;
        stepped += radio_path_has_stepped(&edge->path);
    }
    return 2 * stepped > edges;
}

bool neighbourhood_vouches_for(const struct neighbourhood *n, int member)
{
    return n->joined_s[member] > 0 && !has_mostly_stepped(n, member) && !has_mostly_stepped(n, 0);
}

/* Two surveyed anchors measure the line between them. */
static void apply_survey(const struct neighbourhood *n, struct hypothesis *h, const struct epoch *epoch,
                         int member, struct workspace *workspace)
{
    const struct seat *seat = &n->seats[member];
    for (int m = 1; m < epoch->members && seat->surveyed; m++) {
        if (m == member || !epoch->increments[m] || !n->seats[m].surveyed)
            continue;
        struct kalman k = hypothesis_open(h, workspace);
        for (int axis = 0; axis < 3; axis++) {
            struct innovation line;
            survey_innovation(h, m, member, axis, seat->place_m[axis] - n->seats[m].place_m[axis],
                              square(seat->place_sigma_m) + square(n->seats[m].place_sigma_m), &line);
            gate_pass(&k, &line);
        }
        kalman_commit(&k);
        hypothesis_close(h, &k);
        h->placed = true;
        return;
    }
}

/* Seats a member where a candidate has it. */
static void attach(const struct neighbourhood *n, struct hypothesis *h, struct epoch *epoch,
                   const struct candidate *c, int m, struct neighbourhood_workspace *w)
{
    struct hypothesis *pair = memcpy(w->pair, n->seats[m].pair->hypotheses[c->choice[m]], HYPOTHESIS_SIZE(2));
    struct epoch both = {.members = 2, .increments = {n->seated.increments[0], n->seated.increments[m]}};
    reshape_move(pair, candidate_position(c, m), &both, &w->filter);
    if (!epoch->increments[0])
        attach_self(h, epoch->members, pair);
    epoch->increments[0] = both.increments[0];
    attach_peer(h, m, pair, epoch, &w->filter);
    epoch->increments[m] = both.increments[1];
    apply_survey(n, h, epoch, m, &w->filter);
}

/* How far a peer's own estimator is from one position, as a share of the range. */
static double vagueness(const struct bank *pair)
{
    double lead_m[3], pos_m[3], cov_m2[9], sum = 0;
    state_position(pair->hypotheses[0]->values, 1, lead_m);
    for (int i = 0; i < pair->count; i++) {
        hypothesis_position(pair->hypotheses[i], 1, pos_m, cov_m2);
        sum += exp(pair->hypotheses[i]->log_weight) *
               (cov_m2[0] + cov_m2[4] + cov_m2[8] + square(vec3_distance(pos_m, lead_m)));
    }
    return sum / (vec3_dot(lead_m, lead_m) + 1);
}

/* The peers' own estimators all share this robot's errors, so together they know the turn little better than
 * the surest of them. A layout knows it by itself. */
static void loosen_turn(const struct neighbourhood *n, struct hypothesis *h, const struct epoch *epoch,
                        struct workspace *workspace)
{
    struct terms turn = {0};
    double variance = square(LINEAR_BEARING_RAD);
    int surveyed = 0;
    for (int m = 1; m < epoch->members; m++) {
        if (!epoch->increments[m])
            continue;
        surveyed += n->seats[m].surveyed;
        variance =
            fmin(variance, n->seats[m].pair->hypotheses[0]->placed ? 0 : vagueness(n->seats[m].pair) / 2);
        terms_add(&turn, member_state(m, HEADING), !fit_trusts_compass(&h->member_fit[m]));
        terms_add(&turn, member_state(m, POS), -h->values[member_state(m, POS + 1)]);
        terms_add(&turn, member_state(m, POS + 1), h->values[member_state(m, POS)]);
    }
    struct kalman k = hypothesis_open(h, workspace);
    kalman_add_noise(&k, &turn, surveyed >= 2 ? 0 : variance);
    hypothesis_close(h, &k);
}

/* The peers' own estimators take this robot's place in a layout as exact. The best turn weighs all places
 * alike. */
static void fit_to_starts(const struct neighbourhood *n, struct candidate *c)
{
    struct formation found = {.members = MEMBERS_MAX, .present = {true}}, stated = found;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        if (c->choice[m] >= 0 && (!n->seats[m].at_start || n->seats[m].surveyed))
            return;
        found.present[m] = stated.present[m] = c->choice[m] >= 0;
        memcpy(found.pos_m[m], candidate_position(c, m), sizeof(double[3]));
        memcpy(stated.pos_m[m], n->seats[m].start_m, sizeof(double[3]));
    }
    double turn_rad = formation_turn(&found, &stated);
    for (size_t m = 1; m < MEMBERS_MAX; m++)
        vec3_turn(found.pos_m[m], turn_rad, c->pos_m + 3 * (m - 1));
}

static void add_hypothesis(struct neighbourhood *n, const struct candidate *c,
                           struct neighbourhood_workspace *w)
{
    struct hypothesis *h = bank_add(&n->bank);
    struct epoch epoch = {.members = n->bank.members};
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (c->choice[m] >= 0)
            attach(n, h, &epoch, c, m, w);
    loosen_turn(n, h, &epoch, &w->filter);
    h->log_weight = c->log_weight;
}

/* Takes surveyed anchors first, and then the surest members. Returns the number of the last seat, plus one.
 */
static int assemble(const struct neighbourhood *n, bool joined_only, struct assembly *a)
{
    double order[MEMBERS_MAX];
    int members = 0, placed = 0;
    for (int m = 1; m < MEMBERS_MAX; m++)
        order[m] = (joined_only ? n->joined_s[m] >= 0 && n->seats[m].pair->count : can_join(n, m))
                       ? vagueness(n->seats[m].pair) - 10 * n->seats[m].surveyed
                       : NAN;
    assembly_start(a, nullptr, nullptr);
    for (; a->count; placed++) {
        int next = 0;
        for (int m = 1; m < MEMBERS_MAX; m++)
            next = !isnan(order[m]) && (!next || order[m] < order[next]) ? m : next;
        if (!next)
            break;
        assembly_extend(a, n->seats, next);
        order[next] = NAN;
        members = next < members ? members : next + 1;
    }
    return a->count && placed >= 2 ? members : 0;
}

/* Whether anything can tell how the formation is turned: motion, a given position, or two surveyed anchors.
 */
static bool knows_turn(const struct neighbourhood *n)
{
    int surveyed = 0;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        const struct bank *pair = n->seats[m].pair;
        if (!can_join(n, m))
            continue;
        surveyed += n->seats[m].surveyed;
        if ((pair->excitation > EXCITED_SHARE && pair->moved_s > TESTED_S / 2) ||
            vagueness(pair) < square(LINEAR_BEARING_RAD) || surveyed >= 2)
            return true;
    }
    return false;
}

/* Begins only if the bank can hold nearly all that is plausible. */
static void begin(struct neighbourhood *n, struct neighbourhood_workspace *w)
{
    const struct assembly *a = &w->assembly;
    int members = knows_turn(n) ? assemble(n, false, &w->assembly) : 0, count = 0;
    double held = 0;
    if (!members)
        return;
    bank_clear(&n->bank, members);
    for (; count < a->count && count < n->bank.capacity && count < FIRST_HYPOTHESES &&
           a->beam[count].log_weight > -SEED_HANDICAP;
         count++)
        held += a->kept * exp(a->beam[count].log_weight);
    if (held < ASSEMBLY_SHARE)
        return;
    fit_to_starts(n, a->beam);
    n->chosen = count;
    n->epoch.members = members;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        n->joined_s[m] = a->beam->choice[m] < 0 ? -1 : 0;
        n->epoch.increments[m] = a->beam->choice[m] < 0 ? nullptr : n->seated.increments[m];
    }
}

/* A member joins once the leader leaves it only one place. */
static bool join(struct neighbourhood *n, int m, struct neighbourhood_workspace *w)
{
    struct assembly *a = &w->assembly;
    assembly_start(a, n->bank.hypotheses[0], &n->epoch);
    assembly_extend(a, n->seats, m);
    if (!a->count || a->kept * exp(a->beam->log_weight) < JOIN_SHARE)
        return false;
    while (n->bank.members <= m)
        bank_grow(&n->bank);
    n->epoch.members = n->bank.members;
    for (int i = 0; i < n->bank.count; i++) {
        struct epoch epoch = n->epoch;
        assembly_start(a, n->bank.hypotheses[i], &epoch);
        assembly_extend(a, n->seats, m);
        if (a->count)
            attach(n, n->bank.hypotheses[i], &epoch, a->beam, m, w);
        else
            n->bank.hypotheses[i]->log_weight = -INFINITY;
    }
    n->epoch.increments[m] = n->seated.increments[m];
    n->joined_s[m] = 0;
    return true;
}

static bool is_known(const struct neighbourhood *n, const struct candidate *c)
{
    for (int i = 0; i < n->bank.count; i++) {
        bool near = true;
        for (int m = 1; m < n->epoch.members && near; m++) {
            const double *pos = n->bank.hypotheses[i]->values + member_state(m, POS);
            near = c->choice[m] < 0 ||
                   vec3_distance(pos, candidate_position(c, m)) < 1 + LINEAR_BEARING_RAD * vec3_norm(pos);
        }
        if (near)
            return true;
    }
    return false;
}

/* If the peers' own estimators prefer another formation to the leader, it gets its chance. */
static void offer_rival(struct neighbourhood *n, struct neighbourhood_workspace *w)
{
    struct candidate *best = nullptr;
    const struct hypothesis *leader = n->bank.hypotheses[0];
    double gain = 0;
    if (!assemble(n, true, &w->assembly) || is_known(n, best = w->assembly.beam))
        return;
    for (int m = 1; m < n->epoch.members; m++) {
        if (n->joined_s[m] >= 0 && best->choice[m] < 0)
            return;
        if (n->joined_s[m] >= 0)
            gain += assembly_support(n->seats[m].pair, candidate_position(best, m)) -
                    assembly_support(n->seats[m].pair, leader->values + member_state(m, POS));
    }
    best->log_weight = leader->log_weight + fmin(0, gain / 2 - SEED_HANDICAP);
    n->chosen = gain > 2;
}

/* A survey is a claim. If it is wrong, the ranges fit it only with biases that no radio has. A bias that all
 * share counts for less. */
static bool fits_survey(const struct neighbourhood *n, const struct hypothesis *leader)
{
    double sum_m = 0, sum_m2 = 0, edges = 0, surveyed = 0;
    for (int j = 1; j < n->epoch.members; j++) {
        surveyed += n->epoch.increments[j] && n->seats[j].surveyed;
        for (int i = 0; i < j && n->epoch.increments[j]; i++) {
            if (!n->epoch.increments[i] || (n->seats[i].surveyed && n->seats[j].surveyed))
                continue;
            edges++;
            sum_m += leader->values[edge_state(i, j, RANGE_BIAS)];
            sum_m2 += square(leader->values[edge_state(i, j, RANGE_BIAS)]);
        }
    }
    return surveyed < 2 ||
           sum_m2 - square(sum_m) / (edges + 3) < (SURVEY_MISFIT + edges / 4) * square(RANGE_BIAS_M);
}

/* Whether a member's own estimator is sure that the leader has its compass or its level wrong, or its
 * heading. About the heading it is believed only if it needs less process noise than the leader does. */
static bool is_refuted(const struct bank *pair, const struct hypothesis *leader, int m)
{
    const struct member_fit *fit = &leader->member_fit[m];
    double leader_var, own_var, leader_rad = hypothesis_heading(leader, m, &leader_var), against = 0;
    for (int i = 0; i < pair->count; i++) {
        const struct hypothesis *h = pair->hypotheses[i];
        double gap_rad = wrap_angle(hypothesis_heading(h, 1, &own_var) - leader_rad);
        bool turned = square(gap_rad) > square(USUAL_SIGMAS) * (leader_var + own_var) &&
                      fit->noise_scale > 2 * h->member_fit[1].noise_scale;
        bool knows_more = (h->member_fit[1].compass_set_aside && !fit->compass_set_aside) ||
                          (h->member_fit[1].height_set_aside && !fit->height_set_aside &&
                           !leader->member_fit[0].height_set_aside);
        against += turned || knows_more ? exp(h->log_weight) : 0;
    }
    return against > JOIN_SHARE;
}

/* A member leaves if the leader cannot fit it, or if its own estimator refutes the leader. So do all, once
 * the turn is too vague to be linear. */
static void review_members(struct neighbourhood *n)
{
    const struct hypothesis *leader = n->bank.hypotheses[0];
    double sharpest = INFINITY, pos_m[3], cov_m2[9];
    int worst = 0;
    n->survey_failures = fits_survey(n, leader) ? 0 : n->survey_failures + 1;
    for (int m = 1; m < n->epoch.members; m++) {
        if (n->joined_s[m] < 0)
            continue;
        hypothesis_position(leader, m, pos_m, cov_m2);
        if (n->joined_s[m] > MISFIT_MEMORY_S)
            sharpest = fmin(sharpest, (cov_m2[0] + cov_m2[4]) / (vec3_dot(pos_m, pos_m) + 1));
        if (is_refuted(n->seats[m].pair, leader, m)) {
            leave(n, m);
            return;
        }
        worst = !worst || leader->member_fit[m].misfit > leader->member_fit[worst].misfit ? m : worst;
    }
    if (isfinite(sharpest) && sharpest > square(LINEAR_HEADING_RAD))
        neighbourhood_forget(n);
    else if (leader->member_fit[worst].misfit > MISFIT_FAILED)
        leave(n, worst);
}

static void recruit(struct neighbourhood *n, struct neighbourhood_workspace *w)
{
    if (!n->bank.count) {
        begin(n, w);
        return;
    }
    for (int m = 1; m < MEMBERS_MAX; m++) {
        if (n->joined_s[m] < 0 && can_join(n, m) && join(n, m, w)) {
            n->idle_s = ASSEMBLY_EVERY_S;
            return;
        }
    }
    if (n->bank.excitation > EXCITED_SHARE)
        offer_rival(n, w);
}

bool neighbourhood_work(struct neighbourhood *n, struct neighbourhood_workspace *w)
{
    if (!n->reviewed && n->advanced < n->bank.count) {
        bank_advance(&n->bank, n->advanced++, &n->epoch, &w->filter);
        return true;
    }
    if (!n->reviewed) {
        n->reviewed = true;
        bank_review(&n->bank, &n->epoch, &w->filter);
        if (n->bank.count)
            review_members(n);
        else
            neighbourhood_forget(n);
        return n->idle_s >= ASSEMBLY_EVERY_S;
    }
    if (n->chosen) {
        add_hypothesis(n, &w->assembly.beam[n->added++], w);
    } else {
        n->idle_s = 0;
        recruit(n, w);
    }
    if (n->added < n->chosen)
        return true;
    bank_normalise(&n->bank);
    return false;
}
