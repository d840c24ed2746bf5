#include "engine/groups.h"

#include "base/geometry.h"
#include "engine/tracking.h"

#include <stdlib.h>

#define RELAY_LATE_NS (100 * NS_PER_MS) /* relayed ranges arrive so much later than this robot's own */
#define WORTH_MOVING 0.3 /* the share of a peer's distances to its group that a move must save */

void groups_provide(struct engine *engine)
{
    const struct engine_settings *s = &engine->settings;
    if (!s->refine || !engine->method->refines || engine->peer_count < 2 ||
        engine->peer_count <= engine->group_count * (size_t)GROUP_SEATS)
        return;
    struct group *group = calloc(1, sizeof(*group));
    if (group && neighbourhood_init(&group->neighbourhood) == 0) {
        group->cold_bytes = group->neighbourhood.bank.storage_bytes;
        engine->groups[engine->group_count++] = group;
    } else {
        free(group);
    }
}

void groups_free(struct engine *engine)
{
    for (size_t g = 0; g < engine->group_count; g++) {
        neighbourhood_release(&engine->groups[g]->neighbourhood);
        free(engine->groups[g]);
    }
}

void groups_unseat(struct peer *peer)
{
    struct group *group = peer->group;
    if (!group)
        return;
    neighbourhood_seat(&group->neighbourhood, peer->seat, nullptr);
    group->seats[peer->seat] = nullptr;
    peer->group = nullptr;
    peer->refined.valid = false;
}

/* 0 if there is none. */
static int free_seat(const struct group *group)
{
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (!group->seats[m])
            return m;
    return 0;
}

static void seat(struct group *group, struct peer *peer)
{
    peer->group = group;
    peer->seat = free_seat(group);
    peer->seated_restarts = peer->restarts;
    group->seats[peer->seat] = peer;
    neighbourhood_seat(&group->neighbourhood, peer->seat, &peer->pair.bank);
}

static double distance(const struct engine *engine, const struct peer *a, const struct peer *b)
{
    const struct fix *fa = &peer_fix(a)->fix, *fb = &peer_fix(b)->fix;
    double measured_m = engine->between_m[a->slot][b->slot],
           sum_m2 = square(vec3_distance(fa->pos_m, fb->pos_m));
    return measured_m > 0 ? measured_m : sqrt(sum_m2 + mat3_trace(fa->cov_m2) + mat3_trace(fb->cov_m2));
}

/* The sum of a peer's distances to a group's other members. It grows with the group, so groups come out
 * alike. */
static double cost_in(const struct engine *engine, const struct group *group, const struct peer *peer,
                      const struct peer *without)
{
    double sum_m = 0;
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m] && group->seats[m] != peer && group->seats[m] != without)
            sum_m += distance(engine, peer, group->seats[m]);
    return sum_m;
}

/* Moves the peer to a free seat, or changes places with another, if that brings the groups closer together.
 */
static void improve(struct engine *engine, size_t groups, struct peer *peer)
{
    struct group *home = peer->group, *best = nullptr;
    struct peer *partner = nullptr;
    double now_m = cost_in(engine, home, peer, nullptr), most_m = WORTH_MOVING * now_m;
    for (size_t g = 0; g < groups; g++) {
        struct group *group = engine->groups[g];
        for (int m = 1; m < MEMBERS_MAX && group != home; m++) {
            struct peer *other = group->seats[m];
            double saved_m = now_m - cost_in(engine, group, peer, other);
            if (other)
                saved_m += cost_in(engine, group, other, nullptr) - cost_in(engine, home, other, peer);
            if (saved_m > most_m) {
                most_m = saved_m;
                best = group;
                partner = other;
            }
        }
    }
    if (!best)
        return;
    groups_unseat(peer);
    if (partner) {
        groups_unseat(partner);
        seat(home, partner);
    }
    seat(best, peer);
}

static void seat_nearest(struct engine *engine, size_t groups, struct peer *peer)
{
    struct group *best = nullptr;
    double least_m = INFINITY;
    for (size_t g = 0; g < groups; g++) {
        double cost_m =
            free_seat(engine->groups[g]) ? cost_in(engine, engine->groups[g], peer, nullptr) : INFINITY;
        if (cost_m < least_m) {
            least_m = cost_m;
            best = engine->groups[g];
        }
    }
    if (best)
        seat(best, peer);
}

void groups_reseat(struct engine *engine)
{
    size_t located = 0;
    for (size_t i = 0; i < engine->peer_count; i++) {
        struct peer *peer = engine->peers[i];
        located += peer->alone.valid;
        if (!peer->alone.valid || peer->restarts != peer->seated_restarts)
            groups_unseat(peer);
    }
    size_t groups = (located + GROUP_SEATS - 1) / GROUP_SEATS;
    groups = groups < engine->group_count ? groups : engine->group_count;
    for (size_t g = groups; g < engine->group_count; g++)
        for (int m = 1; m < MEMBERS_MAX; m++)
            if (engine->groups[g]->seats[m])
                groups_unseat(engine->groups[g]->seats[m]);
    for (size_t i = 0; i < engine->peer_count; i++)
        if (engine->peers[i]->alone.valid && !engine->peers[i]->group)
            seat_nearest(engine, groups, engine->peers[i]);
    for (size_t turns = 0; groups > 1 && turns < groups; turns++) {
        struct peer *peer = engine->peers[engine->next_reseated++ % engine->peer_count];
        if (peer->group)
            improve(engine, groups, peer);
    }
}

void group_begin_epoch(struct group *group, const struct own *own, int64_t number)
{
    struct epoch epoch = {.number = number, .members = MEMBERS_MAX, .increments = {&own->increment}};
    int64_t from_ns = number * EPOCH_NS - EPOCH_NS / 2 - RELAY_LATE_NS;
    for (int j = 1; j < MEMBERS_MAX; j++) {
        const struct peer *b = group->seats[j];
        if (!b)
            continue;
        epoch.increments[j] = &b->increment;
        epoch.ranges[edge_of(0, j)] = b->edge;
        for (int i = 1; i < j; i++) {
            const struct peer *a = group->seats[i];
            struct range_summary summary;
            if (a && relay_log_summarise(&a->relayed, a->id, &b->relayed, b->id, from_ns, from_ns + EPOCH_NS,
                                         &summary))
                epoch.ranges[edge_of(i, j)] = tracking_edge(&summary, number, &a->increment, &b->increment);
        }
    }
    neighbourhood_begin_epoch(&group->neighbourhood, &epoch);
}

void group_end_epoch(struct group *group)
{
    const struct neighbourhood *n = &group->neighbourhood;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        struct peer *peer = group->seats[m];
        if (!peer)
            continue;
        peer->refined.valid = peer->restarts == peer->seated_restarts && neighbourhood_vouches_for(n, m);
        peer->refined.t_ns = n->epoch.number * EPOCH_NS;
        if (peer->refined.valid)
            fix_from_bank(&peer->refined.fix, &n->bank, &peer->pair.bank, &n->epoch, m);
    }
}
