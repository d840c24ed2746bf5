#include "engine/output.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/integrity.h"

#include <string.h>

/* A range serves every step until the next one of a 10 Hz radio is overdue, so that the rate changes no gain.
 */
constexpr int64_t RANGE_HELD_NS = 150 * NS_PER_MS;
constexpr int64_t STEP_JITTER_NS = ENGINE_STEP_NS / 4;

/* The variance per axis of a velocity that is so old. One that was taken from poses is older by its
 * smoothing. */
static double speed_guess_var(const struct motion *motion, double age_s)
{
    age_s += motion->frame_drifts && motion->aiding != AIDING_REST ? POSE_SMOOTH_S / 6 : 0;
    return square(MANOEUVRE_MPS2 * age_s) / (1 + square(age_s) / 2) / 2;
}

struct carried output_carry(const struct dated_fix *fix, const struct peer *peer, const struct own *own,
                            int64_t t_ns, double cov_m2[9], double vel_cov_m2ps2[9])
{
    struct motion_entry self, other;
    double self_s = motion_log_at(&own->log, t_ns, &self), other_s = peer_motion_at(peer, t_ns, &other);
    const struct motion *const reports[2] = {&self.motion, &other.motion};
    double later_s = ns_to_s(t_ns - fix->t_ns);
    if (cov_m2) {
        const struct fix_end *ends = fix->fix.ends;
        carry_covariance(&fix->fix, reports, later_s, cov_m2, vel_cov_m2ps2);
        mat3_add_diagonal(cov_m2, motion_guess_var(self_s) + motion_guess_var(other_s));
        mat3_add_diagonal(vel_cov_m2ps2, speed_guess_var(&self.motion, self_s + fabs(ends[0].lag_s)) +
                                             speed_guess_var(&other.motion, other_s + fabs(ends[1].lag_s)));
    }
    return carry_motion(&fix->fix, reports, later_s);
}

static struct dwe_guide guide_at(const struct carried *now)
{
    struct dwe_guide guide = {};
    memcpy(guide.pos_m, now->pos_m, sizeof(guide.pos_m));
    memcpy(guide.vel_mps, now->vel_mps, sizeof(guide.vel_mps));
    return guide;
}

void output_start(struct peer *peer, const struct own *own)
{
    struct carried now = output_carry(peer_fix(peer), peer, own, peer->step_ns, nullptr, nullptr);
    struct dwe_guide guide = guide_at(&now);
    peer->output =
        (struct output){.dwe = peer->output.dwe, .running = true, .range_ns = NEVER_NS, .held_ns = NEVER_NS};
    guided_dwe_start(peer->output.dwe, &guide);
}

/* A range that leaps is believed only if the next one does so too. */
static void take_innovation(struct output *output, double innovation_m, int64_t now_ns)
{
    double leap_m = innovation_m - output->innovation_m, last_leap_m = output->last_m - output->innovation_m;
    double gate_m = SUSPECT_SIGMAS * hypot(RANGE_NOISE_M, RANGE_WANDER_M);
    output->last_m = innovation_m;
    if (fabs(leap_m) > gate_m)
        leap_m = clamp(leap_m, fmin(last_leap_m, 0), fmax(last_leap_m, 0));
    output->innovation_m += leap_m;
    output->held_ns = now_ns + RANGE_HELD_NS;
}

/* A range that the radio flags otherwise than the bank knows it has an excess that is yet to be learned. */
static void take_range(struct peer *peer, const struct fix *fix, const struct carried *now)
{
    struct output *output = &peer->output;
    const struct range_entry *range = range_log_before(&peer->ranges, peer->step_ns);
    if (range && range->t_ns > output->range_ns && peer->step_ns - range->t_ns < RANGE_OLDEST_NS) {
        double line_m[3];
        for (int k = 0; k < 3; k++)
            line_m[k] = now->antennas_m[k] - now->vel_mps[k] * ns_to_s(peer->step_ns - range->t_ns);
        output->range_ns = range->t_ns;
        if (range->weak == fix->path.flagged)
            take_innovation(output, range->range_m - fix->range_error_m - vec3_norm(line_m), peer->step_ns);
    }
    if (peer->step_ns - output->held_ns > RANGE_OLDEST_NS)
        output->innovation_m = output->last_m = 0;
}

/* The steps follow the caller's, so that each has the newest range. After a gap there is one, not many: the
 * guide's motion covers any span. */
bool output_step(struct peer *peer, const struct own *own, int64_t now_ns)
{
    const struct dated_fix *fix = peer_fix(peer);
    int64_t before_ns = peer->step_ns;
    if (now_ns - before_ns < ENGINE_STEP_NS - STEP_JITTER_NS)
        return false;
    peer->step_ns = now_ns;
    if (!fix)
        return false;
    if (!peer->output.running || now_ns - before_ns > ENGINE_HISTORY_NS) {
        output_start(peer, own);
        return false;
    }
    struct carried before = output_carry(fix, peer, own, before_ns, nullptr, nullptr);
    struct carried now = output_carry(fix, peer, own, now_ns, nullptr, nullptr);
    struct dwe_guide guide = guide_at(&now);
    for (int k = 0; k < 3; k++)
        guide.moved_m[k] = now.pos_m[k] - before.pos_m[k];
    take_range(peer, &fix->fix, &now);
    guide.range_m = vec3_norm(now.pos_m) + clamp(peer->output.innovation_m, -JUMP_M, JUMP_M);
    guide.range_weight = now_ns <= peer->output.held_ns && guide.range_m > 0 ? fix->fix.range_weight : 0;
    guided_dwe_step(peer->output.dwe, &guide);
    return false;
}

static void turn_covariance(double cov[9], double rad)
{
    for (int side = 0; side < 2; side++) {
        double turned[3][3];
        for (size_t i = 0; i < 3; i++)
            vec3_turn(cov + 3 * i, rad, turned[i]);
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                cov[3 * i + j] = turned[j][i];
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

/* Away from its last step, the DWE's answer moves as the bank's does. The covariance and the bound are the
 * bank's, and cover the way between the two. */
static void describe_motion(const struct peer *peer, const struct own *own, const struct dated_fix *fix,
                            struct peer_estimate *e)
{
    struct carried bank = output_carry(fix, peer, own, e->t_ns, e->cov_m2, e->vel_cov_m2ps2), at_step = bank;
    double gap_m[3] = {}, gap_mps[3] = {};
    if (peer->output.running) {
        if (e->t_ns != peer->step_ns)
            at_step = output_carry(fix, peer, own, peer->step_ns, nullptr, nullptr);
        guided_dwe_state(peer->output.dwe, gap_m, gap_mps);
        for (int k = 0; k < 3; k++) {
            gap_m[k] -= at_step.pos_m[k];
            gap_mps[k] -= at_step.vel_mps[k];
        }
    }
    for (int k = 0; k < 3; k++) {
        e->pos_enu_m[k] = bank.pos_m[k] + gap_m[k];
        e->vel_enu_mps[k] = bank.vel_mps[k] + gap_mps[k];
    }
    mat3_add_outer(e->cov_m2, gap_m, 1);
    mat3_add_outer(e->vel_cov_m2ps2, gap_mps, 1);
    /* The DWE follows a range only so far, and the bound covers the rest too. */
    double unfollowed_m = fmax(0, fabs(peer->output.innovation_m) - JUMP_M);
    e->bound_m = integrity_radius(e->cov_m2) + fix->fix.fault_margin_m + unfollowed_m;
}

void output_describe(const struct peer *peer, const struct own *own, struct peer_estimate *e)
{
    const struct dated_fix *fix = peer_fix(peer);
    if (!fix)
        return;
    describe_motion(peer, own, fix, e);
    if (!peer->is_anchor) {
        e->heading_offset_rad = fix->fix.heading_rad - motion_log_newest(&peer->motion)->motion.frame_rad;
        e->heading_sigma_rad = fix->fix.heading_sigma_rad;
    }
    turn_into_world(own->report.motion.frame_rad, e);
    e->range_bias_m = fix->fix.bias_m;
    e->hypotheses = fix->fix.rivals;
    e->refined = fix == &peer->refined;
    e->path_blocked = radio_path_is_blocked(&fix->fix.path);
    memcpy(e->sources, fix->fix.sources, sizeof(e->sources));
}
