#include "motion/mounting.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#include <string.h>

#define LEVEL_LEAD_LEAST 1e-6 /* more than rounding gives a mounting that is only turned */
#define TILT_FORGET_S 60.0

static const double up[3] = {0, 0, 1};

void mounting_start(struct mounting *mounting, const double rotation_rad[3])
{
    *mounting = (struct mounting){0};
    quat_from_euler(rotation_rad[0], rotation_rad[1], rotation_rad[2], mounting->rotation);
}

/* Some odometry finds the vertical, and some takes the sensor's first pose as its frame. It is the kind that
 * has kept the robot more upright. */
void mounting_apply(struct mounting *mounting, struct sample *pose)
{
    double *attitude = pose->odometry.attitude_wxyz, inverse[4], as_given[3], levelled[3];
    quat_conjugate(mounting->rotation, inverse);
    quat_multiply(attitude, inverse, attitude);
    quat_rotate(attitude, up, as_given);
    quat_rotate(mounting->rotation, as_given, levelled);
    mounting->level_lead += levelled[2] - as_given[2];
    bool levels = mounting->level_lead > LEVEL_LEAD_LEAST;
    mounting->resets += levels != mounting->levels;
    mounting->levels = levels;
    pose->odometry.reset_counter += mounting->resets;
    if (!levels)
        return;
    quat_multiply(mounting->rotation, attitude, attitude);
    quat_rotate(mounting->rotation, pose->odometry.pos_m, pose->odometry.pos_m);
}

/* A mounting does not change, so a tilt that has shown once is forgotten only slowly. */
static void follow_tilt(struct mounting *mounting, const double found_up[3], double dt_s)
{
    double *mean = mounting->tilt_mean;
    for (int k = 0; k < 3; k++)
        low_pass(&mean[k], found_up[k], dt_s, fmin(mounting->age_s, JITTER_TAU_S));
    mounting->age_s += dt_s;
    low_pass(&mounting->tilt_rad, 0, dt_s, mounting->age_s < JITTER_TAU_S ? 0 : TILT_FORGET_S);
    mounting->tilt_rad = fmax(mounting->tilt_rad, atan2(hypot(mean[0], mean[1]), mean[2]));
}

/* Leaves out both the noise and the bias of an acceleration. */
static double band_pass(double band[2][3], int axis, double value, double dt_s, double age_s)
{
    low_pass(&band[0][axis], value, dt_s, fmin(age_s, POSE_SMOOTH_S));
    low_pass(&band[1][axis], band[0][axis], dt_s, fmin(age_s, JITTER_TAU_S));
    return band[0][axis] - band[1][axis];
}

/* Axes that are turned about the vertical or mirrored, and a gross error of scale, show only in motion. */
static void compare_accelerations(struct mounting *mounting, const struct pose_track *poses,
                                  const struct inertial *ins)
{
    double dt_s = poses->dt_s, accel2 = 0, misfit2 = 0;
    for (int k = 0; k < 3; k++) {
        double before_mps = mounting->odometry_mps[k];
        low_pass(&mounting->odometry_mps[k], poses->moved_m[k] / dt_s, dt_s,
                 mounting->age_s > 0 ? INNOVATION_SMOOTH_S : 0);
        double odometry_mps2 =
            mounting->age_s > 0 ? (mounting->odometry_mps[k] - before_mps) / dt_s : ins->accel_mps2[k];
        double felt = band_pass(mounting->imu_band, k, ins->accel_mps2[k], dt_s, mounting->age_s);
        double seen = band_pass(mounting->odometry_band, k, odometry_mps2, dt_s, mounting->age_s);
        accel2 += square(felt);
        misfit2 += square(seen - felt);
    }
    low_pass(&mounting->accel_var, accel2, dt_s, NOISE_MEMORY_S);
    low_pass(&mounting->misfit_var, misfit2, dt_s, NOISE_MEMORY_S);
}

void mounting_check_with_imu(struct mounting *mounting, const struct pose_track *poses,
                             const double attitude[4], const struct inertial *ins)
{
    double found_up[3];
    compare_accelerations(mounting, poses, ins);
    quat_unrotate(attitude, up, found_up);
    quat_rotate(poses->attitude, found_up, found_up);
    follow_tilt(mounting, found_up, poses->dt_s);
    double noise_var = 3 * (ins->accel_var - ins->accel_excess_var) / POSE_SMOOTH_S;
    double usual_var = square(SCALE_SIGMA) * mounting->accel_var + square(ACCEL_BIAS_MPS2);
    double sigmas = mounting->wrong ? USUAL_SIGMAS : OUTLIER_SIGMAS;
    mounting->wrong = mounting->tilt_rad > OUTLIER_SIGMAS * START_TILT_RAD * sqrt(2) ||
                      mounting->misfit_var > square(sigmas) * usual_var + square(USUAL_SIGMAS) * noise_var;
}

/* A rover stands upright. So does a multirotor, but for its lean into acceleration, drag and wind. */
void mounting_check_alone(struct mounting *mounting, const struct pose_track *poses, double drag_per_s)
{
    double found_up[3];
    quat_rotate(poses->attitude, up, found_up);
    for (int k = 0; k < 2 && drag_per_s > 0; k++) {
        double accel_mps2 = poses->lag_mps[k] / POSE_SMOOTH_S;
        found_up[k] -= found_up[2] * (accel_mps2 + drag_per_s * poses->vel_mps[k]) / GRAVITY_MPS2;
    }
    follow_tilt(mounting, found_up, poses->dt_s);
    double limit_rad = OUTLIER_SIGMAS * START_TILT_RAD + drag_per_s * BREEZE_MPS / GRAVITY_MPS2;
    mounting->wrong = mounting->age_s >= JITTER_TAU_S && mounting->tilt_rad > limit_rad;
}
