#include "estimator/bank.h"

#include "base/geometry.h"
#include "base/pages.h"
#include "estimator/filter.h"

#include <errno.h>
#include <stdlib.h>

/* Real errors are more correlated than the model's, so its evidence is taken at a discount, and an old
 * lead wears off. */
#define EVIDENCE_SHARE 0.5
#define LEAD_TAU_S 80.0
#define HOPELESS 10.0
#define LONG_SHOT 4.0 /* a hypothesis with a larger handicap is hopeless at this */
#define SETTLED_MOVE 0.04
#define TRIAL_PASSES 4
#define MISFIT_UNEASY 1.5
#define PASS_URGENCY 2.0
#define SAME_PLACE_M 0.15
#define SAME_PLACE_SHARE 0.08 /* of the range */
#define SAME_HEADING_RAD 0.3

int bank_init(struct bank *bank, int members, int hypotheses, bool shared_heading)
{
    size_t size = hypothesis_size(members), all = (size_t)hypotheses * size;
    *bank = (struct bank){.storage = malloc(all + window_size(members))};
    if (!bank->storage)
        return -ENOMEM;
    window_init(&bank->window, members, shared_heading, bank->storage + all);
    bank->capacity = hypotheses;
    bank->cold_bytes = all + window_size(members);
    bank_clear(bank);
    for (int k = 0; k < hypotheses; k++)
        bank->hypotheses[k] = (struct hypothesis *)(bank->storage + (size_t)k * size);
    return 0;
}

void bank_release(struct bank *bank)
{
    free(bank->storage);
}

bool bank_warm(struct bank *bank)
{
    return pages_warm(bank->storage, &bank->cold_bytes);
}

void bank_clear(struct bank *bank)
{
    bank->count = 0;
    for (int m = 0; m < MEMBERS_MAX; m++)
        for (int kind = 0; kind < SLACK_KINDS; kind++)
            bank->slack.of[m][kind] = 1;
}

void bank_set_slack(struct bank *bank, const struct slack *slack)
{
    bank->slack = *slack;
    for (int k = 0; k < bank->count; k++)
        bank->hypotheses[k]->slack = *slack;
}

struct hypothesis *bank_branch(struct bank *bank)
{
    if (!bank->count || bank->count == bank->capacity)
        return NULL;
    struct hypothesis *h = bank->hypotheses[bank->count++];
    hypothesis_copy(h, bank->hypotheses[0]);
    h->passes = 0;
    h->on_trial = h->branch = true;
    return h;
}

void bank_probe(struct bank *bank, const struct slack *slack, double handicap)
{
    struct hypothesis *h = bank_branch(bank);
    if (!h)
        return;
    h->slack = *slack;
    h->handicap = handicap;
    h->probe = true;
}

static double score(const struct hypothesis *h)
{
    return h->log_prior - h->handicap + EVIDENCE_SHARE * h->now.log_evidence;
}

static bool ranks_above(const struct hypothesis *a, const struct hypothesis *b)
{
    return a->on_trial != b->on_trial ? b->on_trial : score(a) > score(b);
}

static void rank(struct bank *bank)
{
    for (int i = 1; i < bank->count; i++) {
        struct hypothesis *h = bank->hypotheses[i];
        int k = i;
        for (; k > 0 && ranks_above(h, bank->hypotheses[k - 1]); k--)
            bank->hypotheses[k] = bank->hypotheses[k - 1];
        bank->hypotheses[k] = h;
    }
}

static void drop(struct bank *bank, int index)
{
    struct hypothesis *gone = bank->hypotheses[index];
    bank->count--;
    for (int k = index; k < bank->count; k++)
        bank->hypotheses[k] = bank->hypotheses[k + 1];
    bank->hypotheses[bank->count] = gone;
}

void bank_slide(struct bank *bank)
{
    struct window *w = &bank->window;
    if (!window_full(w))
        return;
    for (int k = 0; k < bank->count; k++)
        filter_row(w, bank->hypotheses[k], w->first, &bank->hypotheses[k]->past, NULL);
    w->first++;
}

void bank_advance(struct bank *bank, double credit)
{
    for (int k = 0; k < bank->count; k++) {
        struct hypothesis *h = bank->hypotheses[k];
        if (h->passes > 0 || !h->on_trial)
            filter_row(&bank->window, h, bank->window.end - 1, &h->now, NULL);
    }
    for (int k = 1; k < bank->count; k++) {
        struct hypothesis *h = bank->hypotheses[k];
        if (!h->on_trial)
            h->log_prior += (score(bank->hypotheses[0]) - score(h) - h->handicap) * ROW_S / LEAD_TAU_S;
    }
    bank->credit = fmin(bank->credit, 0) + credit;
    bank_review(bank);
}

struct hypothesis *bank_add(struct bank *bank, int64_t row, double handicap)
{
    const struct hypothesis *leader = bank->count ? bank->hypotheses[0] : NULL;
    bool challenges = leader && !leader->on_trial && handicap > 0;
    double log_prior = challenges ? leader->log_prior + EVIDENCE_SHARE * leader->past.log_evidence : 0;
    if (bank->count == bank->capacity) {
        int last = bank->count - 1;
        while (last > 1 && bank->hypotheses[last]->on_trial)
            last--;
        drop(bank, last);
    }
    struct hypothesis *h = bank->hypotheses[bank->count++];
    hypothesis_start(h, bank->window.capacity, bank->window.members);
    for (int m = 0; m < bank->window.members; m++)
        h->seeds[m].row = row > bank->window.joined[m] ? row : bank->window.joined[m];
    h->log_prior = log_prior;
    h->handicap = handicap;
    h->slack = bank->slack;
    h->on_trial = true;
    return h;
}

/* Rows since its last pass, weighted by how far it was still moving and by how much it matters. */
static double urgency(const struct bank *bank, int index)
{
    const struct hypothesis *h = bank->hypotheses[index];
    if (h->on_trial)
        return 1e6 + (bank->hypotheses[0]->on_trial ? -h->passes : h->passes);
    double waited = (double)(bank->window.end - h->passed_row) + (h->last_move > 2 * SETTLED_MOVE ? 0.5 : 0);
    return waited * (SETTLED_MOVE + h->last_move) / (2 * SETTLED_MOVE) * (index == 0 ? 2 : 1);
}

struct hypothesis *bank_next_pass(struct bank *bank)
{
    const struct window *w = &bank->window;
    int most = 0;
    for (int k = 1; k < bank->count; k++)
        if (urgency(bank, k) > urgency(bank, most))
            most = k;
    if (!bank->count || bank->credit <= 0 || urgency(bank, most) < PASS_URGENCY)
        return NULL;
    bank->credit -= filter_row_cost(w) * (double)(w->end - w->first + 2);
    return bank->hypotheses[most];
}

static bool near(const float a[3], const float b[3], double share)
{
    double gap2 = 0, length2 = 0;
    for (int k = 0; k < 3; k++) {
        gap2 += square(a[k] - b[k]);
        length2 += square(a[k]);
    }
    return gap2 < square(SAME_PLACE_M) + square(share) * length2;
}

static bool same_account(const struct window *w, const struct hypothesis *a, const struct hypothesis *b)
{
    for (int m = 1; m < w->members; m++) {
        int64_t last = w->end - 1,
                born = a->seeds[m].row > b->seeds[m].row ? a->seeds[m].row : b->seeds[m].row;
        int64_t earlier = last - WINDOW_ROWS / 4 > born ? last - WINDOW_ROWS / 4 : born;
        if (!window_legs(w, last)[m].present)
            continue;
        if (fabs(wrap_angle(a->heading_rad[m] - b->heading_rad[m])) > SAME_HEADING_RAD ||
            !near(hypothesis_path(a, last)[m], hypothesis_path(b, last)[m], SAME_PLACE_SHARE) ||
            !near(hypothesis_path(a, earlier)[m], hypothesis_path(b, earlier)[m], 2 * SAME_PLACE_SHARE))
            return false;
    }
    return true;
}

/* Returns true if the hypothesis adds nothing to the likelier ones. */
static bool absorb(struct bank *bank, int index)
{
    const struct hypothesis *h = bank->hypotheses[index];
    if (!(score(h) > score(bank->hypotheses[0]) - (h->handicap > LONG_SHOT ? LONG_SHOT : HOPELESS)))
        return true;
    for (int k = 0; k < index; k++) {
        struct hypothesis *likelier = bank->hypotheses[k];
        if (same_account(&bank->window, likelier, h)) {
            if (h->seeds[0].row == likelier->seeds[0].row && !h->branch && !likelier->branch)
                likelier->log_prior += log1p(exp(score(h) - score(likelier)));
            return true;
        }
    }
    return false;
}

/* Until their own next pass, the others are credited with what the probe gained. */
static void judge_probe(struct bank *bank, int index)
{
    struct hypothesis *probe = bank->hypotheses[index], *leader = bank->hypotheses[0];
    double gain = probe->now.log_evidence - leader->now.log_evidence;
    if (probe->log_prior == leader->log_prior && gain > probe->handicap) {
        for (int k = 0; k < bank->count; k++) {
            bank->hypotheses[k]->now.log_evidence += k == index ? 0 : gain;
            bank->hypotheses[k]->last_move = fmax(bank->hypotheses[k]->last_move, 4 * SETTLED_MOVE);
        }
        belief_copy(&leader->now, &probe->now);
        bank_set_slack(bank, &probe->slack);
    }
    drop(bank, index);
}

void bank_review(struct bank *bank)
{
    for (int k = bank->count - 1; k > 0; k--)
        if (bank->hypotheses[k]->probe && bank->hypotheses[k]->passes > 0)
            judge_probe(bank, k);
    for (int k = 0; k < bank->count; k++) {
        struct hypothesis *h = bank->hypotheses[k];
        if (h->on_trial && (h->passes >= TRIAL_PASSES || (h->passes > 0 && h->last_move < SETTLED_MOVE)))
            h->on_trial = false;
    }
    rank(bank);
    if (bank->count && !bank->hypotheses[0]->on_trial) {
        bank->hypotheses[0]->log_prior -= bank->hypotheses[0]->handicap;
        bank->hypotheses[0]->handicap = 0;
    }
    for (int k = bank->count - 1; k > 0; k--)
        if (!bank->hypotheses[k]->on_trial && absorb(bank, k))
            drop(bank, k);
}

bool bank_weights(const struct bank *bank, double weights[BANK_MAX])
{
    double sum = 0;
    for (int k = 0; k < bank->count; k++) {
        const struct hypothesis *h = bank->hypotheses[k];
        weights[k] = h->on_trial ? 0 : exp(score(h) - score(bank->hypotheses[0]));
        sum += weights[k];
    }
    for (int k = 0; k < bank->count && sum > 0; k++)
        weights[k] /= sum;
    return sum > 0;
}

bool bank_is_uneasy(const struct bank *bank)
{
    return bank->count && bank->hypotheses[0]->now.misfit > MISFIT_UNEASY;
}

bool bank_has_trial(const struct bank *bank)
{
    return bank->count && bank->hypotheses[bank->count - 1]->on_trial;
}
