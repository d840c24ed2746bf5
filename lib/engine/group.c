#include "engine/group.h"

#include "base/geometry.h"
#include "engine/tracking.h"

#include <stdlib.h>
#include <string.h>

#define RELAY_WAIT_NS (350 * NS_PER_MS) /* after a row's end, for the ranges that others measured in it */
#define DOUBT_FROM 0.25
#define DOUBT_SPAN 0.3
#define DOUBT_SHARE 0.6
#define SPARSE_S 1.0

struct group *group_new(bool shared_heading)
{
    struct group *group = calloc(1, sizeof(*group));
    if (group && neighbourhood_init(&group->neighbourhood, shared_heading) < 0) {
        group_free(group);
        return NULL;
    }
    return group;
}

void group_free(struct group *group)
{
    if (group)
        neighbourhood_release(&group->neighbourhood);
    free(group);
}

static int count_seats(const struct group *group, bool guests)
{
    int count = 0;
    for (int m = 1; m < MEMBERS_MAX; m++)
        count += group->seats[m] && group->guest[m] == guests;
    return count;
}

int group_size(const struct group *group)
{
    return count_seats(group, false);
}

int group_guests(const struct group *group)
{
    return count_seats(group, true);
}

int group_find(const struct group *group, uint32_t id)
{
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m] && group->seats[m]->id == id)
            return m;
    return 0;
}

static int edge_between(int a, int b)
{
    return a < b ? edge_of(a, b) : edge_of(b, a);
}

static void unseat(struct group *group, int seat)
{
    if (!group->guest[seat])
        group->seats[seat]->refined.valid = false;
    group->seats[seat] = NULL;
    neighbourhood_seat(&group->neighbourhood, seat, NULL);
}

void group_dismiss_guests(struct group *group)
{
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (group->seats[m] && group->guest[m])
            unseat(group, m);
}

void group_seat(struct group *group, struct peer *peer, bool guest)
{
    int seat = group_find(group, peer->id);
    if (seat) {
        group->guest[seat] = guest;
        return;
    }
    if (group_size(group) + group_guests(group) == GROUP_SEATS)
        group_dismiss_guests(group);
    for (seat = 1; group->seats[seat];)
        seat++;
    group->seats[seat] = peer;
    group->guest[seat] = guest;
    group->restarts[seat] = peer->restarts;
    for (int m = 1; m < MEMBERS_MAX; m++)
        if (m != seat)
            memset(group->relayed[edge_between(m, seat)], 0, sizeof(group->relayed[0]));
    neighbourhood_seat(&group->neighbourhood, seat, &peer->dwe);
}

bool group_drop_stale(struct group *group)
{
    bool dropped = false;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        if (group->seats[m] && group->seats[m]->restarts != group->restarts[m]) {
            unseat(group, m);
            dropped = true;
        }
    }
    return dropped;
}

void group_relay(struct group *group, const struct peer *sender, const struct body *packet)
{
    int from = group_find(group, sender->id);
    for (size_t i = 0; i < packet->range_count && from; i++) {
        const struct relayed_range *r = &packet->ranges[i];
        int to = group_find(group, r->peer_id);
        int64_t t_ns = sender->packet_ns - s_to_ns(r->age_s), row = row_at(t_ns);
        if (!to || to == from || row < group->next_row)
            continue;
        struct relay_sum *sum = &group->relayed[edge_between(from, to)][(uint64_t)row % RECENT_ROWS];
        if (sum->row != row)
            *sum = (struct relay_sum){.row = row};
        double weight = 1 / square(r->sigma_m);
        sum->count++;
        sum->weak += r->weak;
        sum->weight += weight;
        sum->range_m += weight * r->range_m;
        sum->after_s += weight * ns_to_s(t_ns - row * ROW_NS);
    }
}

/* The reports of one row overlap, and both ends see the same errors, so together they are no surer than
 * one of them. */
static struct edge_range relayed_edge(const struct group *group, int i, int j, int64_t row,
                                      double guess_var_m2)
{
    const struct relay_sum *sum = &group->relayed[edge_of(i, j)][(uint64_t)row % RECENT_ROWS];
    if (sum->row != row || !sum->count || isnan(guess_var_m2))
        return (struct edge_range){0};
    struct range_summary summary = {row * ROW_NS + s_to_ns(sum->after_s / sum->weight),
                                    sum->range_m / sum->weight, sqrt(sum->count / sum->weight),
                                    2 * sum->weak > sum->count, 0};
    return edge_from_summary(&summary, row, guess_var_m2);
}

bool group_is_due(const struct group *group, int64_t now_ns)
{
    return group->next_row <= row_due(now_ns, RELAY_WAIT_NS);
}

void group_advance(struct group *group, const struct own *own, int64_t now_ns)
{
    int64_t due = row_due(now_ns, RELAY_WAIT_NS);
    if (due - group->next_row > RECENT_ROWS / 2) {
        for (int m = 1; m < MEMBERS_MAX; m++)
            if (group->seats[m])
                unseat(group, m);
        group->next_row = due;
    }
    int64_t row = group->next_row++;
    struct motion_entry entries[MEMBERS_MAX];
    const struct motion *motions[MEMBERS_MAX] = {0};
    struct edge_range ranges[EDGES_MAX] = {0};
    double guess_var[MEMBERS_MAX];
    for (int j = 0; j < MEMBERS_MAX; j++) {
        const struct peer *peer = group->seats[j];
        if (j > 0 && !peer)
            continue;
        double carried_s = peer ? peer_motion_at(peer, row * ROW_NS, &entries[j])
                                : motion_log_at(&own->log, row * ROW_NS, &entries[j]);
        guess_var[j] = carried_s < MOTION_FRESH_S ? motion_guess_var(carried_s) : NAN;
        motions[j] = &entries[j].motion;
        if (peer)
            ranges[edge_of(0, j)] = peer->recent[(uint64_t)row % RECENT_ROWS];
        for (int i = 1; i < j; i++)
            if (group->seats[i])
                ranges[edge_of(i, j)] = relayed_edge(group, i, j, row, guess_var[i] + guess_var[j]);
    }
    neighbourhood_add_row(&group->neighbourhood, row, motions, ranges);
}

/* A neighbourhood that is vague, or short of ranges, may have missed a rival that the peer's own estimator
 * holds. */
static void cover_own_fix(struct peer *peer)
{
    double doubt =
        fmax((peer->refined.fix.vagueness - DOUBT_FROM) / DOUBT_SPAN, peer->range_period_s / SPARSE_S - 1);
    if (doubt > 0)
        fix_cover(&peer->refined.fix, peer->alone.fix.pos_m, peer->alone.fix.cov_m2,
                  DOUBT_SHARE * fmin(doubt, 1));
}

void group_refresh(struct group *group)
{
    const struct neighbourhood *n = &group->neighbourhood;
    for (int m = 1; m < MEMBERS_MAX; m++) {
        struct peer *peer = group->seats[m];
        if (!peer || group->guest[m])
            continue;
        peer->refined.valid = neighbourhood_fix(n, m, &peer->refined.fix);
        peer->refined.t_ns = (n->bank.window.end - 1) * ROW_NS;
        if (peer->refined.valid && peer->alone.valid)
            cover_own_fix(peer);
    }
}
