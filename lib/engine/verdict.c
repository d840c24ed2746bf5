#include "engine/verdict.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "engine/reason.h"

#include <string.h>

#define ENTER_SHARE 0.93 /* of the limit: keeps the state from flickering */
#define STARTING_S 5.0
#define RANGES_GONE_S 1.0 /* or four of their usual periods */
#define RANGES_GONE_MAX_S 6.0
#define MOTION_GONE_S 1.0
#define PROBATION_S 4.0

static double sigma_of(const double cov[9])
{
    return sqrt(cov[0] + cov[4] + cov[8]);
}

static bool fix_is_sound(const struct fix *fix)
{
    return fix->rivals == 1 && fix->misfit < MISFIT_TRACKING;
}

/* An estimator that has just been caught out is not believed again at once. */
static bool on_probation(const struct peer *peer, int64_t t_ns)
{
    return ns_to_s(t_ns - peer->jumped_ns) < PROBATION_S;
}

/* The variance per axis of a velocity that is so old. One that was taken from poses is older by its
 * smoothing. */
static double speed_guess_var(const struct motion *motion, double age_s)
{
    age_s += motion->frame_drifts && motion->aiding != AIDING_REST ? INNOVATION_SMOOTH_S / 6 : 0;
    return square(MANOEUVRE_MPS2 * age_s) / (1 + square(age_s) / 2) / 2;
}

/* Carries a fix to t_ns, in the odometry frame. */
static void carry(const struct dated_fix *fix, const struct peer *peer, const struct own *own, int64_t t_ns,
                  struct peer_estimate *out)
{
    struct motion_entry self, other;
    double self_s = motion_log_at(&own->log, t_ns, &self), other_s = peer_motion_at(peer, t_ns, &other);
    fix_carry(&fix->fix, (const struct motion *const[2]){&self.motion, &other.motion},
              ns_to_s(t_ns - fix->t_ns), out->pos_enu_m, out->vel_enu_mps, out->cov_m2, out->vel_cov_m2ps2);
    for (int k = 0; k < 9; k += 4) {
        out->cov_m2[k] += motion_guess_var(self_s) + motion_guess_var(other_s);
        out->vel_cov_m2ps2[k] +=
            speed_guess_var(&self.motion, self_s) + speed_guess_var(&other.motion, other_s);
    }
    out->heading_offset_rad = fix->fix.heading_rad - other.motion.frame_rad;
}

static bool contradicts(const struct dated_fix *fix, const struct dated_fix *lock, const struct peer *peer,
                        const struct own *own)
{
    struct peer_estimate now, before;
    carry(fix, peer, own, fix->t_ns, &now);
    carry(lock, peer, own, fix->t_ns, &before);
    return fix_contradicts(now.pos_enu_m, now.cov_m2, before.pos_enu_m, before.cov_m2);
}

static double tracking_limit(const struct engine_settings *settings, const double pos_m[3])
{
    return fmax(settings->tracking_sigma_m, settings->tracking_angle_rad * vec3_norm(pos_m));
}

void verdict_review(struct peer *peer, const struct own *own, const struct engine_settings *settings)
{
    const struct dated_fix *fix = peer_fix(peer);
    double limit_m = fix ? tracking_limit(settings, fix->fix.pos_m) * (peer->locked ? 1 : ENTER_SHARE) : 0;
    if (fix && peer->lock.valid && contradicts(fix, &peer->lock, peer, own)) {
        peer->reset_counter++;
        peer->lock.valid = false;
        peer->jumped_ns = fix->t_ns;
    }
    peer->locked = fix && fix_is_sound(&fix->fix) && sigma_of(fix->fix.cov_m2) < limit_m &&
                   !on_probation(peer, fix->t_ns);
    if (peer->locked)
        peer->lock = *fix;
}

static void turn_covariance(double cov[9], double rad)
{
    for (int side = 0; side < 2; side++) {
        double turned[9];
        for (size_t row = 0; row < 3; row++)
            vec3_turn(cov + 3 * row, rad, turned + 3 * row);
        for (int k = 0; k < 9; k++)
            cov[k] = turned[k % 3 * 3 + k / 3];
    }
}

static void turn_into_world(double frame_rad, struct peer_estimate *e)
{
    e->heading_offset_rad = wrap_angle(e->heading_offset_rad + frame_rad);
    if (frame_rad == 0)
        return;
    vec3_turn(e->pos_enu_m, frame_rad, e->pos_enu_m);
    vec3_turn(e->vel_enu_mps, frame_rad, e->vel_enu_mps);
    turn_covariance(e->cov_m2, frame_rad);
    turn_covariance(e->vel_cov_m2ps2, frame_rad);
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
    for (int k = 0; k < 9; k++)
        e->pos_enu_m[k % 3] = e->vel_enu_mps[k % 3] = e->cov_m2[k] = e->vel_cov_m2ps2[k] = NAN;
    e->bound_m = e->heading_offset_rad = e->heading_sigma_rad = e->range_bias_m = NAN;
    e->hypotheses = 0;
    e->refined = false;
}

static void describe_inputs(const struct peer *peer, int64_t t_ns, struct peer_estimate *e)
{
    const struct range_entry *range = range_log_before(&peer->ranges, t_ns);
    const struct motion_entry *motion = peer->is_anchor ? NULL : motion_log_newest(&peer->motion);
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

static void describe_fix(const struct peer *peer, const struct own *own, const struct dated_fix *fix,
                         struct peer_estimate *e)
{
    carry(fix, peer, own, e->t_ns, e);
    turn_into_world(own->report.motion.frame_rad, e);
    e->heading_sigma_rad = peer->is_anchor ? NAN : fix->fix.heading_sigma_rad;
    if (peer->is_anchor)
        e->heading_offset_rad = NAN;
    e->bound_m = 3 * sigma_of(e->cov_m2);
    e->range_bias_m = fix->fix.bias_m;
    e->hypotheses = fix->fix.rivals;
    e->refined = fix == &peer->refined;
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
    if (fix)
        describe_fix(peer, own, fix, out);
    else if (peer->paper && paper_track_state(peer->paper, t_ns, out->pos_enu_m, out->vel_enu_mps))
        out->hypotheses = 1;

    if (!out->hypotheses) {
        out->state = PEER_RANGE_ONLY;
        out->reason = out->reason == REASON_NONE ? REASON_STARTING : out->reason;
    } else if (out->reason != REASON_NONE) {
        out->state = PEER_COASTING;
    } else if (fix && peer->locked && sigma_of(out->cov_m2) <= tracking_limit(settings, out->pos_enu_m)) {
        out->state = PEER_TRACKING;
    } else {
        out->state = PEER_CONVERGING;
        out->reason = fix ? why_converging(peer, own, &fix->fix, t_ns) : REASON_NO_COVARIANCE;
    }
    judge_silence(peer, own, settings->peer_timeout_s, out);
}
