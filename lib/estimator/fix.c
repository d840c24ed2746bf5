#include "estimator/fix.h"

#include "base/geometry.h"
#include "base/tuning.h"

#define APART_DISTANCE2 16.0
#define ERROR_LASTS_S 2.0 /* for so long an error of velocity or acceleration is carried on */

static void add_end(struct fix_end *end, const struct hypothesis *h, const struct epoch *epoch, int m,
                    double weight)
{
    const struct increment *in = epoch->increments[m];
    double heading_rad = h->values[member_state(m, HEADING)], vel_mps[3], accel_mps2[3];
    state_accel_error(h->values, in, m, accel_mps2);
    for (int k = 0; k < 3; k++) {
        vel_mps[k] = h->values[member_state(m, VEL + k)];
        if (k < 2 || !in->end.vertical_aiding)
            vel_mps[k] += accel_mps2[k] * EPOCH_S / 2 - in->late_correction_mps[k];
    }
    vec3_turn(vel_mps, heading_rad, vel_mps);
    vec3_turn(accel_mps2, heading_rad, accel_mps2);
    for (int k = 0; k < 3; k++) {
        end->vel_mps[k] += weight * vel_mps[k];
        end->accel_mps2[k] += weight * accel_mps2[k];
    }
    end->turn[0] += weight * cos(heading_rad);
    end->turn[1] += weight * sin(heading_rad);
    end->noise_scale += weight * h->member_fit[m].noise_scale;
}

/* Adds the second moments about zero; the means are taken out at the end. */
static void add_moments(struct fix *fix, const struct hypothesis *h, const struct epoch *epoch, int m,
                        double weight, double mean_mps[3])
{
    double pos_m[3], cov_m2[9], vel_mps[3];
    struct terms vel[3];
    hypothesis_position(h, m, pos_m, cov_m2);
    state_velocity(h->values, epoch, m, vel_mps, vel);
    /* A wide bearing is an arc, which bends away from the straight ellipsoid. */
    double bend = fmin((cov_m2[0] + cov_m2[4] + cov_m2[8]) / (vec3_dot(pos_m, pos_m) + 1), 1);
    for (int k = 0; k < 9; k++)
        cov_m2[k] += 0.75 * square(bend) * pos_m[k / 3] * pos_m[k % 3];
    for (int k = 0; k < 9; k++) {
        int i = k / 3, j = k % 3;
        struct terms pos = {1, {member_state(m, POS + i)}, {1}};
        fix->cov_m2[k] += weight * (cov_m2[k] + pos_m[i] * pos_m[j]);
        fix->cross_m2ps[k] += weight * (hypothesis_covariance(h, &pos, &vel[j]) + pos_m[i] * vel_mps[j]);
        fix->vel_cov_m2ps2[k] +=
            weight * (hypothesis_covariance(h, &vel[i], &vel[j]) + vel_mps[i] * vel_mps[j]);
    }
    for (int k = 0; k < 3; k++) {
        fix->pos_m[k] += weight * pos_m[k];
        mean_mps[k] += weight * vel_mps[k];
    }
}

static void describe_heading(struct fix *fix, const struct bank *bank, int m, const double *weights)
{
    double variance = 0, own_var;
    fix->heading_rad = hypothesis_heading(bank->hypotheses[0], m, &own_var);
    for (int i = 0; i < bank->count; i++) {
        double heading_rad = hypothesis_heading(bank->hypotheses[i], m, &own_var);
        variance += weights[i] * (own_var + square(wrap_angle(heading_rad - fix->heading_rad)));
    }
    fix->heading_sigma_rad = sqrt(variance);
}

bool fix_contradicts(const double a_m[3], const double a_m2[9], const double b_m[3], const double b_m2[9])
{
    double gap_m[3], cov_m2[9];
    for (int k = 0; k < 9; k++) {
        gap_m[k % 3] = a_m[k % 3] - b_m[k % 3];
        cov_m2[k] = a_m2[k] + b_m2[k];
    }
    return vec3_norm(gap_m) > 1 && !(mat3_mahalanobis(cov_m2, gap_m) < APART_DISTANCE2);
}

static bool are_apart(const struct hypothesis *a, const struct hypothesis *b, int m)
{
    double pos[2][3], cov[2][9];
    hypothesis_position(a, m, pos[0], cov[0]);
    hypothesis_position(b, m, pos[1], cov[1]);
    return fix_contradicts(pos[0], cov[0], pos[1], cov[1]);
}

static void count_rivals(struct fix *fix, const struct bank *bank, int m)
{
    int heads[BANK_MAX] = {0}, count = 1;
    for (int i = 1; i < bank->count; i++) {
        const struct hypothesis *h = bank->hypotheses[i];
        int near = 0;
        if (h->log_weight < (h->confirmed ? -CHALLENGE_HANDICAP : -CONTENDER_LOG))
            continue;
        while (near < count && are_apart(bank->hypotheses[heads[near]], h, m))
            near++;
        if (near == count)
            heads[count++] = i;
    }
    fix->rivals = (unsigned)count;
}

/* Leaves out the lightest hypotheses, which are too unlikely for a 95 % ellipsoid to need. Returns how many
 * are left. */
static int weigh(const struct bank *bank, double *weights)
{
    double total = 0, kept = 0;
    int count = 0;
    for (int i = 0; i < bank->count; i++)
        total += exp(bank->hypotheses[i]->log_weight);
    for (; count < bank->count && kept < (1 - IGNORED_WEIGHT) * total; count++)
        kept += weights[count] = exp(bank->hypotheses[count]->log_weight);
    for (int i = 0; i < count; i++)
        weights[i] /= kept;
    return count;
}

/* What the filter's covariance leaves out. Where the model has been seen to fail, it also fails in ways that
 * the ranges cannot show. And a range's error changes with place, so it does not all average out. */
static void allow_for_model_error(struct fix *fix, const struct epoch *epoch, const struct edge_fit *edge)
{
    double widening = pow(fix->ends[0].noise_scale * fix->ends[1].noise_scale, UNSEEN_ERROR_POWER / 2);
    double turn_var =
        square(BUFFET_TURN_RAD) * pow(epoch_turbulence(epoch), 2 - 1.0 / (epoch->members - 1)) +
        fmax(0, edge->noise_scale - 1) * square(RANGE_WANDER_M / WANDER_PLACE_M) / (epoch->members - 1);
    double scale_var = LASTING_WANDER_GAIN * edge->wander_scale * square(RANGE_WANDER_M) /
                       (vec3_dot(fix->pos_m, fix->pos_m) + 0.1);
    const double *along_m = fix->pos_m, across_m[3] = {-along_m[1], along_m[0], 0};
    for (int k = 0; k < 9; k++)
        fix->cov_m2[k] = widening * fix->cov_m2[k] + turn_var * across_m[k / 3] * across_m[k % 3] +
                         scale_var * along_m[k / 3] * along_m[k % 3];
}

/* Without a common level, measured climbs show a pair's elevation. If they are small, the change of the
 * range's error with place shows as much. So the vertical variance has a lower bound. */
static void allow_for_elevation(struct fix *fix, const struct epoch *epoch, int member)
{
    const struct increment *own = epoch->increments[0], *peer = epoch->increments[member];
    bool is_anchor = peer->end.aiding == AIDING_FIXED;
    double climbs = (own->level_var + peer->level_var) / square(ELEVATION_WANDER_M);
    bool by_climbs = is_anchor || (own->end.vertical_aiding && peer->end.vertical_aiding && climbs > 1);
    if (epoch->members > 2 || !by_climbs || motions_share_level(&own->end, &peer->end) || fix->placed)
        return;
    const double *pos_m = fix->pos_m;
    double variance = 1 / (climbs + 1 / square(LEVEL_SPREAD_SHARE));
    double level_m = hypot(pos_m[0], pos_m[1]) + 1e-9;
    const double up_m[3] = {-pos_m[0] * pos_m[2] / level_m, -pos_m[1] * pos_m[2] / level_m, level_m};
    variance =
        fmax(0, fmin(variance, square(LEVEL_SPREAD_MOST_M / level_m)) - fix->cov_m2[8] / square(level_m));
    fix->elevation_m2 = is_anchor ? variance * square(level_m) : 0;
    for (int k = 0; k < 9; k++)
        fix->cov_m2[k] += variance * up_m[k / 3] * up_m[k % 3];
}

/* Without a compass, a robot's frame shows only in its own motion. Until there has been some, the hypotheses
 * differ by chance: the peer's heading is unknown, or for this robot, its bearing. And no other compass
 * averages out the lasting error of this robot's yaw. */
static void allow_for_unknown_frames(struct fix *fix, const struct hypothesis *h, int member)
{
    double pos_m[3];
    if (!isnan(h->member_fit[member].north_rad) || h->faults)
        return;
    state_position(h->values, member, pos_m);
    fix->heading_sigma_rad =
        hypot(fix->heading_sigma_rad, exp(-h->member_fit[member].moved_s / CHANGE_SPAN_S));
    const double across_m[3] = {-pos_m[1], pos_m[0], 0};
    for (int k = 0; k < 9 && !fix->ends[0].motion.frame_drifts; k++)
        fix->cov_m2[k] += square(COMPASS_RAD) * across_m[k / 3] * across_m[k % 3];
    for (int k = 0; k <= 4 && !h->placed; k += 4)
        fix->cov_m2[k] += exp(-2.0 * h->member_fit[0].moved_s) * (square(pos_m[0]) + square(pos_m[1])) / 2;
}

void fix_from_bank(struct fix *fix, const struct bank *bank, const struct epoch *epoch, int member)
{
    const struct hypothesis *leader = bank->hypotheses[0];
    double weights[BANK_MAX] = {0}, mean_mps[3] = {0};
    *fix = (struct fix){
        .bias_m =
            leader->values[edge_state(0, member, RANGE_BIAS)] + leader->edge_fit[edge_of(0, member)].step_m,
        .misfit = leader->member_fit[member].misfit,
        .stepped = leader->edge_fit[edge_of(0, member)].step_m != 0,
        .placed = leader->placed,
    };
    int count = weigh(bank, weights);
    for (int i = 0; i < count; i++) {
        const struct hypothesis *h = bank->hypotheses[i];
        add_moments(fix, h, epoch, member, weights[i], mean_mps);
        for (int end = 0; end < 2; end++)
            add_end(&fix->ends[end], h, epoch, end * member, weights[i]);
        for (int k = 0; k < 2; k++)
            fix->own_bias_mps2[k] += weights[i] * (h->values[ACCEL_BIAS + k] + h->values[TRIM + k]);
        fix->excitation += weights[i] * h->member_fit[member].excitation;
    }
    for (int k = 0; k < 9; k++) {
        fix->cov_m2[k] -= fix->pos_m[k / 3] * fix->pos_m[k % 3];
        fix->cross_m2ps[k] -= fix->pos_m[k / 3] * mean_mps[k % 3];
        fix->vel_cov_m2ps2[k] -= mean_mps[k / 3] * mean_mps[k % 3];
    }
    for (int end = 0; end < 2; end++) {
        fix->ends[end].motion = epoch->increments[end * member]->end;
        fix->ends[end].age_s = epoch->increments[end * member]->age_s;
    }
    allow_for_model_error(fix, epoch, &leader->edge_fit[edge_of(0, member)]);
    allow_for_elevation(fix, epoch, member);
    describe_heading(fix, bank, member, weights);
    allow_for_unknown_frames(fix, leader, member);
    count_rivals(fix, bank, member);
}

/* How far one end has moved since its report in the fix, and its velocity. */
static void carry_end(const struct fix_end *end, const struct motion *now, double later_s, double moved_m[3],
                      double vel_mps[3])
{
    const struct motion *then = &end->motion;
    double span_s = clamp(later_s + end->age_s, -ERROR_LASTS_S, ERROR_LASTS_S), own_m[3], own_mps[3];
    for (int k = 0; k < 3; k++) {
        bool undone = now->imu.valid && then->imu.valid && (k < 2 || !then->vertical_aiding);
        double correction_mps = undone ? now->imu.vel_correction_mps[k] - then->imu.vel_correction_mps[k] : 0;
        correction_mps *= fabs(span_s) < ERROR_LASTS_S;
        own_m[k] = now->total_m[k] - then->total_m[k] - now->antenna_m[k] - correction_mps * span_s / 2;
        own_mps[k] = now->vel_mps[k] - correction_mps;
    }
    const double turn[9] = {end->turn[0], -end->turn[1], 0, end->turn[1], end->turn[0], 0, 0, 0, 1};
    mat3_apply(turn, own_m, moved_m);
    mat3_apply(turn, own_mps, vel_mps);
    for (int k = 0; k < 3; k++) {
        moved_m[k] += (end->vel_mps[k] + end->accel_mps2[k] * span_s / 2) * span_s;
        vel_mps[k] += end->vel_mps[k] + end->accel_mps2[k] * span_s;
    }
}

void fix_carry(const struct fix *fix, const struct motion *const reports[2], double later_s, double pos_m[3],
               double vel_mps[3], double cov_m2[9], double vel_cov_m2ps2[9])
{
    double moved_m[2][3], vel[2][3], unseen_m2 = 0, jitter_var[2] = {0};
    for (int end = 0; end < 2; end++) {
        carry_end(&fix->ends[end], reports[end], later_s, moved_m[end], vel[end]);
        unseen_m2 += fabs(reports[end]->unseen_m2 - fix->ends[end].motion.unseen_m2);
        /* The filter has not yet seen what an end did since its last report. */
        const struct motion *then = &fix->ends[end].motion;
        unseen_m2 +=
            square(fix->ends[end].age_s) * (square(then->drift_mps[0]) + square(then->jitter_mps[0]));
        for (int k = 0; k < 2; k++)
            jitter_var[k] += fix->ends[end].noise_scale * square(!k && reports[end]->imu.valid
                                                                     ? reports[end]->imu.accel_noise_mps
                                                                     : reports[end]->jitter_mps[k] / 2);
    }
    for (int k = 0; k < 3; k++) {
        pos_m[k] = fix->pos_m[k] + moved_m[1][k] - moved_m[0][k];
        vel_mps[k] = vel[1][k] - vel[0][k];
    }
    for (int k = 0; k < 9; k++) {
        double cross = fix->cross_m2ps[k] + fix->cross_m2ps[k % 3 * 3 + k / 3];
        vel_cov_m2ps2[k] = fix->vel_cov_m2ps2[k] + (k % 4 ? 0 : jitter_var[k / 8]);
        cov_m2[k] = fix->cov_m2[k] + later_s * (cross + later_s * vel_cov_m2ps2[k]) + (k % 4 ? 0 : unseen_m2);
    }
}
