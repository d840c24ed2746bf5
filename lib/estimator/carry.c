#include "estimator/carry.h"

#include "base/geometry.h"
#include "base/tuning.h"

constexpr double ERROR_LASTS_S = 2; /* for so long an error of velocity or acceleration is carried on */

/* Adds one end's displacement since its report in the fix, its velocity and its antenna, with that sign. */
static void add_end(const struct fix_end *end, const struct motion *now, double later_s, double ranges_late_s,
                    double sign, struct carried *sum)
{
    const struct motion *then = &end->motion;
    double span_s = clamp(later_s + end->age_s, -ERROR_LASTS_S, ERROR_LASTS_S), own_m[3], own_mps[3];
    bool follows_imu = now->imu.valid && then->imu.valid && fabs(span_s) < ERROR_LASTS_S;
    for (int k = 0; k < 3; k++) {
        bool undone = follows_imu && (k < 2 || !then->vertical_aiding);
        double correction_mps = undone ? now->imu.vel_correction_mps[k] - then->imu.vel_correction_mps[k] : 0;
        own_mps[k] = now->vel_mps[k] - correction_mps;
        own_m[k] = now->total_m[k] - then->total_m[k] - correction_mps * span_s / 2 +
                   end->lag_s * (now->vel_mps[k] - then->vel_mps[k]);
    }
    const double turn[9] = {end->turn[0], -end->turn[1], 0, end->turn[1], end->turn[0], 0, 0, 0, 1};
    double antenna_m[3];
    mat3_apply(turn, own_m, own_m);
    mat3_apply(turn, own_mps, own_mps);
    mat3_apply(turn, now->antenna_m, antenna_m);
    for (int k = 0; k < 3; k++) {
        double moved_m = own_m[k] + (end->vel_mps[k] + end->accel_mps2[k] * span_s / 2) * span_s;
        double vel_mps = own_mps[k] + end->vel_mps[k] + end->accel_mps2[k] * span_s;
        sum->antennas_m[k] += sign * moved_m;
        sum->pos_m[k] += sign * (moved_m - antenna_m[k] + ranges_late_s * vel_mps);
        sum->vel_mps[k] += sign * vel_mps;
    }
}

/* The fix keeps the ranges' time. Nothing is stamped early, so if the motion seems to be, the ranges are
 * late. */
struct carried carry_motion(const struct fix *fix, const struct motion *const reports[2], double later_s)
{
    struct carried sum = {};
    const struct fix_end *own = &fix->ends[0];
    double lag_s =
        fix->ends[1].motion.aiding == AIDING_FIXED ? own->lag_s : (own->lag_s + fix->ends[1].lag_s) / 2;
    double ranges_late_s = fmax(0, -lag_s - sqrt(own->lag_var));
    for (int k = 0; k < 3; k++)
        sum.pos_m[k] = sum.antennas_m[k] = fix->pos_m[k];
    add_end(own, reports[0], later_s, ranges_late_s, -1, &sum);
    add_end(&fix->ends[1], reports[1], later_s, ranges_late_s, 1, &sum);
    return sum;
}

void carry_covariance(const struct fix *fix, const struct motion *const reports[2], double later_s,
                      double cov_m2[9], double vel_cov_m2ps2[9])
{
    double unseen_m2 = 0, level_var = 0, climb_var = 0;
    for (int k = 0; k < 2; k++) {
        const struct fix_end *end = &fix->ends[k];
        const struct motion *then = &end->motion, *now = reports[k];
        unseen_m2 += fabs(now->unseen_m2 - then->unseen_m2);
        /* The filter has not yet seen what an end did since its last report. */
        unseen_m2 += square(end->age_s) * (square(then->drift_mps[0]) + square(then->jitter_mps[0]));
        level_var +=
            end->noise_scale * square(now->imu.valid ? now->imu.accel_noise_mps : now->jitter_mps[0] / 2);
        climb_var += end->noise_scale * square(now->jitter_mps[1] / 2);
    }
    const double jitter_var[9] = {[0] = level_var, [4] = level_var, [8] = climb_var};
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            int at = 3 * i + j;
            double cross_m2ps = fix->cross_m2ps[at] + fix->cross_m2ps[3 * j + i];
            vel_cov_m2ps2[at] = fix->vel_cov_m2ps2[at] + jitter_var[at];
            cov_m2[at] = fix->cov_m2[at] + later_s * (cross_m2ps + later_s * vel_cov_m2ps2[at]);
        }
    }
    mat3_add_diagonal(cov_m2, unseen_m2);
}
