#include "estimator/fix.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/integrity.h"
#include "estimator/margins.h"
#include "estimator/measurements/models.h"
#include "estimator/source_report.h"

#include <assert.h>

static void add_end(struct fix_end *end, const struct hypothesis *h, const struct epoch *epoch, int m,
                    double weight)
{
    const struct increment *in = epoch->increments[m];
    int lag = member_state(m, LAG);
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
    end->lag_s += weight * h->values[lag];
    end->lag_var += weight * (hypothesis_cov(h, lag, lag) + square(h->values[lag]));
    end->noise_scale += weight * h->member_fit[m].noise_scale;
}

/* Adds the second moments about zero; the means are taken out at the end. */
static void add_moments(struct fix *fix, const struct hypothesis *h, const struct epoch *epoch, int m,
                        double weight, double mean_mps[3])
{
    double pos_m[3], cov_m2[9], vel_mps[3];
    struct terms vel[3], pos = {1, {0}, {1}};
    hypothesis_position(h, m, pos_m, cov_m2);
    state_velocity(h->values, epoch, m, vel_mps, vel);
    mat3_add_outer(cov_m2, pos_m, arc_variance(bearing_variance(pos_m, cov_m2)) + 1);
    mat3_add_scaled(fix->cov_m2, cov_m2, weight);
    for (int i = 0; i < 3; i++) {
        pos.state[0] = member_state(m, POS + i);
        for (int j = 0; j < 3; j++) {
            fix->cross_m2ps[3 * i + j] += weight * hypothesis_covariance(h, &pos, &vel[j]);
            fix->vel_cov_m2ps2[3 * i + j] += weight * hypothesis_covariance(h, &vel[i], &vel[j]);
        }
        fix->pos_m[i] += weight * pos_m[i];
        mean_mps[i] += weight * vel_mps[i];
    }
    mat3_add_product(fix->cross_m2ps, pos_m, vel_mps, weight);
    mat3_add_outer(fix->vel_cov_m2ps2, vel_mps, weight);
    fix->range_error_m += weight * (vec3_norm(pos_m) + range_error(h, 0, m));
}

/* Leaves out the lightest hypotheses, which are too unlikely for a 95 % ellipsoid to need. Returns how many
 * are left. */
static int weigh(const struct bank *bank, double weights[BANK_MAX])
{
    double total = 0, kept = 0;
    int count = 0;
    for (int i = 0; i < bank->count; i++)
        total += weights[i] = exp(bank->hypotheses[i]->log_weight);
    while (count < bank->count && kept < (1 - IGNORED_WEIGHT) * total)
        kept += weights[count++];
    for (int i = 0; i < count; i++)
        weights[i] /= kept;
    return count;
}

static void mix(struct fix *fix, const struct bank *bank, const struct epoch *epoch, int member)
{
    double weights[BANK_MAX], mean_mps[3] = {}, heading_var = 0, own_var;
    fix->heading_rad = hypothesis_heading(bank->hypotheses[0], member, &own_var);
    for (int i = 0, count = weigh(bank, weights); i < count; i++) {
        const struct hypothesis *h = bank->hypotheses[i];
        add_moments(fix, h, epoch, member, weights[i], mean_mps);
        add_end(&fix->ends[0], h, epoch, 0, weights[i]);
        add_end(&fix->ends[1], h, epoch, member, weights[i]);
        for (int k = 0; k < 2; k++)
            fix->own_bias_mps2[k] += weights[i] * (h->values[ACCEL_BIAS + k] + h->values[TRIM + k]);
        fix->excitation += weights[i] * h->member_fit[member].excitation;
        double off_rad = wrap_angle(hypothesis_heading(h, member, &own_var) - fix->heading_rad);
        heading_var += weights[i] * (own_var + square(off_rad));
    }
    mat3_add_outer(fix->cov_m2, fix->pos_m, -1);
    mat3_add_product(fix->cross_m2ps, fix->pos_m, mean_mps, -1);
    mat3_add_outer(fix->vel_cov_m2ps2, mean_mps, -1);
    fix->range_error_m -= vec3_norm(fix->pos_m);
    fix->heading_sigma_rad = sqrt(heading_var);
    for (int end = 0; end < 2; end++) {
        const struct increment *in = epoch->increments[end ? member : 0];
        fix->ends[end].motion = in->end;
        fix->ends[end].age_s = in->age_s;
        fix->ends[end].lag_var -= square(fix->ends[end].lag_s);
    }
}

bool fix_contradicts(const double a_m[3], const double a_m2[9], const double b_m[3], const double b_m2[9])
{
    double gap_m[3], cov_m2[9];
    for (int k = 0; k < 3; k++)
        gap_m[k] = a_m[k] - b_m[k];
    for (int k = 0; k < 9; k++)
        cov_m2[k] = a_m2[k] + b_m2[k];
    return vec3_norm(gap_m) > JUMP_M && !(mat3_mahalanobis(cov_m2, gap_m) < square(OUTLIER_SIGMAS));
}

static bool is_rival(const struct hypothesis *h)
{
    return h->log_weight >= (h->confirmed ? -SEED_HANDICAP : -CONTENDER_LOG);
}

/* Counts the distinct positions. Returns the distance from the fix that holds them all. */
static double survey_rivals(struct fix *fix, const struct bank *bank, int member)
{
    double pos_m[BANK_MAX][3], cov_m2[BANK_MAX][9], farthest_m = 0;
    unsigned count = 0;
    for (int i = 0; i < bank->count; i++) {
        if (i > 0 && !is_rival(bank->hypotheses[i]))
            continue;
        unsigned near = 0;
        hypothesis_position(bank->hypotheses[i], member, pos_m[count], cov_m2[count]);
        farthest_m =
            fmax(farthest_m, vec3_distance(pos_m[count], fix->pos_m) + sqrt(mat3_trace(cov_m2[count])));
        while (near < count && fix_contradicts(pos_m[near], cov_m2[near], pos_m[count], cov_m2[count]))
            near++;
        count += near == count;
    }
    fix->rivals = count;
    return farthest_m;
}

/* A range can correct only the distance of a position whose direction is known. */
static double range_weight(const struct fix *fix, const struct edge_fit *edge)
{
    double along[3], length_m2 = vec3_dot(fix->pos_m, fix->pos_m) + NEAR_M2;
    if (fix->rivals > 1 || bearing_variance(fix->pos_m, fix->cov_m2) > square(LINEAR_HEADING_RAD))
        return 0;
    mat3_apply(fix->cov_m2, fix->pos_m, along);
    double noise_m2 = fmax(edge->scatter_m2, square(RANGE_NOISE_M));
    return fmin(vec3_dot(fix->pos_m, along) / length_m2 / noise_m2, DWE_RANGE_WEIGHT_MOST);
}

/* With neither a level nor measured climbs, the height rests on the curvature of the ranges, which a
 * linearised filter overrates. No test can show that, so the bound allows for twice the vertical variance. */
static double unaided_height_radius(const struct fix *fix)
{
    const struct motion *own = &fix->ends[0].motion, *peer = &fix->ends[1].motion;
    if (fix->placed || motions_share_level(own, peer) || (own->vertical_aiding && peer->vertical_aiding))
        return 0;
    return BOUND_SIGMAS * sqrt(mat3_trace(fix->cov_m2) + fix->cov_m2[8]);
}

/* Odometry alone does not notice that its robot is carried, and along the line of sight that fits a pair's
 * ranges as well as a blocked path. So a step that the radio does not explain may be a real one. */
static double carried_radius(const struct fix *fix, const struct epoch *epoch)
{
    bool unnoticed = fix->ends[0].motion.frame_drifts || fix->ends[1].motion.frame_drifts;
    if (epoch->members > 2 || !unnoticed || !radio_path_has_stepped(&fix->path))
        return 0;
    return integrity_radius(fix->cov_m2) + fabsf(fix->path.excess_m);
}

static bool shows_bearing(const struct bank *bank, const struct bank *pair)
{
    bool tested = bank->moved_s > TESTED_S;
    return bank->hypotheses[0]->placed || (tested && (pair || bank->excitation > EXCITED_SHARE));
}

void fix_from_bank(struct fix *fix, const struct bank *bank, const struct bank *pair,
                   const struct epoch *epoch, int member)
{
    assert(bank->count > 0 && member > 0 && member < bank->members && epoch->increments[member]);
    const struct hypothesis *leader = bank->hypotheses[0];
    const struct edge_fit *edge = &leader->edge_fit[edge_of(0, member)];
    *fix = (struct fix){
        .bias_m = leader->values[edge_state(0, member, RANGE_BIAS)] + edge->path.excess_m,
        .misfit = leader->member_fit[member].misfit,
        .path = edge->path,
        .placed = leader->placed,
        .shows_bearing = shows_bearing(bank, pair),
    };
    mix(fix, bank, epoch, member);
    margins_add(fix, leader, pair, epoch, member);
    double rivals_m = survey_rivals(fix, bank, member);
    fix->range_weight = range_weight(fix, edge);

    struct fault_hypotheses faults;
    integrity_test(leader, epoch, &faults);
    struct protection protection = integrity_protect(leader, &faults, member, fix->cov_m2);
    double radius_m = fmax(fmax(protection.radius_m, rivals_m),
                           fmax(unaided_height_radius(fix), carried_radius(fix, epoch)));
    fix->fault_margin_m = fmax(0, radius_m - integrity_radius(fix->cov_m2));
    fix->doubts_sensor = protection.worst && integrity_test_ratio(protection.worst) > 0.5;
    source_report(leader, epoch, &faults, member, fix->sources);
}
