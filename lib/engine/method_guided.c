/* The default estimator of one peer: its filter bank takes each epoch, and guides its DWE at each step. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/output.h"
#include "engine/own.h"
#include "engine/peer.h"

#include <errno.h>

constexpr double UNSEEN_MAX_M = 20;

static int init(struct peer *peer, const struct engine_settings *settings)
{
    peer->output.dwe = guided_dwe_new(ns_to_s(ENGINE_STEP_NS));
    if (!peer->output.dwe || pair_filter_init(&peer->pair, settings->heading == HEADING_SHARED) < 0)
        return -ENOMEM;
    peer->cold_bytes = peer->pair.bank.storage_bytes;
    return 0;
}

static void release(struct peer *peer)
{
    pair_filter_release(&peer->pair);
    guided_dwe_free(peer->output.dwe);
}

static bool forget(struct peer *peer)
{
    bool had_position = peer_fix(peer);
    peer->jumped_ns = NEVER_NS;
    peer->alone.valid = peer->refined.valid = peer->last.valid = peer->lock.valid = peer->locked =
        peer->has_bearing = false;
    peer->output.running = false;
    pair_filter_reset(&peer->pair);
    return had_position;
}

static void refresh(struct peer *peer, const struct epoch *epoch)
{
    peer->alone.valid = peer->pair.bank.count;
    peer->alone.t_ns = epoch->number * EPOCH_NS;
    if (peer->alone.valid)
        fix_from_bank(&peer->alone.fix, &peer->pair.bank, nullptr, epoch, 1);
}

/* The position holds at t_ns, and the bank starts at the last epoch. A first try shows the difference. */
static void place(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                  double sigma_m, struct workspace *workspace)
{
    struct epoch epoch = {
        .number = peer->epoch, .members = 2, .increments = {&own->increment, &peer->increment}};
    struct motion_entry self;
    double wanted_m[3], pos_m[3];
    motion_log_at(&own->log, t_ns, &self);
    vec3_turn(pos_enu_m, -self.motion.frame_rad, wanted_m);
    pair_filter_place(&peer->pair, &epoch, wanted_m, sigma_m, workspace);
    refresh(peer, &epoch);
    struct carried got = output_carry(&peer->alone, peer, own, t_ns, nullptr, nullptr);
    for (int k = 0; k < 3; k++)
        pos_m[k] = 2 * wanted_m[k] - got.pos_m[k];
    pair_filter_place(&peer->pair, &epoch, pos_m, sigma_m, workspace);
    peer->started_ns = t_ns;
    refresh(peer, &epoch);
    output_start(peer, own);
}

/* One end has gone so far unseen that what was known is only in the way. */
static bool is_out_of_reach(const struct peer *peer, const struct own *own)
{
    double unseen_m2 = (own->increment.dt_s > 0) * own->increment.unseen_m2 +
                       (peer->increment.dt_s > 0) * peer->increment.unseen_m2;
    return peer->alone.valid &&
           sqrt(unseen_m2) > fmin(JUMP_M + vec3_norm(peer->alone.fix.pos_m) / 2, UNSEEN_MAX_M);
}

static int add_epoch(struct peer *peer, const struct own *own, const struct epoch *epoch,
                     struct workspace *workspace)
{
    int before = peer->pair.bank.count;
    if (is_out_of_reach(peer, own) || pair_filter_began_blocked(&peer->pair))
        peer_reset(peer);
    if (!peer->alone.valid)
        peer->started_ns = epoch->number * EPOCH_NS;
    double change_mps[3];
    vec3_turn(peer->increment.change_mps, peer->alone.valid ? peer->alone.fix.heading_rad : 0, change_mps);
    low_pass(&peer->relative_var, square(vec3_distance(change_mps, own->increment.change_mps)), EPOCH_S,
             NOISE_MEMORY_S);
    pair_filter_add_epoch(&peer->pair, epoch, workspace);
    refresh(peer, epoch);
    return before > peer->pair.bank.count ? before : peer->pair.bank.count;
}

const struct method method_guided = {
    .refines = true,
    .init = init,
    .release = release,
    .forget = forget,
    .place = place,
    .add_epoch = add_epoch,
    .step = output_step,
    .describe = output_describe,
};
