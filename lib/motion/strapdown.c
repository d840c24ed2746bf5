#include "motion/strapdown.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#include <string.h>

#define INTERVAL_MIN_S 0.03
#define SAMPLE_GAP_MAX_S 0.5    /* beyond this, what happened in between is unknown */
#define ATTITUDE_AGE_MAX_S 2.0  /* for how long the gyro may stand in for the attitude */
#define ATTITUDE_SKEW_MAX_S 0.2 /* over which one rate carries an attitude to the IMU's time */
#define TILT_STEP_MAX_RAD 0.1   /* a larger one mends the autopilot's tilt */

static void turn_body(double q[4], const double rate[3], double dt_s)
{
    double rotvec[3] = {rate[0] * dt_s, rate[1] * dt_s, rate[2] * dt_s}, turn[4];
    quat_from_rotvec(rotvec, turn);
    quat_multiply(q, turn, q);
}

static void turn_world(double q[4], double yaw_rad)
{
    double turn[4] = {cos(yaw_rad / 2), 0, 0, sin(yaw_rad / 2)};
    quat_multiply(turn, q, q);
}

/* The turn in world axes that takes `from` to `to`. */
static void turn_between(const double from[4], const double to[4], double rotvec[3])
{
    double turn[4];
    quat_conjugate(from, turn);
    quat_multiply(to, turn, turn);
    quat_to_rotvec(turn, rotvec);
}

void strapdown_add_attitude(struct strapdown *s, const struct sample *sample)
{
    memcpy(s->pending, sample->attitude_wxyz, sizeof(s->pending));
    quat_normalise(s->pending);
    s->attitude_ns = sample->t_ns;
    s->has_pending = true;
}

void strapdown_align(struct strapdown *s, double yaw_rad)
{
    double turn_rad = wrap_angle(yaw_rad - quat_yaw(s->attitude));
    s->frame_rad = wrap_angle(s->frame_rad - turn_rad);
    turn_world(s->attitude, turn_rad);
    turn_world(s->start_attitude, turn_rad);
}

/* Replaces the gyro's attitude by the autopilot's, and notes how they differ. */
static void take_attitude(struct strapdown *s, const double rate[3], double dt_s, bool continuous)
{
    double q[4], gap[3];
    memcpy(q, s->pending, sizeof(q));
    turn_body(q, rate, clamp(ns_to_s(s->imu_ns - s->attitude_ns), -ATTITUDE_SKEW_MAX_S, ATTITUDE_SKEW_MAX_S));
    turn_world(q, -s->frame_rad);
    if (continuous) {
        turn_between(q, s->attitude, gap);
        if (fabs(gap[2]) > YAW_JUMP_RAD + 0.5 * vec3_norm(rate) * dt_s) {
            s->frame_rad = wrap_angle(s->frame_rad - gap[2]);
            s->yaw_jumps++;
            turn_world(q, gap[2]);
            turn_between(q, s->attitude, gap);
        }
        for (int k = 0; k < 2; k++)
            s->sum.tilt_gap_rad[k] += clamp(gap[k], -TILT_STEP_MAX_RAD, TILT_STEP_MAX_RAD);
    }
    memcpy(s->attitude, q, sizeof(q));
    s->has_attitude = true;
    s->has_pending = false;
}

/* Second differences hold the noise and little of the motion. */
static void measure_noise(struct strapdown *s, const double force[3], const double rate[3], double dt_s)
{
    double of_force[3], of_rate[3], tau_s = fmin(s->age_s, NOISE_MEMORY_S);
    for (int k = 0; k < 3; k++) {
        of_force[k] = square(force[k] - 2 * s->force[0][k] + s->force[1][k]) / 6;
        of_rate[k] = square(rate[k] - 2 * s->rate[0][k] + s->rate[1][k]) / 6;
    }
    low_pass(&s->force_var[0], (of_force[0] + of_force[1]) / 2, dt_s, tau_s);
    /* Vibration can set in at once, and the IMU must not be taken for sound meanwhile. */
    low_pass(&s->onset_var, (of_force[0] + of_force[1]) / 2, dt_s, CALM_SMOOTH_S);
    if (s->onset_var > square(USUAL_SIGMAS) * s->force_var[0])
        s->force_var[0] = s->onset_var;
    low_pass(&s->force_var[1], of_force[2], dt_s, tau_s);
    low_pass(&s->rate_var, (of_rate[0] + of_rate[1]) / 2, dt_s, tau_s);
    low_pass(&s->period_s, dt_s, dt_s, tau_s);
    low_pass(&s->force_size, vec3_norm(force), dt_s, tau_s);
}

static void measure_calm(struct strapdown *s, const double force[3], const double rate[3], double dt_s)
{
    double tau_s = fmin(s->age_s, CALM_SMOOTH_S);
    for (int k = 0; k < 3; k++) {
        low_pass(&s->force_slow[k], force[k], dt_s, fmin(s->age_s, 1));
        low_pass(&s->force_fast[k], force[k], dt_s, tau_s);
        low_pass(&s->rate_fast[k], rate[k], dt_s, tau_s);
    }
    low_pass(&s->shake_var, square(vec3_distance(force, s->force_fast)) / 3, dt_s, tau_s);
    double shaken_mps2 = sqrt(3 * s->shake_var * dt_s / (2 * tau_s + dt_s)); /* what is left in force_fast */
    bool calm = vec3_norm(s->rate_fast) < CALM_RATE_RADPS &&
                vec3_distance(s->force_fast, s->force_slow) < CALM_FORCE_MPS2 + shaken_mps2;
    s->calm_s = calm ? s->calm_s + dt_s : 0;
}

static void remember(struct strapdown *s, const struct sample *sample, bool continuous)
{
    memcpy(s->force[1], continuous ? s->force[0] : sample->imu.force_flu_mps2, sizeof(s->force[1]));
    memcpy(s->rate[1], continuous ? s->rate[0] : sample->imu.rate_flu_radps, sizeof(s->rate[1]));
    memcpy(s->force[0], sample->imu.force_flu_mps2, sizeof(s->force[0]));
    memcpy(s->rate[0], sample->imu.rate_flu_radps, sizeof(s->rate[0]));
}

static void begin_interval(struct strapdown *s)
{
    s->sum = (struct imu_interval){0};
    memcpy(s->start_attitude, s->attitude, sizeof(s->attitude));
}

static void finish_interval(struct strapdown *s, struct imu_interval *out)
{
    double sign = s->attitude[0] * s->start_attitude[0] + vec3_dot(s->attitude + 1, s->start_attitude + 1);
    *out = s->sum;
    for (int k = 0; k < 4; k++)
        out->attitude[k] = s->attitude[k] + copysign(1, sign) * s->start_attitude[k];
    quat_normalise(out->attitude);
    for (int k = 0; k < 3; k++)
        out->force_mps2[k] /= out->dt_s;
    for (int k = 0; k < 2; k++)
        out->force_noise[k] = s->force_var[k] * s->period_s;
    out->rate_noise = s->rate_var * s->period_s;
    begin_interval(s);
}

bool strapdown_add_imu(struct strapdown *s, const struct sample *sample, struct imu_interval *out,
                       double *gap_s)
{
    const double *force = sample->imu.force_flu_mps2, *rate = sample->imu.rate_flu_radps;
    double dt_s = ns_to_s(sample->t_ns - s->imu_ns), mean_rate[3];
    bool fresh =
        (s->has_pending || s->has_attitude) && ns_to_s(sample->t_ns - s->attitude_ns) < ATTITUDE_AGE_MAX_S;
    bool continuous = s->has_imu && dt_s < SAMPLE_GAP_MAX_S;
    if (!fresh || (continuous ? dt_s <= 0 : !s->has_pending))
        return false;

    if (!continuous) {
        *gap_s += s->has_imu ? dt_s : 0;
        s->imu_ns = sample->t_ns;
        s->has_imu = true;
        s->calm_s = 0;
        take_attitude(s, rate, 0, false);
        remember(s, sample, false);
        begin_interval(s);
        return false;
    }
    for (int k = 0; k < 3; k++) {
        mean_rate[k] = (rate[k] + s->rate[0][k]) / 2;
        s->sum.force_mps2[k] += (force[k] + s->force[0][k]) / 2 * dt_s;
    }
    s->sum.dt_s += dt_s;
    s->imu_ns = sample->t_ns;
    turn_body(s->attitude, mean_rate, dt_s);
    if (s->has_pending)
        take_attitude(s, rate, dt_s, true);
    measure_noise(s, force, rate, dt_s);
    measure_calm(s, force, rate, dt_s);
    s->age_s += dt_s;
    remember(s, sample, true);
    if (s->sum.dt_s < INTERVAL_MIN_S)
        return false;
    finish_interval(s, out);
    return true;
}
