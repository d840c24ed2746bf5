#include "estimator/fix.h"

#include "base/geometry.h"
#include "estimator/filter.h"

#include <string.h>

#define COUNTS_FROM 0.01 /* probability */
#define RIVAL_DISTANCE2 9.0
#define RIVAL_FROM_M 0.7
#define SAG_SHIFT_SHARE 0.5
#define SAG_VARIANCE 2.0
#define DETOUR_DOUBT_SHARE 0.3
#define JITTER_KEPT 0.7 /* by the time that a fix is used */
#define MIRROR_SHARPNESS 3.0
#define FORMATION_TILT_STRETCH 1.5
#define LEVEL_FLOOR_SHARE 0.7
/* The covariance is widened for what the linear model leaves out, which grows with rougher odometry. */
#define WIDEN 1.1
#define WIDEN_PER_JITTER_SPM 1.3

static double variance_of(const struct hypothesis *h, int state)
{
    return *gaussian_at(&h->now.states, state, state);
}

static void add_outer(double cov[9], const double v[3], double factor)
{
    for (int i = 0; i < 9; i++)
        cov[i] += factor * v[i / 3] * v[i % 3];
}

/* What is a straight line to the linear model is an arc around this drone: its mean lies inside it, and its
 * ends leave a thin ellipsoid. A detour, too, is only believed in part. */
static void bend(double pos[3], double cov[9], double detour_m)
{
    double range = fmax(vec3_norm(pos), 0.1), toward[3], along[3];
    for (int k = 0; k < 3; k++)
        toward[k] = pos[k] / range;
    mat3_apply(cov, toward, along);
    double across = fmax(0, cov[0] + cov[4] + cov[8] - vec3_dot(toward, along)) / square(range);
    double sag = range * (1 - exp(-across / 2));
    for (int k = 0; k < 3; k++)
        pos[k] -= SAG_SHIFT_SHARE * sag * toward[k];
    add_outer(cov, toward, SAG_VARIANCE * square(sag));
    cov[0] += square(DETOUR_DOUBT_SHARE * detour_m);
    cov[4] += square(DETOUR_DOUBT_SHARE * detour_m);
    cov[8] += square(DETOUR_DOUBT_SHARE * detour_m * toward[2]);
}

static void add_ends(struct fix *fix, const struct hypothesis *h, int member, double weight)
{
    const double *x = h->now.states.mean;
    for (int end = 0; end < 2; end++) {
        int at = member_state(end ? member : 0);
        double heading_var = variance_of(h, at + STATE_HEADING);
        double size = (1 + x[at + STATE_SCALE]) * exp(-heading_var / 2);
        fix->ends[end].turn[0] += weight * size * cos(x[at + STATE_HEADING]);
        fix->ends[end].turn[1] += weight * size * sin(x[at + STATE_HEADING]);
        fix->ends[end].turn_var +=
            weight * (square(1 + x[at + STATE_SCALE]) + variance_of(h, at + STATE_SCALE));
        for (int k = 0; k < 3; k++)
            fix->drift_mps[k] +=
                (end ? weight : -weight) *
                (x[at + STATE_DRIFT + k] + (k < 2 ? JITTER_KEPT * x[at + STATE_JITTER + k] : 0));
        fix->drift_var[0] += weight * (variance_of(h, at + STATE_DRIFT) + variance_of(h, at + STATE_JITTER));
        fix->drift_var[1] += weight * variance_of(h, at + STATE_DRIFT + 2);
    }
}

/* The mean and spread of the angle from the peer's odometry frame to this drone's. */
static void mix_headings(struct fix *fix, const struct bank *bank, const double *weights, int member)
{
    int peer = member_state(member) + STATE_HEADING;
    double sum[2] = {0, 0};
    for (int k = 0; k < bank->count; k++) {
        const struct gaussian *g = &bank->hypotheses[k]->now.states;
        if (weights[k] == 0)
            continue;
        double variance = *gaussian_at(g, peer, peer) + *gaussian_at(g, STATE_HEADING, STATE_HEADING) -
                          2 * *gaussian_at(g, peer, STATE_HEADING);
        double angle = g->mean[peer] - g->mean[STATE_HEADING], size = weights[k] * exp(-variance / 2);
        sum[0] += size * cos(angle);
        sum[1] += size * sin(angle);
    }
    fix->heading_rad = atan2(sum[1], sum[0]);
    fix->heading_sigma_rad = fmin(M_PI, sqrt(-2 * log(clamp(hypot(sum[0], sum[1]), 1e-9, 1))));
}

static void mix_positions(struct fix *fix, const struct bank *bank, const double *weights, int member)
{
    double lead[3] = {0}, lead_cov[9] = {0}, mean_off[3] = {0};
    int edge = edge_state(0, member);
    for (int k = 0; k < bank->count; k++) {
        const struct hypothesis *h = bank->hypotheses[k];
        double pos[3], cov[9], off[3];
        if (weights[k] == 0)
            continue;
        bool blocked = h->now.modes.blocked >> edge_of(0, member) & 1;
        hypothesis_position(h, member, pos, cov);
        bend(pos, cov, blocked ? h->now.states.mean[edge + STATE_WANDER] : 0);
        if (k == 0) {
            memcpy(lead, pos, sizeof(lead));
            memcpy(lead_cov, cov, sizeof(lead_cov));
            fix->blocked = blocked;
        }
        for (int i = 0; i < 3; i++) {
            off[i] = pos[i] - lead[i];
            mean_off[i] += weights[k] * off[i];
        }
        add_outer(cov, off, 1);
        for (int i = 0; i < 9; i++)
            fix->cov_m2[i] += weights[k] * cov[i];
        bool rival = vec3_norm(off) > RIVAL_FROM_M && !(mat3_mahalanobis(lead_cov, off) < RIVAL_DISTANCE2);
        fix->rival_share += rival ? weights[k] : 0;
        fix->rivals += k == 0 || (rival && weights[k] > COUNTS_FROM);
        fix->bias_m += weights[k] * h->now.states.mean[edge + STATE_BIAS];
        add_ends(fix, h, member, weights[k]);
    }
    add_outer(fix->cov_m2, mean_off, -1);
    for (int i = 0; i < 3; i++)
        fix->pos_m[i] = lead[i] + mean_off[i];
}

double fix_bearing_var(const struct fix *fix)
{
    const double *pos = fix->pos_m, *cov = fix->cov_m2;
    double level2 = fmax(square(pos[0]) + square(pos[1]), 1e-9);
    return (cov[0] * pos[1] * pos[1] - 2 * cov[1] * pos[0] * pos[1] + cov[4] * pos[0] * pos[0]) /
           square(level2);
}

/* Turns the whole distribution about the vertical by a random angle, enough to reach the floor. */
static void spread_bearing(struct fix *fix, double floor_rad2)
{
    double *pos = fix->pos_m, *cov = fix->cov_m2;
    double xx = cov[0] + pos[0] * pos[0], xy = cov[1] + pos[0] * pos[1], yy = cov[4] + pos[1] * pos[1];
    double missing = floor_rad2 - fix_bearing_var(fix);
    if (missing <= 0)
        return;
    double once = exp(-missing / 2), twice = exp(-2 * missing), half_gap = twice * (xx - yy) / 2;
    pos[0] *= once;
    pos[1] *= once;
    cov[0] = (xx + yy) / 2 + half_gap - pos[0] * pos[0];
    cov[4] = (xx + yy) / 2 - half_gap - pos[1] * pos[1];
    cov[1] = cov[3] = twice * xy - pos[0] * pos[1];
    cov[2] = cov[6] = once * cov[2];
    cov[5] = cov[7] = once * cov[5];
}

/* Without height sensors or vertical motion, above and below are alike: blends in the mirror image. */
static void spread_level(struct fix *fix, const struct window *w, int member, double floor_rad2)
{
    double height_m, sigma_m, range_m = vec3_norm(fix->pos_m), mirror[3], cov[9];
    if (level_prior(window_legs(w, w->end - 1), member, range_m, &height_m, &sigma_m))
        return;
    /* The tilt of a formation rests on the members' vertical odometry alone, whose errors are far from
     * random. */
    double stretch = w->members > 2 ? FORMATION_TILT_STRETCH : 1;
    for (int k = 0; k < 3; k++) {
        fix->cov_m2[6 + k] *= stretch;
        fix->cov_m2[3 * k + 2] *= stretch;
    }
    double floor_m2 = floor_rad2 * square(range_m);
    for (int k = 0; k < 9; k++)
        cov[k] = (k % 3 == 2) != (k / 3 == 2) ? -fix->cov_m2[k] : fix->cov_m2[k];
    for (int k = 0; k < 3; k++)
        mirror[k] = k == 2 ? -fix->pos_m[k] : fix->pos_m[k];
    fix_cover(fix, mirror, cov,
              1 / (1 + exp(fmin(50, MIRROR_SHARPNESS * square(fix->pos_m[2]) / (floor_m2 + 1e-9)))));
    fix->cov_m2[8] = fmax(fix->cov_m2[8], LEVEL_FLOOR_SHARE / (1 / (floor_m2 + 1e-9) + 1 / square(sigma_m)));
}

static void pin_end(struct fix *fix, int end, const struct motion *motion)
{
    memcpy(fix->ends[end].total_m, motion->total_m, sizeof(motion->total_m));
    fix->ends[end].unseen_m2 = motion->unseen_m2;
}

bool fix_from_bank(struct fix *fix, const struct bank *bank, int member, const double floor_rad2[2])
{
    double weights[BANK_MAX];
    if (!bank_weights(bank, weights) || bank->hypotheses[0]->seeds[member].row >= bank->window.end)
        return false;
    *fix = (struct fix){.misfit = bank->hypotheses[0]->now.misfit};
    mix_positions(fix, bank, weights, member);
    mix_headings(fix, bank, weights, member);
    double jitter_mps = bank->window.latest[0].jitter_mps[0] + bank->window.latest[member].jitter_mps[0];
    for (int i = 0; i < 9; i++)
        fix->cov_m2[i] *= (WIDEN + WIDEN_PER_JITTER_SPM * jitter_mps) * fmax(1, fix->misfit);
    spread_level(fix, &bank->window, member, floor_rad2[1]);
    spread_bearing(fix, floor_rad2[0]);
    const float *lead = hypothesis_path(bank->hypotheses[0], bank->window.end - 1)[member];
    fix->vagueness =
        sqrt((fix->cov_m2[0] + fix->cov_m2[4] + fix->cov_m2[8]) / (1 + square(point_norm(lead))));
    for (int end = 0; end < 2; end++) {
        pin_end(fix, end, &bank->window.latest[end ? member : 0]);
        fix->ends[end].turn_var = fmax(0, fix->ends[end].turn_var - square(fix->ends[end].turn[0]) -
                                              square(fix->ends[end].turn[1]));
    }
    return all_finite(fix->pos_m, 3) && all_finite(fix->cov_m2, 9);
}

void fix_from_place(struct fix *fix, const double pos_m[3], double sigma_m, const struct motion *self,
                    const struct motion *peer)
{
    *fix = (struct fix){
        .rivals = 1, .heading_rad = peer->frame_rad - self->frame_rad, .heading_sigma_rad = M_PI};
    memcpy(fix->pos_m, pos_m, sizeof(fix->pos_m));
    fix->cov_m2[0] = fix->cov_m2[4] = fix->cov_m2[8] = square(sigma_m);
    for (int end = 0; end < 2; end++) {
        pin_end(fix, end, end ? peer : self);
        fix->ends[end].turn[0] = 1;
    }
    fix->ends[1].turn_var = 2; /* the peer's heading is not known yet */
}

void fix_cover(struct fix *fix, const double other_pos_m[3], const double other_cov_m2[9], double share)
{
    double off[3];
    for (int k = 0; k < 3; k++) {
        off[k] = other_pos_m[k] - fix->pos_m[k];
        fix->pos_m[k] += share * off[k];
    }
    for (int k = 0; k < 9; k++)
        fix->cov_m2[k] += share * (other_cov_m2[k] - fix->cov_m2[k]);
    add_outer(fix->cov_m2, off, share * (1 - share));
}

static void add_turned(double sum[3], double sign, const double turn[2], const double v[3])
{
    sum[0] += sign * (turn[0] * v[0] - turn[1] * v[1]);
    sum[1] += sign * (turn[1] * v[0] + turn[0] * v[1]);
    sum[2] += sign * v[2];
}

void fix_carry(const struct fix *fix, const struct motion *self, const struct motion *peer, double dt_s,
               double pos_m[3], double vel_mps[3], double cov_m2[9])
{
    double grown[2] = {fix->drift_var[0] * square(dt_s), fix->drift_var[1] * square(dt_s)};
    for (int k = 0; k < 3; k++) {
        pos_m[k] = fix->pos_m[k] + fix->drift_mps[k] * dt_s;
        vel_mps[k] = fix->drift_mps[k];
    }
    for (int end = 0; end < 2; end++) {
        const struct motion *m = end ? peer : self;
        double moved[3], sign = end ? 1 : -1, unseen = fabs(m->unseen_m2 - fix->ends[end].unseen_m2);
        for (int k = 0; k < 3; k++)
            moved[k] = m->total_m[k] - fix->ends[end].total_m[k] - m->antenna_m[k];
        add_turned(pos_m, sign, fix->ends[end].turn, moved);
        add_turned(vel_mps, sign, fix->ends[end].turn, m->vel_mps);
        grown[0] += fix->ends[end].turn_var * (square(moved[0]) + square(moved[1])) / 2 + unseen;
        grown[1] += unseen;
    }
    memcpy(cov_m2, fix->cov_m2, sizeof(fix->cov_m2));
    cov_m2[0] += grown[0];
    cov_m2[4] += grown[0];
    cov_m2[8] += grown[1];
}
