#include "devices/slow_motion.h"

#include "base/geometry.h"
#include "base/units.h"

#define UPRIGHT_COSINE 0.5

static const double up[3] = {0, 0, 1};

/* The turn, in world axes, that takes away the share of the tilt that is not needed. */
static void levelling(const double attitude[4], double rate, double turn[4])
{
    double axis[3];
    quat_rotate(attitude, up, axis);
    double sine = hypot(axis[0], axis[1]), tilt_rad = atan2(sine, axis[2]);
    double kept_rad = atan2(square(rate) * sine, square(rate) * axis[2] + 1 - square(rate));
    double per_sine = sine > 0 && axis[2] > UPRIGHT_COSINE ? (kept_rad - tilt_rad) / sine : 0;
    quat_from_rotvec((double[3]){-axis[1] * per_sine, axis[0] * per_sine, 0}, turn);
}

static void convert_imu(struct sample *sample, double rate, const double given[4], const double levelled[4])
{
    double world[3], *force = sample->imu.force_flu_mps2, *turn_radps = sample->imu.rate_flu_radps;
    quat_rotate(given, force, world);
    for (int k = 0; k < 3; k++) {
        world[k] = square(rate) * world[k] + (1 - square(rate)) * GRAVITY_MPS2 * up[k];
        turn_radps[k] *= k < 2 ? rate * square(rate) : rate;
    }
    quat_unrotate(levelled, world, force);
}

static double cos_tilt(const double q[4])
{
    return 1 - 2 * (square(q[1]) + square(q[2]));
}

void slow_motion_convert(struct sample *sample, double rate, const double attitude_wxyz[4])
{
    double turn[4], levelled[4];
    levelling(attitude_wxyz, rate, turn);
    quat_multiply(turn, attitude_wxyz, levelled);
    if (sample->kind == SAMPLE_IMU)
        convert_imu(sample, rate, attitude_wxyz, levelled);
    if (sample->kind == SAMPLE_ATTITUDE)
        quat_multiply(turn, sample->attitude_wxyz, sample->attitude_wxyz);
    if (sample->kind == SAMPLE_HEIGHT && cos_tilt(levelled) > UPRIGHT_COSINE)
        sample->height_m *= cos_tilt(attitude_wxyz) / cos_tilt(levelled);
    for (int k = 0; k < 2 && sample->kind == SAMPLE_FLOW; k++)
        sample->flow.vel_flu_mps[k] *= rate;
    for (int k = 0; k < 3 && sample->kind == SAMPLE_VELOCITY; k++) {
        sample->vel_enu_mps[k] *= rate;
        sample->vel_sigma_mps[k] *= rate;
    }
}
