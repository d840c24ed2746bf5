#include "estimator/epoch.h"

#include "base/geometry.h"
#include "base/tuning.h"

#include <string.h>

static void difference_imu(struct increment *in, const struct imu_report *from, const struct imu_report *to)
{
    for (int k = 0; k < 3; k++) {
        double half_mps = (to->vel_correction_mps[k] - from->vel_correction_mps[k]) / 2;
        in->vel_correction_mps[k] = in->late_correction_mps[k] + half_mps;
        in->late_correction_mps[k] = half_mps;
    }
    for (int k = 0; k < 2; k++) {
        in->tilt_correction_rad[k] = to->tilt_correction_rad[k] - from->tilt_correction_rad[k];
        in->lateral_mps2[k] = (to->lateral_mps[k] - from->lateral_mps[k]) / in->dt_s;
        low_pass(&in->lean_mps2[k], in->lateral_mps2[k], in->dt_s, NOISE_MEMORY_S);
    }
    in->yaw_cos = (cos(from->yaw_rad) + cos(to->yaw_rad)) / 2;
    in->yaw_sin = (sin(from->yaw_rad) + sin(to->yaw_rad)) / 2;
}

/* What a robot has come to doubt of its height is in the climbs that it has reported, too. */
static void follow_height_doubt(struct increment *in, const struct motion *motion)
{
    double variance = square(motion->height_sigma_m);
    if (!isfinite(variance) || !isfinite(in->end.height_sigma_m) || in->height_var == 0)
        in->height_var = isfinite(variance) ? variance : 0;
    in->doubted_m2 = isfinite(variance) ? fmax(0, variance - in->height_var) : 0;
    in->height_var += in->doubted_m2;
    if (isfinite(variance))
        low_pass(&in->height_var, variance, in->dt_s, DRIFT_TAU_S);
}

static void start(struct increment *in, const struct motion *motion, double age_s)
{
    *in = (struct increment){.started = true, .end = *motion, .age_s = age_s, .has_imu = motion->imu.valid};
    in->speed_var[0] = square(START_SPEED_MPS) / 2;
    in->speed_var[1] = square(START_CLIMB_MPS);
    memcpy(in->mean_mps, motion->vel_mps, sizeof(in->mean_mps));
    memcpy(in->slow_mps, motion->vel_mps, sizeof(in->slow_mps));
}

void increment_advance(struct increment *in, const struct motion *motion, double dt_s, double age_s)
{
    if (!in->started) {
        start(in, motion, age_s);
        return;
    }
    const struct motion *from = &in->end;
    bool had_imu = in->has_imu;
    in->age_s = age_s;
    in->dt_s = dt_s;
    in->new_aiding = false;
    if (dt_s <= 0)
        return;
    in->lapse_s = (fmax(in->span_s, EPOCH_S / 4) + dt_s) / 2;
    in->span_s = dt_s;
    double before_mps[3] = {in->mean_mps[0], in->mean_mps[1], in->mean_mps[2]};
    for (int k = 0; k < 3; k++) {
        in->moved_m[k] = motion->total_m[k] - from->total_m[k];
        in->mean_mps[k] = (in->moved_m[k] - (motion->antenna_m[k] - from->antenna_m[k])) / dt_s;
        low_pass(&in->slow_mps[k], in->mean_mps[k], dt_s, CHANGE_SPAN_S);
        in->change_mps[k] = motion->aiding == AIDING_REST ? 0 : in->mean_mps[k] - in->slow_mps[k];
    }
    const double *change = in->change_mps;
    low_pass(&in->speed_var[0], square(change[0]) + square(change[1]), dt_s, NOISE_MEMORY_S);
    low_pass(&in->speed_var[1], square(change[2]), dt_s, NOISE_MEMORY_S);
    follow_height_doubt(in, motion);
    in->unseen_m2 = fmax(0, motion->unseen_m2 - from->unseen_m2);
    in->has_imu = motion->imu.valid && from->imu.valid && dt_s < IMU_GAP_MOST_S && in->unseen_m2 == 0;
    in->resumed = !(had_imu && in->has_imu) && (motion->imu.valid || from->imu.valid);
    in->new_aiding = motion->aiding != from->aiding || in->resumed;
    if (in->has_imu)
        difference_imu(in, &from->imu, &motion->imu);
    else
        memset(in->late_correction_mps, 0, sizeof(in->late_correction_mps));
    for (int k = 0; k < 3 && in->has_imu; k++)
        in->gained_mps[k] =
            (in->gained_mps[k] + in->mean_mps[k] - before_mps[k] - in->vel_correction_mps[k]) *
            exp(-in->lapse_s / CHANGE_SPAN_S);
    for (int k = 0; k < 3; k++) {
        double corrected_mps = increment_on_imu(in, k) ? 2 * in->late_correction_mps[k] : 0;
        in->quickened_mps[k] = motion->vel_mps[k] - from->vel_mps[k] - corrected_mps;
    }
    in->end = *motion;
}

double epoch_turbulence(const struct epoch *epoch)
{
    double sum = 0, count = 0;
    for (int m = 0; m < epoch->members; m++) {
        const struct motion *e = epoch->increments[m] ? &epoch->increments[m]->end : nullptr;
        if (!e || e->aiding == AIDING_FIXED)
            continue;
        count++;
        if (e->aiding == AIDING_DRAG)
            sum += fmax(0, square(e->imu.drag_noise_mps2) - square(e->imu.accel_noise_mps));
    }
    return sqrt(sum / fmax(count, 1)) / TURBULENCE_MPS2;
}
