#include "engine/tracking.h"

#include "base/geometry.h"
#include "base/tuning.h"

#include <errno.h>

#define BACKLOG_MAX_NS (2 * NS_PER_S) /* the logs reach no further */
#define PLACE_MAX_M 10000.0
#define UNSEEN_MAX_M 20.0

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

void tracking_advance_peer(struct peer *peer, int64_t epoch)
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

static void refresh(struct peer *peer, const struct epoch *epoch)
{
    peer->alone.valid = peer->pair.bank.count;
    peer->alone.t_ns = epoch->number * EPOCH_NS;
    if (peer->alone.valid)
        fix_from_bank(&peer->alone.fix, &peer->pair.bank, epoch, 1);
}

/* One end has gone so far unseen that what was known is only in the way. */
static bool is_out_of_reach(const struct peer *peer, const struct own *own)
{
    double unseen_m2 = (own->increment.dt_s > 0) * own->increment.unseen_m2 +
                       (peer->increment.dt_s > 0) * peer->increment.unseen_m2;
    return peer->alone.valid &&
           sqrt(unseen_m2) > fmin(1 + vec3_norm(peer->alone.fix.pos_m) / 2, UNSEEN_MAX_M);
}

void tracking_add_epoch(struct peer *peer, const struct own *own, int64_t number, struct workspace *workspace)
{
    struct epoch epoch = {.number = number, .members = 2, .increments = {&own->increment, &peer->increment}};
    struct range_summary summary;
    int64_t t_ns = number * EPOCH_NS;
    peer->edge = epoch.ranges[0];
    if (!own->increment.started || !peer->increment.started)
        return;
    if (range_log_summarise(&peer->ranges, t_ns - EPOCH_NS / 2, t_ns + EPOCH_NS / 2, &summary)) {
        peer->edge = epoch.ranges[0] = tracking_edge(&summary, number, &own->increment, &peer->increment);
        peer->outliers += summary.outliers;
    }
    if (is_out_of_reach(peer, own) || pair_filter_began_blocked(&peer->pair))
        peer_reset(peer);
    if (!peer->alone.valid)
        peer->started_ns = t_ns;
    double change_mps[3];
    vec3_turn(peer->increment.change_mps, peer->alone.valid ? peer->alone.fix.heading_rad : 0, change_mps);
    low_pass(&peer->relative_var, square(vec3_distance(change_mps, own->increment.change_mps)), EPOCH_S,
             NOISE_MEMORY_S);
    pair_filter_add_epoch(&peer->pair, &epoch, workspace);
    refresh(peer, &epoch);
}

bool tracking_step_paper(struct peer *peer, const struct own *own, int64_t now_ns)
{
    int64_t t_ns = peer->paper_ns + ENGINE_STEP_NS,
            due_ns = now_ns - (peer->is_anchor ? ENGINE_STEP_NS : PACKET_WAIT_NS + ENGINE_STEP_NS);
    if (t_ns > due_ns)
        return false;
    peer->paper_ns = t_ns = due_ns - t_ns > BACKLOG_MAX_NS ? due_ns : t_ns;

    struct motion_entry self[2], other[2];
    for (int k = 0; k < 2; k++)
        if (isnan(motion_log_at(&own->log, t_ns - k * ENGINE_STEP_NS, &self[k])) ||
            isnan(peer_motion_at(peer, t_ns - k * ENGINE_STEP_NS, &other[k])))
            return true;
    double accel[3], flow[3];
    for (int k = 0; k < 3; k++) {
        double gained = other[0].raw.impulse_mps[k] - other[1].raw.impulse_mps[k] -
                        (self[0].raw.impulse_mps[k] - self[1].raw.impulse_mps[k]);
        accel[k] = gained / ns_to_s(ENGINE_STEP_NS);
        flow[k] = other[0].raw.flow_mps[k] - self[0].raw.flow_mps[k];
    }
    const struct range_entry *range = range_log_before(&peer->ranges, t_ns);
    paper_track_step(peer->paper, t_ns, accel,
                     range && t_ns - range->t_ns < ENGINE_STEP_NS ? range->range_m : NAN, flow);
    return true;
}

int tracking_place(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                   double sigma_m, struct workspace *workspace)
{
    struct motion_entry self, other;
    if (!(vec3_norm(pos_enu_m) < PLACE_MAX_M && sigma_m > 0 && sigma_m < PLACE_MAX_M))
        return -EINVAL;
    if (!(motion_log_at(&own->log, t_ns, &self) + peer_motion_at(peer, t_ns, &other) < 2 * MOTION_FRESH_S) ||
        (!peer->paper && !(own->increment.started && peer->increment.started)))
        return -EAGAIN;
    peer_reset(peer);
    if (peer->paper)
        return paper_track_place(peer->paper, peer->paper_ns, pos_enu_m);

    /* The position holds at t_ns, and the estimator starts at the last epoch. A first try shows the
     * difference.
     */
    struct epoch epoch = {
        .number = peer->epoch, .members = 2, .increments = {&own->increment, &peer->increment}};
    double wanted_m[3], pos_m[3], got_m[3], unused[3][9];
    vec3_turn(pos_enu_m, -self.motion.frame_rad, wanted_m);
    pair_filter_place(&peer->pair, &epoch, wanted_m, sigma_m, workspace);
    refresh(peer, &epoch);
    fix_carry(&peer->alone.fix, (const struct motion *const[2]){&self.motion, &other.motion},
              ns_to_s(t_ns - peer->alone.t_ns), got_m, unused[0], unused[1], unused[2]);
    for (int k = 0; k < 3; k++)
        pos_m[k] = 2 * wanted_m[k] - got_m[k];
    pair_filter_place(&peer->pair, &epoch, pos_m, sigma_m, workspace);
    peer->started_ns = t_ns;
    refresh(peer, &epoch);
    return 0;
}
