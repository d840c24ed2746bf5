#include "engine/verdict.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/output.h"
#include "engine/reason.h"
#include "estimator/integrity.h"
#include "estimator/transport.h"

constexpr double ENTER_SHARE = 0.95; /* of the limits: keeps the state from flickering */
constexpr double STARTING_S = 5;
constexpr double RANGES_GONE_S = 1; /* or four of their usual periods */
constexpr double RANGES_GONE_MAX_S = 6;
constexpr double MOTION_GONE_S = 1;

/* An estimator that has just been caught out is not believed again at once. */
static bool on_probation(const struct peer *peer, int64_t t_ns)
{
    return ns_to_s(t_ns - peer->jumped_ns) < JUMP_PROBATION_S;
}

/* The larger of sigma and the bound, each as a share of its limit. */
static double share_of_limits(const struct engine_settings *settings, const double pos_m[3],
                              const double cov_m2[9], double bound_m)
{
    double sigma_limit_m = fmax(settings->tracking_sigma_m, settings->tracking_angle_rad * vec3_norm(pos_m));
    double alert_limit_m =
        settings->alert_limit_m > 0 ? settings->alert_limit_m : ALERT_PER_SIGMA * sigma_limit_m;
    return fmax(sqrt(mat3_trace(cov_m2)) / sigma_limit_m, bound_m / alert_limit_m);
}

/* A blocked path can only lengthen a range. One that is shorter than any bias explains denies the estimate.
 */
static bool is_denied(const struct peer *peer, const struct dated_fix *fix, const struct peer_estimate *e)
{
    double beyond_m = fix->fix.range_error_m + peer->output.innovation_m;
    return e->range_age_s < RANGES_GONE_S && beyond_m < -STEP_SIGMAS * RANGE_BIAS_M;
}

struct position {
    struct carried at;
    double cov_m2[9];
};

static struct position position_at(const struct dated_fix *fix, const struct peer *peer,
                                   const struct own *own, int64_t t_ns)
{
    struct position p;
    double vel_cov_m2ps2[9];
    p.at = output_carry(fix, peer, own, t_ns, p.cov_m2, vel_cov_m2ps2);
    return p;
}

/* Whether a fix is another answer than the last one, and not a correction of it. */
static bool has_jumped(const struct peer *peer, const struct own *own, const struct dated_fix *fix)
{
    struct carried now = output_carry(fix, peer, own, fix->t_ns, nullptr, nullptr);
    struct carried before = output_carry(&peer->last, peer, own, fix->t_ns, nullptr, nullptr);
    return vec3_distance(now.pos_m, before.pos_m) >
           fmax(JUMP_M, USUAL_SIGMAS * sqrt(mat3_trace(fix->fix.cov_m2)));
}

static bool contradicts_lock(const struct peer *peer, const struct own *own, const struct dated_fix *fix)
{
    struct position now = position_at(fix, peer, own, fix->t_ns);
    struct position before = position_at(&peer->lock, peer, own, fix->t_ns);
    return fix_contradicts(now.at.pos_m, now.cov_m2, before.at.pos_m, before.cov_m2);
}

void verdict_review(struct peer *peer, const struct own *own, const struct engine_settings *settings)
{
    const struct dated_fix *dated = peer_fix(peer);
    if (!dated) {
        peer->locked = peer->has_bearing = peer->last.valid = peer->output.running = false;
        return;
    }
    const struct fix *fix = &dated->fix;
    bool jumped = peer->last.valid && has_jumped(peer, own, dated);
    bool changed_mind = peer->lock.valid && ((peer->locked && jumped) || contradicts_lock(peer, own, dated));
    if (changed_mind) {
        peer->reset_counter++;
        peer->lock.valid = false;
        peer->jumped_ns = dated->t_ns;
    }
    if (jumped || changed_mind || !peer->output.running)
        output_start(peer, own);
    double share = share_of_limits(settings, fix->pos_m, fix->cov_m2,
                                   integrity_radius(fix->cov_m2) + fix->fault_margin_m);
    /* Standing still is no evidence: a bearing that was lost does not come back by itself. */
    bool is_sharp =
        fix->rivals == 1 && bearing_variance(fix->pos_m, fix->cov_m2) < square(LINEAR_HEADING_RAD);
    peer->has_bearing = is_sharp && (fix->shows_bearing || (peer->has_bearing && !jumped && !changed_mind));
    peer->locked = peer->has_bearing && fix->misfit < MISFIT_TRACKING &&
                   share < (peer->locked ? 1 : ENTER_SHARE) && !on_probation(peer, dated->t_ns);
    peer->last = *dated;
    if (peer->locked)
        peer->lock = *dated;
}

static enum peer_reason why_converging(const struct peer *peer, const struct own *own, const struct fix *fix,
                                       int64_t t_ns)
{
    if (ns_to_s(t_ns - peer->started_ns) < STARTING_S)
        return REASON_STARTING;
    return on_probation(peer, t_ns) ? REASON_RIVAL_POSITIONS : reason_for_converging(peer, own, fix);
}

/* The input that has stopped, if any. */
static enum peer_reason missing_input(const struct peer *peer, const struct own *own,
                                      const struct peer_estimate *e)
{
    if (!own->log.count || ns_to_s(e->t_ns - own->report.t_ns) > MOTION_GONE_S)
        return REASON_NO_OWN_MOTION;
    double gone_s = fmin(fmax(RANGES_GONE_S, 4 * peer->range_period_s), RANGES_GONE_MAX_S);
    if (!(e->range_age_s <= gone_s))
        return REASON_NO_RANGES;
    return peer->is_anchor || e->motion_age_s <= MOTION_GONE_S ? REASON_NONE : REASON_NO_PEER_MOTION;
}

static void forget_position(struct peer_estimate *e)
{
    for (int k = 0; k < 3; k++)
        e->pos_enu_m[k] = e->vel_enu_mps[k] = NAN;
    for (int k = 0; k < 9; k++)
        e->cov_m2[k] = e->vel_cov_m2ps2[k] = NAN;
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
        e->sources[kind] = (struct source_status){};
    e->bound_m = e->heading_offset_rad = e->heading_sigma_rad = e->range_bias_m = NAN;
    e->hypotheses = 0;
    e->refined = e->path_blocked = false;
}

static void describe_inputs(const struct peer *peer, int64_t t_ns, struct peer_estimate *e)
{
    const struct range_entry *range = range_log_before(&peer->ranges, t_ns);
    const struct motion_entry *motion = peer->is_anchor ? nullptr : motion_log_newest(&peer->motion);
    double range_age_s = peer->ranges.count ? fmax(0, ns_to_s(t_ns - peer->range_ns)) : NAN;
    *e = (struct peer_estimate){
        .id = peer->id,
        .is_anchor = peer->is_anchor,
        .t_ns = t_ns,
        .reset_counter = peer->reset_counter,
        .range_m = range ? range->range_m : NAN,
        .range_age_s = range_age_s,
        .motion_age_s = motion ? fmax(0, ns_to_s(t_ns - motion->t_ns)) : NAN,
        .range_rate_hz = isnan(peer->range_period_s) ? NAN : 1 / fmax(peer->range_period_s, range_age_s / 4),
        .packet_loss = peer->has_packets ? peer->packet_loss : NAN,
        .sensors = peer->sensors,
    };
    forget_position(e);
}

/* Dead reckoning without the motion of one end is worthless after the time-out. */
static void judge_silence(const struct peer *peer, const struct own *own, double timeout_s,
                          struct peer_estimate *e)
{
    bool silent = ns_to_s(e->t_ns - peer->heard_ns) > timeout_s;
    if (e->motion_age_s > timeout_s || ns_to_s(e->t_ns - own->report.t_ns) > timeout_s) {
        forget_position(e);
        e->state = PEER_RANGE_ONLY;
    }
    if (silent) {
        e->state = PEER_LOST;
        e->reason = REASON_SILENT;
        e->range_m = NAN;
    }
}

void verdict_estimate(const struct peer *peer, const struct own *own, const struct engine_settings *settings,
                      int64_t t_ns, struct peer_estimate *out)
{
    const struct dated_fix *fix = peer_fix(peer);
    describe_inputs(peer, t_ns, out);
    out->reason = missing_input(peer, own, out);
    peer->method->describe(peer, own, out);
    if (!out->hypotheses) {
        out->state = PEER_RANGE_ONLY;
        out->reason = out->reason == REASON_NONE ? REASON_STARTING : out->reason;
    } else if (out->reason != REASON_NONE) {
        out->state = PEER_COASTING;
    } else if (fix && is_denied(peer, fix, out)) {
        out->state = PEER_CONVERGING;
        out->reason = REASON_RANGES_DISAGREE;
    } else if (peer->locked && share_of_limits(settings, out->pos_enu_m, out->cov_m2, out->bound_m) <= 1) {
        out->state = PEER_TRACKING;
    } else {
        out->state = PEER_CONVERGING;
        out->reason = fix ? why_converging(peer, own, &fix->fix, t_ns) : REASON_NO_COVARIANCE;
    }
    judge_silence(peer, own, settings->peer_timeout_s, out);
}
