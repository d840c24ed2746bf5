#include "estimator/bank.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/dynamics.h"
#include "estimator/integrity.h"
#include "estimator/reshape.h"
#include "estimator/update.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SPLITS_PER_EPOCH 6

int bank_init(struct bank *bank, size_t bytes)
{
    *bank = (struct bank){.storage = calloc(1, bytes), .storage_bytes = bytes};
    if (!bank->storage)
        return -ENOMEM;
    bank_clear(bank, 2);
    return 0;
}

void bank_release(struct bank *bank)
{
    free(bank->storage);
}

void bank_clear(struct bank *bank, int members)
{
    size_t size = HYPOTHESIS_SIZE(members), fit = bank->storage_bytes / size;
    bank->members = members;
    bank->count = 0;
    bank->capacity = fit < BANK_MAX ? (int)fit : BANK_MAX;
    bank->excitation = bank->straightness = bank->moved_s = 0;
    memset(bank->motion_m2ps2, 0, sizeof(bank->motion_m2ps2));
    for (int i = 0; i < bank->capacity; i++)
        bank->hypotheses[i] = (struct hypothesis *)(bank->storage + (size_t)i * size);
}

static int by_address(const void *a, const void *b)
{
    const struct hypothesis *const *x = a, *const *y = b;
    return (*x > *y) - (*x < *y);
}

static void sort(struct bank *bank)
{
    struct hypothesis **h = bank->hypotheses;
    for (int i = 1; i < bank->count; i++) {
        struct hypothesis *moved = h[i];
        int k = i;
        for (; k > 0 && h[k - 1]->log_weight < moved->log_weight; k--)
            h[k] = h[k - 1];
        h[k] = moved;
    }
}

void bank_grow(struct bank *bank)
{
    struct bank old = *bank;
    size_t old_size = HYPOTHESIS_SIZE(old.members), old_n = STATES_OF(old.members),
           n = STATES_OF(old.members + 1);
    bank_clear(bank, old.members + 1);
    bank->moved_s = old.moved_s;
    bank->count = old.count < bank->capacity ? old.count : bank->capacity;
    qsort(old.hypotheses, (size_t)bank->count, sizeof(struct hypothesis *), by_address);
    for (int i = 0; i < bank->count; i++)
        memmove(bank->storage + (size_t)i * old_size, old.hypotheses[i], old_size);
    for (int i = bank->count; i-- > 0;) {
        struct hypothesis *h = memmove(bank->hypotheses[i], bank->storage + (size_t)i * old_size, old_size);
        h->members++;
        float *packed = memmove(hypothesis_packed(h), h->values + old_n, PACKED_LEN(old_n) * sizeof(float));
        memset(h->values + old_n, 0, (n - old_n) * sizeof(double));
        memset(packed + PACKED_LEN(old_n), 0, (PACKED_LEN(n) - PACKED_LEN(old_n)) * sizeof(float));
    }
    sort(bank);
}

struct hypothesis *bank_add(struct bank *bank)
{
    assert(bank->capacity > 0);
    bank->count += bank->count < bank->capacity;
    return bank->hypotheses[bank->count - 1];
}

static void drop(struct bank *bank, int index)
{
    struct hypothesis **h = bank->hypotheses, *dropped = h[index];
    memmove(h + index, h + index + 1, (size_t)(--bank->count - index) * sizeof(struct hypothesis *));
    h[bank->count] = dropped;
}

void bank_advance(struct bank *bank, int index, const struct epoch *epoch, struct workspace *workspace)
{
    assert(index < bank->count && epoch->members == bank->members);
    struct hypothesis *h = bank->hypotheses[index];
    struct kalman k = hypothesis_open(h, workspace);
    dynamics_predict(h, &k, epoch);
    /* Without motion, one hypothesis foretells the ranges better than another only by chance. */
    double weight = EVIDENCE_WEIGHT * clamp(bank->excitation / EXCITED_SHARE, IDLE_EVIDENCE_SHARE, 1) /
                    (1 + epoch_turbulence(epoch) + bank->straightness);
    bank->evidence[index] = weight * update_hypothesis(h, &k, epoch);
    hypothesis_close(h, &k);
}

void bank_normalise(struct bank *bank)
{
    double sum = 0;
    sort(bank);
    for (int i = 0; i < bank->count; i++)
        sum += exp(bank->hypotheses[i]->log_weight - bank->hypotheses[0]->log_weight);
    for (int i = bank->count; i-- > 0;)
        bank->hypotheses[i]->log_weight -= bank->hypotheses[0]->log_weight + log(sum);
}

static void merge(struct bank *bank, int heavier, int lighter, const struct epoch *epoch,
                  struct workspace *workspace)
{
    reshape_merge(bank->hypotheses[heavier], bank->hypotheses[lighter], epoch, workspace);
    drop(bank, lighter);
}

/* From 0 to 1: how nearly a mirror image must fit as well. It does if the motion keeps to a line, or the
 * heights are not known. */
static double follow_symmetry(struct bank *bank, const struct epoch *epoch)
{
    double now[3] = {0}, *moments = bank->motion_m2ps2, vel_mps[3];
    bool level_known = true;
    for (int m = 1; m < bank->members; m++) {
        struct terms unused[3];
        if (!epoch->increments[m])
            continue;
        state_velocity(bank->hypotheses[0]->values, epoch, m, vel_mps, unused);
        now[0] += square(vel_mps[0]);
        now[1] += vel_mps[0] * vel_mps[1];
        now[2] += square(vel_mps[1]);
        level_known &= motions_share_level(&epoch->increments[0]->end, &epoch->increments[m]->end);
    }
    for (int k = 0; k < 3; k++)
        low_pass(&moments[k], isfinite(now[k]) ? now[k] : 0, EPOCH_S, CHANCE_FADE_S);
    double half = (moments[0] + moments[2]) / 2, across = half - hypot(moments[0] - half, moments[1]);
    bank->straightness = clamp(1.5 - across / (square(LINE_SHARE) * 2 * half + square(STILL_MPS)), 0, 1);
    return level_known && bank->excitation > EXCITED_SHARE ? bank->straightness : 1;
}

/* Between hypotheses that fit alike, such as mirror images, the evidence wanders by chance and would in time
 * pick one. So a small lead fades, and only what goes beyond it lasts. */
static void weigh_evidence(struct bank *bank, const struct epoch *epoch)
{
    double mean = 0, total = 0, lead = bank->count ? CHANCE_LEAD * follow_symmetry(bank, epoch) : 0;
    for (int i = 0; i < bank->count; i++) {
        double weight = isfinite(bank->evidence[i]) ? exp(bank->hypotheses[i]->log_weight) : 0;
        mean += weight > 0 ? weight * bank->evidence[i] : 0;
        total += weight;
    }
    for (int i = 0; i < bank->count; i++) {
        struct hypothesis *h = bank->hypotheses[i];
        double change = bank->evidence[i] - mean / total - h->provisional * EPOCH_S / CHANCE_FADE_S;
        h->log_weight += change;
        h->provisional = clamp(h->provisional + change, -lead, lead);
    }
}

/* Without a compass, only this robot's own motion tells where the others are. */
static double excitation_in(const struct hypothesis *h, const struct epoch *epoch)
{
    double most = 0;
    for (int m = 1; m < h->members; m++) {
        const struct member_fit *fit = &h->member_fit[m];
        if (epoch->increments[m])
            most = fmax(most, fit_trusts_compass(fit) ? fit->excitation : h->member_fit[0].own_excitation);
    }
    return most;
}

/* A light hypothesis is merged from further away, as it moves the other less. */
static bool have_met(const struct hypothesis *heavy, const struct hypothesis *light,
                     const struct epoch *epoch)
{
    double lead = heavy->log_weight - light->log_weight;
    return hypothesis_distance2(heavy, light, epoch) < MERGE_DISTANCE2 * (1 + lead / SEED_HANDICAP);
}

void bank_review(struct bank *bank, const struct epoch *epoch, struct workspace *workspace)
{
    struct hypothesis **h = bank->hypotheses;
    weigh_evidence(bank, epoch);
    for (int i = bank->count; i-- > 0;)
        if (!isfinite(h[i]->log_weight) || !all_finite(h[i]->values, (size_t)STATES_OF(bank->members)))
            drop(bank, i);
    bank_normalise(bank);
    while (bank->count > 1 && h[bank->count - 1]->log_weight < -HOPELESS)
        bank->count--;
    for (int i = 0; i < bank->count; i++)
        for (int j = bank->count; --j > i;)
            if (have_met(h[i], h[j], epoch))
                merge(bank, i, j, epoch, workspace);
    sort(bank);

    bank->excitation = 0;
    for (int i = 0; i < bank->count; i++) {
        bank->excitation += exp(h[i]->log_weight) * excitation_in(h[i], epoch);
        h[i]->confirmed |= h[i]->log_weight > -CONTENDER_LOG;
    }
    bank->moved_s += bank->excitation > EXCITED_SHARE ? EPOCH_S : 0;
    /* A fault could explain away a wrong position, so only a hypothesis with most of the weight may claim
     * one. */
    if (bank->count > 0 && h[0]->log_weight > -M_LN2)
        integrity_review(h[0], epoch, workspace);
}

/* Merges the two hypotheses that lose least by it, unless they lose more than `most`. */
static bool make_room(struct bank *bank, int spared, double most, const struct epoch *epoch,
                      struct workspace *workspace)
{
    struct hypothesis **h = bank->hypotheses;
    int a = -1, b = -1;
    for (int j = bank->count; j-- > bank->count / 2;) {
        double wj = exp(h[j]->log_weight);
        if (j != spared && wj < most * IGNORED_WEIGHT) {
            drop(bank, j);
            return true;
        }
        for (int i = 0; i < j && j != spared; i++) {
            double wi = exp(h[i]->log_weight);
            double cost =
                i == spared ? INFINITY : wi * wj / (wi + wj) * hypothesis_distance2(h[i], h[j], epoch);
            if (cost < most) {
                most = cost;
                a = i;
                b = j;
            }
        }
    }
    if (a >= 0)
        merge(bank, a, b, epoch, workspace);
    return a >= 0;
}

void bank_split(struct bank *bank, const struct epoch *epoch, struct workspace *workspace)
{
    for (int splits = 0; splits < SPLITS_PER_EPOCH; splits++) {
        int worst = -1;
        double most = 0;
        struct terms direction, along;
        for (int i = 0; i < bank->count; i++) {
            double width = reshape_width(bank->hypotheses[i], &along);
            double need = exp(bank->hypotheses[i]->log_weight) * width;
            if (width > 1 && need > most && bank->hypotheses[i]->log_weight > -SEED_HANDICAP - M_LN2 * 3) {
                most = need;
                worst = i;
                direction = along;
            }
        }
        if (worst < 0)
            return;
        struct hypothesis *parent = bank->hypotheses[worst];
        if (bank->count == bank->capacity &&
            !make_room(bank, worst, MERGE_DISTANCE2 / 2 * most, epoch, workspace))
            return;
        reshape_split(parent, bank_add(bank), &direction, epoch, workspace);
        sort(bank);
    }
}
