/* Feeds the paper's estimator with the difference of two robots' raw sensors. */
#include "engine/own.h"
#include "engine/peer.h"
#include "paper/track.h"

#include <errno.h>

constexpr int64_t BACKLOG_MAX_NS = 2 * NS_PER_S; /* the logs reach no further */

static int init(struct peer *peer, const struct engine_settings *settings)
{
    peer->paper = paper_track_new(settings->paper_preset == PAPER_OUTDOOR, settings->paper_dimensions,
                                  settings->paper_preintegration);
    return peer->paper ? 0 : -ENOMEM;
}

static void release(struct peer *peer)
{
    paper_track_free(peer->paper);
}

static bool forget(struct peer *peer)
{
    double pos_m[3], vel_mps[3];
    bool had_position = paper_track_state(peer->paper, peer->step_ns, pos_m, vel_mps);
    paper_track_reset(peer->paper);
    return had_position;
}

static void place(struct peer *peer, const struct own *, int64_t, const double pos_enu_m[3], double,
                  struct workspace *)
{
    paper_track_place(peer->paper, peer->step_ns, pos_enu_m);
}

static int add_epoch(struct peer *, const struct own *, const struct epoch *, struct workspace *)
{
    return 0;
}

/* It waits for the peer's packets, as it has no way to carry motion on. */
static bool step(struct peer *peer, const struct own *own, int64_t now_ns)
{
    int64_t t_ns = peer->step_ns + ENGINE_STEP_NS;
    int64_t due_ns = now_ns - ENGINE_STEP_NS - (peer->is_anchor ? 0 : PACKET_WAIT_NS);
    if (t_ns > due_ns)
        return false;
    peer->step_ns = t_ns = due_ns - t_ns > BACKLOG_MAX_NS ? due_ns : t_ns;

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

static void describe(const struct peer *peer, const struct own *, struct peer_estimate *e)
{
    e->hypotheses = paper_track_state(peer->paper, e->t_ns, e->pos_enu_m, e->vel_enu_mps);
}

const struct method method_paper = {
    .wants_raw = true,
    .init = init,
    .release = release,
    .forget = forget,
    .place = place,
    .add_epoch = add_epoch,
    .step = step,
    .describe = describe,
};
