#include "engine/roster.h"

#include "base/geometry.h"
#include "engine/groups.h"

#include <string.h>

#define POSITION_KEPT_S 60.0 /* past the time-out: a peer that returns sooner is picked up where it is */
#define PEER_KEPT_S 600.0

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
    return place < engine->peer_count && engine->peers[place]->id == id ? engine->peers[place] : nullptr;
}

static void remove_peer(struct engine *engine, size_t place)
{
    struct peer **at = &engine->peers[place];
    groups_unseat(*at);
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

static size_t claim_slot(struct engine *engine)
{
    bool taken[ENGINE_MAX_PEERS] = {false};
    size_t slot = 0;
    for (size_t i = 0; i < engine->peer_count; i++)
        taken[engine->peers[i]->slot] = true;
    while (taken[slot])
        slot++;
    for (size_t other = 0; other < ENGINE_MAX_PEERS; other++)
        engine->between_m[slot][other] = engine->between_m[other][slot] = 0;
    return slot;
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
        return nullptr;
    peer = peer_new(id, engine->method, &engine->settings, now_ns);
    if (!peer)
        return nullptr;
    peer->slot = claim_slot(engine);
    size_t place = place_of(engine, id);
    struct peer **at = &engine->peers[place];
    memmove(at + 1, at, (engine->peer_count++ - place) * sizeof(struct peer *));
    *at = peer;
    groups_provide(engine);
    return peer;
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
}
