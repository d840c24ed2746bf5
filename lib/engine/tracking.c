#include "engine/tracking.h"

#include "base/geometry.h"

#include <errno.h>

#define PACKET_WAIT_NS (120 * NS_PER_MS) /* after a row's end, for the packets that cover its middle */
#define BACKLOG_MAX_NS (2 * NS_PER_S)    /* the logs reach no further */
#define PLACE_MAX_M 10000.0
#define RELIEVED_EFFORT 0.3 /* of a peer's own estimator, while its neighbourhood has it */

int64_t row_at(int64_t t_ns)
{
    return (int64_t)floor((double)t_ns / (double)ROW_NS + 0.5);
}

int64_t row_due(int64_t now_ns, int64_t wait_ns)
{
    return row_at(now_ns - wait_ns) - 1;
}

struct edge_range edge_from_summary(const struct range_summary *summary, int64_t row, double guess_var_m2)
{
    return (struct edge_range){(float)summary->range_m, (float)(square(summary->sigma_m) + guess_var_m2),
                               (float)ns_to_s(summary->t_ns - row * ROW_NS), summary->weak};
}

void tracking_refresh(struct peer *peer)
{
    peer->alone.valid = dwe_fix(&peer->dwe, &peer->alone.fix);
    peer->alone.t_ns = (peer->dwe.bank.window.end - 1) * ROW_NS;
    peer->placed.valid &= !peer->alone.valid;
}

static void add_row(struct peer *peer, const struct own *own, int64_t row)
{
    int64_t t_ns = row * ROW_NS;
    struct motion_entry self, other;
    struct range_summary summary;
    struct edge_range *range = &peer->recent[(uint64_t)row % RECENT_ROWS];
    double self_s = motion_log_at(&own->log, t_ns, &self), other_s = peer_motion_at(peer, t_ns, &other);
    *range = (struct edge_range){0};
    if (isnan(self_s) || isnan(other_s))
        return;
    if (fmax(self_s, other_s) < MOTION_FRESH_S &&
        range_log_summarise(&peer->ranges, t_ns - ROW_NS / 2, t_ns + ROW_NS / 2, &summary)) {
        *range = edge_from_summary(&summary, row, motion_guess_var(self_s) + motion_guess_var(other_s));
        peer->outliers += summary.outliers;
    }

    if (dwe_has_failed(&peer->dwe))
        peer_reset(peer);
    if (!peer->alone.valid)
        peer->started_ns = t_ns;
    bool relieved = peer->refined.valid && peer->locked;
    dwe_add_row(&peer->dwe, row, &self.motion, &other.motion, range, relieved ? RELIEVED_EFFORT : 1);
    tracking_refresh(peer);
}

static bool advance_dwe(struct peer *peer, const struct own *own, int64_t now_ns)
{
    int64_t due = row_due(now_ns, PACKET_WAIT_NS);
    if (peer->next_row > due)
        return false;
    if (due - peer->next_row > WINDOW_ROWS) {
        peer_reset(peer);
        peer->next_row = due;
    }
    add_row(peer, own, peer->next_row++);
    return true;
}

static bool advance_paper(struct peer *peer, const struct own *own, int64_t now_ns)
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

bool tracking_advance(struct peer *peer, const struct own *own, int64_t now_ns)
{
    return peer->paper ? advance_paper(peer, own, now_ns) : advance_dwe(peer, own, now_ns);
}

int tracking_place(struct peer *peer, const struct own *own, int64_t now_ns, const double pos_enu_m[3],
                   double sigma_m)
{
    struct motion_entry self[2], other[2];
    double carried_s[2];
    const int64_t times_ns[2] = {now_ns, peer->next_row * ROW_NS};
    if (!(vec3_norm(pos_enu_m) < PLACE_MAX_M && sigma_m > 0 && sigma_m < PLACE_MAX_M))
        return -EINVAL;
    for (int k = 0; k < 2; k++)
        carried_s[k] =
            motion_log_at(&own->log, times_ns[k], &self[k]) + peer_motion_at(peer, times_ns[k], &other[k]);
    if (!(carried_s[0] < 2 * MOTION_FRESH_S))
        return -EAGAIN;
    peer_reset(peer);
    if (peer->paper)
        return paper_track_place(peer->paper, peer->paper_ns, pos_enu_m);

    /* The position holds now and between the IMUs; the DWE starts at its next row, between the antennas. */
    double pos[3];
    vec3_turn(pos_enu_m, -self[0].motion.frame_rad, pos);
    for (int k = 0; k < 3; k++)
        pos[k] += other[1].motion.total_m[k] - other[0].motion.total_m[k] + other[0].motion.antenna_m[k] -
                  (self[1].motion.total_m[k] - self[0].motion.total_m[k] + self[0].motion.antenna_m[k]);
    dwe_place(&peer->dwe, pos, sigma_m);
    peer->placed = (struct dated_fix){.valid = true, .t_ns = times_ns[1]};
    fix_from_place(&peer->placed.fix, pos, sigma_m, &self[1].motion, &other[1].motion);
    return 0;
}
