/* Decides what the engine works on next, in slices. Rows come before passes, so a machine that is too slow
 * smooths less and is never late. */
#include "engine/roster.h"
#include "engine/tracking.h"
#include "engine/verdict.h"
#include "estimator/filter.h"

#define SLICE_MULTIPLICATIONS 5e5
#define SMALL_JOB_MULTIPLICATIONS 2e4

static void review_group(struct engine *engine, struct group *group)
{
    group_refresh(group);
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m])
            verdict_review(group->seats[m], &engine->own, &engine->settings);
}

static void continue_pass(struct engine *engine, double *budget)
{
    struct pass pass = engine->pass;
    if (!smoother_run(engine->smoother, budget))
        return;
    engine->pass = (struct pass){0};
    if (pass.peer) {
        bank_review(&pass.peer->dwe.bank);
        tracking_refresh(pass.peer);
        verdict_review(pass.peer, &engine->own, &engine->settings);
    } else {
        bank_review(&pass.group->neighbourhood.bank);
        review_group(engine, pass.group);
    }
}

/* Memory that is touched for the first time costs more than any arithmetic. */
static double row_cost(const struct bank *bank)
{
    if (bank->count && bank->cold_bytes)
        return SLICE_MULTIPLICATIONS;
    return SMALL_JOB_MULTIPLICATIONS + 2 * bank->count * filter_row_cost(&bank->window);
}

static bool advance_peers(struct engine *engine, double *budget)
{
    bool worked = false;
    for (size_t i = 0; *budget > 0 && i < engine->peer_count; i++) {
        struct peer *peer = engine->peers[i];
        if (tracking_advance(peer, &engine->own, engine->now_ns)) {
            verdict_review(peer, &engine->own, &engine->settings);
            engine->dropped[DROP_RANGE_OUTLIER] += peer->outliers;
            peer->outliers = 0;
            *budget -= row_cost(&peer->dwe.bank);
            worked = true;
        }
    }
    return worked;
}

static bool advance_group(struct engine *engine, double *budget)
{
    for (size_t g = 0; g < engine->group_count; g++) {
        struct group *group = engine->groups[g];
        struct bank *bank = &group->neighbourhood.bank;
        if (!group_is_due(group, engine->now_ns))
            continue;
        roster_settle(engine);
        if (window_full(&bank->window)) { /* half of the row's work, and enough for one slice */
            bank_slide(bank);
        } else {
            group_advance(group, &engine->own, engine->now_ns);
            review_group(engine, group);
        }
        *budget -= row_cost(bank);
        return true;
    }
    return false;
}

static bool begin_pass(struct engine *engine)
{
    size_t banks = engine->peer_count + engine->group_count;
    for (size_t tried = 0; tried < banks; tried++) {
        size_t turn = engine->next_pass++ % banks;
        struct pass pass = {turn < engine->peer_count ? engine->peers[turn] : NULL,
                            turn < engine->peer_count ? NULL : engine->groups[turn - engine->peer_count]};
        struct bank *bank = pass.peer ? &pass.peer->dwe.bank : &pass.group->neighbourhood.bank;
        struct hypothesis *hypothesis = bank_next_pass(bank);
        if (hypothesis) {
            smoother_begin(engine->smoother, &bank->window, hypothesis);
            engine->pass = pass;
            return true;
        }
    }
    return false;
}

static void warm_some_memory(struct engine *engine)
{
    if (smoother_warm(engine->smoother))
        return;
    for (size_t i = 0; i < engine->peer_count; i++)
        if (bank_warm(&engine->peers[i]->dwe.bank))
            return;
    for (size_t g = 0; g < engine->group_count; g++)
        if (bank_warm(&engine->groups[g]->neighbourhood.bank))
            return;
}

static bool in_pass(const struct engine *engine)
{
    return engine->pass.peer || engine->pass.group;
}

bool engine_step(struct engine *engine, int64_t now_ns)
{
    if (!time_is_plausible(now_ns))
        return false;
    engine->now_ns = now_ns > engine->now_ns ? now_ns : engine->now_ns;
    if (!in_pass(engine) && row_at(engine->now_ns) != engine->tidied_row) {
        engine->tidied_row = row_at(engine->now_ns);
        roster_tidy(engine);
    }
    for (double budget = SLICE_MULTIPLICATIONS; budget > 0;) {
        if (in_pass(engine)) {
            continue_pass(engine, &budget);
        } else if (!advance_peers(engine, &budget) && !advance_group(engine, &budget) &&
                   !begin_pass(engine)) {
            warm_some_memory(engine);
            return false;
        }
    }
    return true;
}
