/* Decides what the engine works on next, in slices. A row is finished before the next one begins. */
#include "base/pages.h"
#include "engine/groups.h"
#include "engine/roster.h"
#include "engine/tracking.h"
#include "engine/verdict.h"

#define SLICE_HYPOTHESES 20 /* of pairs; one of a full group costs about as much as them all */
#define BACKLOG_MAX_ROWS 4  /* a machine that falls further behind skips rows */

static int64_t row_due(int64_t now_ns)
{
    return (int64_t)floor((double)(now_ns - PACKET_WAIT_NS) / (double)ROW_NS - 0.5);
}

static void begin_row(struct engine *engine, int64_t due)
{
    places_review(engine);
    engine->row = due - engine->row > BACKLOG_MAX_ROWS ? due : engine->row + 1;
    engine->in_row = true;
    engine->group_begun = false;
    engine->next_group = 0;
    roster_tidy(engine);
    groups_reseat(engine);
    tracking_advance_own(&engine->own, engine->row);
}

/* Returns false if every peer had seen the row already. */
static bool advance_peers(struct engine *engine)
{
    int work = 0;
    for (size_t i = 0; i < engine->peer_count && work < SLICE_HYPOTHESES; i++) {
        struct peer *peer = engine->peers[i];
        if (peer->row == engine->row)
            continue;
        peer->row = engine->row;
        work += 1 + peer->dwe.bank.count + (int)(peer->cold_bytes / PAGE_BYTES);
        tracking_advance_peer(peer, engine->row);
        tracking_add_row(peer, &engine->own, engine->row, &engine->workspace->filter);
        engine->dropped[DROP_RANGE_OUTLIER] += peer->outliers;
        peer->outliers = 0;
        if (!peer->refined.valid)
            verdict_review(peer, &engine->own, &engine->settings);
    }
    return work > 0;
}

static void advance_group(struct engine *engine, struct group *group)
{
    if (!engine->group_begun)
        group_begin_row(group, &engine->own, engine->row);
    engine->group_begun = neighbourhood_work(&group->neighbourhood, engine->workspace);
    if (engine->group_begun)
        return;
    engine->next_group++;
    group_end_row(group);
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m])
            verdict_review(group->seats[m], &engine->own, &engine->settings);
}

static void warm_some_memory(struct engine *engine)
{
    for (size_t i = 0; i < engine->peer_count; i++)
        if (pages_warm(engine->peers[i]->dwe.bank.storage, &engine->peers[i]->cold_bytes))
            return;
    for (size_t g = 0; g < engine->group_count; g++)
        if (pages_warm(engine->groups[g]->neighbourhood.bank.storage, &engine->groups[g]->cold_bytes))
            return;
}

static bool step_paper(struct engine *engine)
{
    bool more = false;
    if (row_due(engine->now_ns) != engine->row)
        roster_tidy(engine);
    engine->row = row_due(engine->now_ns);
    for (size_t i = 0; i < engine->peer_count; i++)
        more |= tracking_step_paper(engine->peers[i], &engine->own, engine->now_ns);
    return more;
}

bool engine_step(struct engine *engine, int64_t now_ns)
{
    if (!time_is_plausible(now_ns))
        return false;
    engine->now_ns = now_ns > engine->now_ns ? now_ns : engine->now_ns;
    if (engine->settings.estimator == ESTIMATOR_PAPER)
        return step_paper(engine);
    int64_t due = row_due(engine->now_ns);
    if (!engine->in_row && engine->row >= due) {
        warm_some_memory(engine);
        return false;
    }
    if (!engine->in_row)
        begin_row(engine, due);
    if (advance_peers(engine))
        return true;
    if (engine->next_group < engine->group_count)
        advance_group(engine, engine->groups[engine->next_group]);
    engine->in_row = engine->next_group < engine->group_count;
    return engine->in_row || engine->row < due;
}
