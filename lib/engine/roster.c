#include "engine/roster.h"

#include "base/geometry.h"

#include <string.h>

#define POSITION_KEPT_S 60.0 /* past the time-out: a peer that returns sooner is picked up where it is */
#define PEER_KEPT_S 600.0
#define COMPANY 3 /* a smaller group is filled up with guests */

static size_t place_of(const struct engine *engine, uint32_t id)
{
    size_t low = 0, high = engine->peer_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (engine->peers[middle]->id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct peer *roster_find(const struct engine *engine, uint32_t id)
{
    size_t place = place_of(engine, id);
    return place < engine->peer_count && engine->peers[place]->id == id ? engine->peers[place] : NULL;
}

void roster_settle(struct engine *engine)
{
    if (engine->pass.peer && !engine->pass.peer->dwe.bank.count)
        engine->pass.peer = NULL;
    for (size_t g = 0; g < engine->group_count; g++)
        if (group_drop_stale(engine->groups[g]) && engine->pass.group == engine->groups[g])
            engine->pass.group = NULL;
}

static void remove_peer(struct engine *engine, size_t place)
{
    struct peer **at = &engine->peers[place];
    peer_reset(*at);
    roster_settle(engine);
    peer_free(*at);
    memmove(at, at + 1, (--engine->peer_count - place) * sizeof(struct peer *));
}

static double overdue_s(const struct engine *engine, const struct peer *peer, int64_t now_ns)
{
    return ns_to_s(now_ns - peer->heard_ns) - engine->settings.peer_timeout_s;
}

static bool make_room(struct engine *engine, int64_t now_ns, bool can_be_located)
{
    size_t victim = engine->peer_count;
    for (size_t i = 0; i < engine->peer_count; i++) {
        const struct peer *peer = engine->peers[i];
        bool range_only = !peer->is_anchor && !peer->motion.count;
        if ((overdue_s(engine, peer, now_ns) > 0 || (can_be_located && range_only)) &&
            (victim == engine->peer_count || peer->heard_ns < engine->peers[victim]->heard_ns))
            victim = i;
    }
    if (victim == engine->peer_count)
        return false;
    remove_peer(engine, victim);
    return true;
}

/* A group that cannot be had only means that some peers go unrefined. */
static void provide_groups(struct engine *engine)
{
    const struct engine_settings *s = &engine->settings;
    if (!s->refine || s->estimator != ESTIMATOR_DWE || engine->peer_count < 2 ||
        engine->peer_count <= engine->group_count * (size_t)GROUP_SEATS)
        return;
    engine->groups[engine->group_count] = group_new(s->heading == HEADING_SHARED);
    engine->group_count += engine->groups[engine->group_count] != NULL;
}

struct peer *roster_admit(struct engine *engine, uint32_t id, int64_t now_ns, bool sends_motion)
{
    struct peer *peer = roster_find(engine, id);
    if (peer)
        return peer;
    bool can_be_located = sends_motion;
    for (size_t i = 0; i < engine->settings.anchor_count; i++)
        can_be_located |= engine->settings.anchors[i].id == id;
    if (engine->peer_count == ENGINE_MAX_PEERS && !make_room(engine, now_ns, can_be_located))
        return NULL;
    peer = peer_new(id, &engine->settings, now_ns);
    if (!peer)
        return NULL;
    size_t place = place_of(engine, id);
    struct peer **at = &engine->peers[place];
    memmove(at + 1, at, (engine->peer_count++ - place) * sizeof(struct peer *));
    *at = peer;
    provide_groups(engine);
    return peer;
}

static bool is_seated(const struct engine *engine, const struct peer *peer)
{
    for (size_t g = 0; g < engine->group_count; g++) {
        int seat = group_find(engine->groups[g], peer->id);
        if (seat && !engine->groups[g]->guest[seat])
            return true;
    }
    return false;
}

static struct group *emptiest_group(const struct engine *engine)
{
    struct group *emptiest = NULL;
    for (size_t g = 0; g < engine->group_count; g++)
        if (group_size(engine->groups[g]) < (emptiest ? group_size(emptiest) : GROUP_SEATS))
            emptiest = engine->groups[g];
    return emptiest;
}

/* A peer that comes when the first groups are full would have nobody to be refined with. */
static void invite_guests(struct engine *engine, struct group *group)
{
    int size = group_size(group);
    if (!size)
        group_dismiss_guests(group);
    for (size_t i = 0; i < engine->peer_count && size && size + group_guests(group) < COMPANY; i++) {
        struct peer *peer = engine->peers[i];
        if (peer->alone.valid && peer->locked && !group_find(group, peer->id))
            group_seat(group, peer, true);
    }
}

void roster_tidy(struct engine *engine)
{
    for (size_t i = engine->peer_count; i-- > 0;) {
        struct peer *peer = engine->peers[i];
        double overdue = overdue_s(engine, peer, engine->now_ns);
        if (overdue > PEER_KEPT_S)
            remove_peer(engine, i);
        else if (overdue > POSITION_KEPT_S)
            peer_reset(peer);
    }
    roster_settle(engine);
    for (size_t i = 0; i < engine->peer_count; i++) {
        struct peer *peer = engine->peers[i];
        struct group *group = peer->alone.valid && !is_seated(engine, peer) ? emptiest_group(engine) : NULL;
        if (group)
            group_seat(group, peer, false);
    }
    for (size_t g = 0; g < engine->group_count; g++)
        invite_guests(engine, engine->groups[g]);
}
