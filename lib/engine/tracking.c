#include "engine/tracking.h"

#include "base/geometry.h"

#include <errno.h>

constexpr double PLACE_MAX_M = 10000;

static void advance(struct increment *increment, int64_t *end_ns, const struct motion_log *log, int64_t epoch)
{
    const struct motion_entry *newest = motion_log_newest(log);
    struct motion_entry entry;
    if (!newest)
        return;
    int64_t t_ns = newest->t_ns < epoch * EPOCH_NS ? newest->t_ns : epoch * EPOCH_NS;
    /* Too short an increment would magnify the packet's rounding. */
    if (increment->started && t_ns - *end_ns < EPOCH_NS / 4)
        t_ns = *end_ns;
    if (motion_log_at(log, t_ns, &entry) > MOTION_FRESH_S && !increment->started)
        return;
    increment_advance(increment, &entry.motion, ns_to_s(t_ns - *end_ns), ns_to_s(epoch * EPOCH_NS - t_ns));
    *end_ns = t_ns;
}

void tracking_advance_own(struct own *own, int64_t epoch)
{
    advance(&own->increment, &own->increment_ns, &own->log, epoch);
}

static void advance_peer(struct peer *peer, int64_t epoch)
{
    struct motion_entry entry;
    if (!peer->is_anchor) {
        advance(&peer->increment, &peer->increment_ns, &peer->motion, epoch);
        return;
    }
    peer_motion_at(peer, epoch * EPOCH_NS, &entry);
    increment_advance(&peer->increment, &entry.motion, EPOCH_S, 0);
    peer->increment_ns = epoch * EPOCH_NS;
}

struct edge_range tracking_edge(const struct range_summary *summary, int64_t epoch, const struct increment *a,
                                const struct increment *b)
{
    if (fmax(a->age_s, b->age_s) > MOTION_FRESH_S)
        return (struct edge_range){0};
    double variance_m2 = square(summary->sigma_m) + motion_guess_var(a->age_s) + motion_guess_var(b->age_s);
    return (struct edge_range){(float)summary->range_m, (float)variance_m2,
                               (float)ns_to_s(summary->t_ns - epoch * EPOCH_NS), (float)summary->spread_s2,
                               summary->weak};
}

int tracking_add_epoch(struct peer *peer, const struct own *own, int64_t number, struct workspace *workspace)
{
    struct epoch epoch = {.number = number, .members = 2, .increments = {&own->increment, &peer->increment}};
    struct range_summary summary;
    int64_t t_ns = number * EPOCH_NS;
    peer->epoch = number;
    advance_peer(peer, number);
    peer->edge = epoch.ranges[0];
    if (!own->increment.started || !peer->increment.started)
        return 0;
    if (range_log_summarise(&peer->ranges, t_ns - EPOCH_NS / 2, t_ns + EPOCH_NS / 2, &summary)) {
        peer->edge = epoch.ranges[0] = tracking_edge(&summary, number, &own->increment, &peer->increment);
        peer->outliers += summary.outliers;
    }
    return peer->method->add_epoch(peer, own, &epoch, workspace);
}

int tracking_place(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                   double sigma_m, struct workspace *workspace)
{
    struct motion_entry self, other;
    if (!(vec3_norm(pos_enu_m) < PLACE_MAX_M && sigma_m > 0 && sigma_m < PLACE_MAX_M))
        return -EINVAL;
    if (!(motion_log_at(&own->log, t_ns, &self) + peer_motion_at(peer, t_ns, &other) < 2 * MOTION_FRESH_S) ||
        !own->increment.started || !peer->increment.started)
        return -EAGAIN;
    peer_reset(peer);
    peer->method->place(peer, own, t_ns, pos_enu_m, sigma_m, workspace);
    return 0;
}
