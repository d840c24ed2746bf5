/* Decides what the engine works on next, in slices. An epoch is finished before the next one begins. */
#include "base/pages.h"
#include "engine/groups.h"
#include "engine/roster.h"
#include "engine/tracking.h"
#include "engine/verdict.h"

#define SLICE_HYPOTHESES 20  /* of pairs; one of a full group costs about as much as them all */
#define BACKLOG_MAX_EPOCHS 4 /* a machine that falls further behind skips epochs */

static int64_t epoch_due(int64_t now_ns)
{
    return (int64_t)floor((double)(now_ns - PACKET_WAIT_NS) / (double)EPOCH_NS - 0.5);
}

static void begin_epoch(struct engine *engine, int64_t due)
{
    places_review(engine);
    engine->epoch = due - engine->epoch > BACKLOG_MAX_EPOCHS ? due : engine->epoch + 1;
    engine->in_epoch = true;
    engine->group_begun = false;
    engine->next_group = 0;
    roster_tidy(engine);
    groups_reseat(engine);
    tracking_advance_own(&engine->own, engine->epoch);
}

/* Returns false if every peer had seen the epoch already. */
static bool advance_peers(struct engine *engine)
{
    int work = 0;
    for (size_t i = 0; i < engine->peer_count && work < SLICE_HYPOTHESES; i++) {
        struct peer *peer = engine->peers[i];
        if (peer->epoch == engine->epoch)
            continue;
        work += 1 + (int)(peer->cold_bytes / PAGE_BYTES);
        work += tracking_add_epoch(peer, &engine->own, engine->epoch, &engine->workspace->filter);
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
        group_begin_epoch(group, &engine->own, engine->epoch);
    engine->group_begun = neighbourhood_work(&group->neighbourhood, engine->workspace);
    if (engine->group_begun)
        return;
    engine->next_group++;
    group_end_epoch(group);
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m])
            verdict_review(group->seats[m], &engine->own, &engine->settings);
}

static void warm_some_memory(struct engine *engine)
{
    for (size_t i = 0; i < engine->peer_count; i++)
        if (pages_warm(engine->peers[i]->pair.bank.storage, &engine->peers[i]->cold_bytes))
            return;
    for (size_t g = 0; g < engine->group_count; g++)
        if (pages_warm(engine->groups[g]->neighbourhood.bank.storage, &engine->groups[g]->cold_bytes))
            return;
}

/* Returns true while more of the epochs' work is due. */
static bool work_on_epoch(struct engine *engine)
{
    int64_t due = epoch_due(engine->now_ns);
    if (!engine->in_epoch && engine->epoch >= due) {
        warm_some_memory(engine);
        return false;
    }
    if (!engine->in_epoch)
        begin_epoch(engine, due);
    if (advance_peers(engine))
        return true;
    if (engine->next_group < engine->group_count)
        advance_group(engine, engine->groups[engine->next_group]);
    engine->in_epoch = engine->next_group < engine->group_count;
    return engine->in_epoch || engine->epoch < due;
}

/* The DWEs go first, so that they keep their pace however far the banks fall behind. */
bool engine_step(struct engine *engine, int64_t now_ns)
{
    bool more = false;
    if (!time_is_plausible(now_ns))
        return false;
    engine->now_ns = now_ns > engine->now_ns ? now_ns : engine->now_ns;
    for (size_t i = 0; i < engine->peer_count; i++)
        more |= engine->method->step(engine->peers[i], &engine->own, engine->now_ns);
    return work_on_epoch(engine) || more;
}
