/* What a navigator says of the motion, and how far that can be trusted. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "motion/state.h"

#include <string.h>

#define NUDGE_MAX_S 2.0 /* a robot that has moved for no longer is still at its start */
#define HEIGHT_SIGMA_MAX_M 5.0

static void describe_imu(const struct inertial *ins, double yaw_rad, struct imu_report *out)
{
    /* What the filter does not know of the gyro's bias turns the tilt as a noise would. */
    double tilt_var = ins->tilt_var + GYRO_BIAS_SPAN_S * inertial_variance(ins, INS_GYRO_BIAS);
    *out = (struct imu_report){
        .valid = true,
        .yaw_rad = yaw_rad,
        .drag_per_s = ins->x[INS_DRAG],
        .drag_sigma_per_s = sqrt(inertial_variance(ins, INS_DRAG)),
        .accel_noise_mps = sqrt(ins->accel_var),
        .tilt_noise_rad = sqrt(tilt_var),
        .drag_noise_mps2 = ins->drag_noise_mps2,
        .gust_mps2 = ins->gust_mps2,
    };
    memcpy(out->vel_correction_mps, ins->vel_correction_mps, sizeof(out->vel_correction_mps));
    memcpy(out->tilt_correction_rad, ins->tilt_correction_rad, sizeof(out->tilt_correction_rad));
    memcpy(out->lateral_mps, ins->lateral_mps, sizeof(out->lateral_mps));
}

/* A barometer that the IMU cannot follow from second to second also errs over many seconds, where nothing
 * shows it. */
static double baro_slow_var(const struct navigator *nav)
{
    if (!state_uses(nav, SAMPLE_BARO) || state_uses(nav, SAMPLE_HEIGHT))
        return 0;
    return BARO_ROUGH_GAIN * nav->solution.baro.noise.lasting_var;
}

/* Of a barometer and a climb that drift apart, either may be the wrong one. */
static double baro_drifting_var(const struct navigator *nav)
{
    return state_uses(nav, SAMPLE_HEIGHT) ? 0 : baro_drift_var(&nav->baro_drift);
}

/* The variance of the slow error of whatever measures the speed. */
static double sensor_drift_var(const struct navigator *nav, enum aiding aiding)
{
    if (aiding == AIDING_FLOW)
        return nav->sensors[SPEED_FLOW].noise.excess_var;
    /* An autopilot's own sigma is a cautious one. */
    if (aiding == AIDING_VELOCITY)
        return square(VELOCITY_DRIFT_MPS) + nav->velocity_var / square(USUAL_SIGMAS);
    return 0;
}

/* The square of a velocity's error that the checks cannot rule out: horizontal, vertical. */
static double doubt_var(const struct navigator *nav, int up)
{
    static const enum sample_kind kinds[SPEED_SENSORS] = {SAMPLE_FLOW, SAMPLE_VELOCITY, SAMPLE_ODOMETRY};
    double variance = 0;
    if (!nav->on_imu) {
        double share = nav->mounting.wrong ? sin(fmin(nav->mounting.tilt_rad, M_PI / 2)) : 0;
        return square(share) * vec3_dot(nav->poses.vel_mps, nav->poses.vel_mps);
    }
    for (int sensor = 0; sensor < SPEED_SENSORS; sensor++)
        if (state_uses(nav, kinds[sensor]))
            variance = fmax(variance, nav->monitor.checks[sensor].doubt_var[up]);
    return variance;
}

static void describe_errors(const struct navigator *nav, struct motion *m)
{
    const struct inertial *ins = &nav->solution.ins;
    double vel_var[2] = {(inertial_variance(ins, INS_VEL) + inertial_variance(ins, INS_VEL + 1)) / 2,
                         inertial_variance(ins, INS_VEL + 2)};
    double lasting_var = square(LEAST_DRIFT_MPS) + sensor_drift_var(nav, m->aiding);
    const double jitter_share[2] = {JITTER_SHARE, UP_JITTER_SHARE};
    const bool aided[2] = {m->aiding > AIDING_DRAG, m->vertical_aiding};
    for (int k = 0; k < 2; k++) {
        double own_var = nav->on_imu ? vel_var[k] : nav->poses.scatter_var[k] * nav->poses.dt_s;
        m->drift_mps[k] = sqrt(lasting_var + (aided[k] ? 0 : own_var) + doubt_var(nav, k));
        m->jitter_mps[k] =
            sqrt(square(LEAST_DRIFT_MPS) + square(jitter_share[k]) * own_var + doubt_var(nav, k));
    }
    if (m->aiding == AIDING_ODOMETRY && !state_has_height(nav))
        m->jitter_mps[1] = hypot(m->jitter_mps[1], SCALE_SIGMA * m->vel_mps[2]);
    /* A rover cannot climb. What its odometry says it does is an error, and a burst of that is a level one
     * too. */
    if (nav->settings.rover && m->aiding == AIDING_ODOMETRY)
        m->jitter_mps[0] =
            hypot(m->jitter_mps[0], fmin(nav->poses.climb_var / ROVER_CLIMB_MPS, START_SPEED_MPS));
    if (nav->on_imu && state_has_height(nav))
        m->drift_mps[1] = sqrt(square(REST_NOISE_MPS / 2) + baro_drifting_var(nav));
    m->jitter_mps[1] = sqrt(square(m->jitter_mps[1]) + baro_slow_var(nav) / square(JITTER_TAU_S));
    /* With no witness, the sensor may be off by the most that a sound one is. */
    if (nav->on_imu && ins->imu_set_aside) {
        m->jitter_mps[0] = OUTLIER_SIGMAS * FLOW_NOISE_MPS;
        m->drift_mps[0] = hypot(m->drift_mps[0], m->jitter_mps[0]);
    }
    if (nav->resting)
        m->drift_mps[0] = m->jitter_mps[0] = REST_NOISE_MPS / 2;
    if (nav->resting || nav->settings.rover)
        m->drift_mps[1] = m->jitter_mps[1] = REST_NOISE_MPS / 2;
}

static void describe_height(const struct navigator *nav, struct motion *m)
{
    double sigma_m = sqrt(inertial_variance(&nav->solution.ins, INS_HEIGHT) + baro_slow_var(nav) +
                          square(BARO_DRIFT_SPAN_S) * baro_drifting_var(nav));
    bool known = nav->on_imu && nav->level_known && (state_has_height(nav) || nav->resting) &&
                 sigma_m < HEIGHT_SIGMA_MAX_M;
    m->height_m = nav->solution.ins.x[INS_HEIGHT] + m->antenna_m[2];
    m->height_sigma_m = known ? sigma_m : INFINITY;
    if (nav->settings.rover) {
        m->total_m[2] = m->vel_mps[2] = 0;
        m->height_m = isnan(nav->settings.rover_height_m) ? 0 : nav->settings.rover_height_m;
        m->height_sigma_m = isnan(nav->settings.rover_height_m) ? INFINITY : FIXED_HEIGHT_SIGMA_M;
    }
}

static void describe_motion(const struct navigator *nav, const double attitude[4], struct motion *m)
{
    quat_rotate(attitude, nav->settings.antenna_flu_m, m->antenna_m);
    for (int k = 0; k < 3; k++) {
        m->total_m[k] = nav->solution.ins.total_m[k] + m->antenna_m[k];
        m->vel_mps[k] =
            nav->on_imu ? nav->solution.ins.x[INS_VEL + k] : nav->poses.vel_mps[k] + nav->poses.lag_mps[k];
    }
    m->frame_rad = nav->strapdown.has_imu ? north_frame_rad(&nav->north, nav->strapdown.frame_rad, INT64_MAX)
                                          : nav->poses.frame_rad;
    m->unseen_m2 = nav->unseen_m2;
    m->aiding = state_aiding(nav);
    m->vertical_aiding = state_has_vertical_aiding(nav);
    m->frame_drifts = !nav->on_imu;
    m->at_start = nav->resting && nav->away_s < NUDGE_MAX_S;
    describe_height(nav, m);
    describe_errors(nav, m);
    if (nav->on_imu && !nav->solution.ins.imu_set_aside)
        describe_imu(&nav->solution.ins, quat_yaw(attitude), &m->imu);
}

static unsigned faults(const struct navigator *nav)
{
    unsigned bits = 0;
    if (state_hears(nav, SAMPLE_FLOW) && state_sets_aside(nav, SAMPLE_FLOW))
        bits |= MOTION_FLOW_DENIED;
    if (state_hears(nav, SAMPLE_VELOCITY) && state_sets_aside(nav, SAMPLE_VELOCITY))
        bits |= MOTION_VELOCITY_DENIED;
    if (state_hears(nav, SAMPLE_ODOMETRY) && nav->mounting.wrong)
        bits |= MOTION_ODOMETRY_MOUNTING;
    else if (state_hears(nav, SAMPLE_ODOMETRY) && state_sets_aside(nav, SAMPLE_ODOMETRY))
        bits |= MOTION_ODOMETRY_DENIED;
    /* A climb has a drift of its own; a rangefinder has none. */
    if (baro_drift_var(&nav->baro_drift) > (state_uses(nav, SAMPLE_HEIGHT) ? 0 : square(VELOCITY_DRIFT_MPS)))
        bits |= MOTION_BARO_DRIFTS;
    if (nav->on_imu && nav->solution.ins.imu_set_aside)
        bits |= MOTION_IMU_SET_ASIDE;
    return bits;
}

void navigator_report(const struct navigator *nav, struct navigator_report *out)
{
    const struct strapdown *s = &nav->strapdown;
    const double *x = nav->solution.ins.x;
    double attitude[4];
    state_attitude(nav, attitude);
    double known = nav->on_imu ? 1 : NAN;
    *out = (struct navigator_report){
        .t_ns = nav->t_ns,
        .airborne = nav->airborne,
        .uses_imu = nav->on_imu,
        .uses_flow = state_uses(nav, SAMPLE_FLOW),
        .uses_velocity = state_uses(nav, SAMPLE_VELOCITY),
        .uses_odometry = state_uses(nav, SAMPLE_ODOMETRY),
        .uses_height = state_uses(nav, SAMPLE_HEIGHT),
        .uses_baro = state_uses(nav, SAMPLE_BARO),
        .faults = faults(nav),
        .odometry_tilt_rad = nav->mounting.tilt_rad,
        .force_mps2 = known * s->force_size,
        .vibration_mps2 = known * sqrt((2 * s->force_var[0] + s->force_var[1]) / 3),
        .drag_per_s = known * x[INS_DRAG],
        .wind_mps = {known * x[INS_WIND] / x[INS_DRAG], known * x[INS_WIND + 1] / x[INS_DRAG]},
        .yaw_jumps = s->yaw_jumps + (s->has_imu ? 0 : nav->poses.yaw_jumps),
    };
    for (int k = 0; k < 3; k++)
        out->accel_bias_flu_mps2[k] = known * (x[INS_ACCEL_BIAS + k] + (k < 2 ? x[INS_TRIM + k] : 0));
    describe_motion(nav, attitude, &out->motion);
    out->yaw_rad = wrap_angle(quat_yaw(attitude) + out->motion.frame_rad);
    out->poor = out->motion.aiding == AIDING_NONE ||
                (nav->on_imu && nav->solution.ins.accel_var > square(ROUGH_IMU_MPS));
}
