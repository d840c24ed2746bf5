#include "estimator/odometry.h"

#include "base/geometry.h"
#include "base/units.h"
#include "estimator/drift.h"
#include "estimator/strapdown.h"
#include "estimator/witness.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SENSOR_SILENT_S 1.0
#define BARO_SILENT_S 2.5 /* PX4 sends it once a second unless asked */
#define LANDED_SILENT_S 5.0
#define AID_AGE_MAX_S 0.5
#define TOUCHDOWN_S 2.0 /* for so long a drone that has landed may still rock */
#define LOITER_PERIOD_S 0.2
#define MOTORS_OFF_MPS2 0.04 /* no flying multirotor shakes less */
#define POOR_MISFIT_MPS2 0.3
#define ANYWHERE_M 50.0
#define REST_DRIFT_MPS 0.001
#define REST_JITTER_MPS 0.003
#define FLOW_NOISE_MPS 0.055 /* of a mean over one second */
#define VELOCITY_NOISE_MPS 0.04
#define NOISE_PER_EXCESS 4.0
#define NOISE_PER_SCATTER 1.5

enum {
    FLOW,
    VELOCITY,
    VELOCITY_SENSORS
};

struct odometry {
    struct odometry_settings settings;
    struct strapdown strapdown;
    struct inertial aided;
    struct inertial unaided; /* without flow or velocity: judges them, and takes over when they are false */
    struct witness witnesses[VELOCITY_SENSORS];
    int64_t used_ns[VELOCITY_SENSORS];

    bool heard[SAMPLE_KINDS];
    int64_t heard_ns[SAMPLE_KINDS];
    bool started, landed, resting, airborne, has_flown;
    bool level_known; /* heights count from the floor, not from wherever the barometer was first read */
    bool has_rangefinder;

    int64_t t_ns;
    double total_m[2], impulse_mps[2];
    double drift_mps[2], jitter_mps[2], unseen_m2; /* as in struct motion */
    double gap_s, loiter_s;
    double grounded_s; /* since it last flew */
};

static void start(struct odometry *o, struct odometry_settings settings)
{
    *o = (struct odometry){.settings = settings, .airborne = true};
    inertial_start(&o->aided, settings.drag_per_s);
    o->unaided = o->aided;
}

struct odometry *odometry_new(const struct odometry_settings *settings)
{
    struct odometry *o = malloc(sizeof(*o));
    if (o)
        start(o, *settings);
    return o;
}

void odometry_free(struct odometry *o)
{
    free(o);
}

/* The autopilot's frame is new, so nothing that was built on the old one holds. The totals go on. */
static void restart(struct odometry *o)
{
    struct odometry old = *o;
    start(o, old.settings);
    o->strapdown.yaw_jumps = old.strapdown.yaw_jumps;
    memcpy(o->total_m, old.total_m, sizeof(o->total_m));
    o->aided.climbed_m = old.aided.climbed_m;
    o->unseen_m2 = old.unseen_m2 + square(ANYWHERE_M);
}

static bool heard_within(const struct odometry *o, enum sample_kind kind, double s)
{
    return o->heard[kind] && ns_to_s(o->t_ns - o->heard_ns[kind]) < s;
}

static bool in_use(const struct odometry *o, int sensor)
{
    const struct witness *w = &o->witnesses[sensor];
    return w->age_s > 0 && !w->distrusted && ns_to_s(o->t_ns - o->used_ns[sensor]) < SENSOR_SILENT_S;
}

static bool is_aided(const struct odometry *o)
{
    return in_use(o, FLOW) || in_use(o, VELOCITY);
}

static bool is_carried(const struct odometry *o)
{
    return !o->airborne && !o->resting && o->grounded_s > TOUCHDOWN_S;
}

static bool has_height(const struct odometry *o)
{
    return heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S) || heard_within(o, SAMPLE_BARO, BARO_SILENT_S);
}

/* The autopilot says `landed` in the hand too, so resting needs a calm IMU as well. Without its word, only
 * stopped motors tell the ground from a steady flight. */
static void judge_ground(struct odometry *o, double dt_s)
{
    const struct strapdown *s = &o->strapdown;
    bool told = heard_within(o, SAMPLE_LANDED, LANDED_SILENT_S);
    bool calm = s->calm_s > fmin(0.5, s->age_s - 0.01);
    bool slow = vec3_norm(o->aided.mean + INS_VEL) < 0.3 + 3 * sqrt(inertial_variance(&o->aided, INS_VEL));
    bool motors_off = s->age_s > 0.3 && s->shake_var < square(MOTORS_OFF_MPS2);
    o->resting = calm && (told ? o->landed : motors_off && (slow || s->calm_s > 3));
    bool airborne = told ? !o->landed : !o->resting;
    if (airborne && !o->airborne) {
        inertial_take_off(&o->aided);
        inertial_take_off(&o->unaided);
    }
    o->airborne = airborne;
    o->has_flown |= airborne && s->age_s > 1;
    o->grounded_s = airborne ? 0 : o->has_flown ? o->grounded_s + dt_s : INFINITY;
    o->level_known |= o->resting && !o->has_flown;
}

static void advance(const struct odometry *o, struct inertial *ins, const struct imu_interval *imu,
                    bool aided)
{
    if (o->gap_s > 0)
        inertial_interrupt(ins, o->gap_s);
    inertial_predict(ins, imu, o->airborne);
    if (o->resting && !o->has_flown && !o->has_rangefinder)
        inertial_add_floor(ins, imu->dt_s);
    if (o->resting)
        inertial_add_rest(ins, imu->dt_s);
    else if (o->airborne)
        inertial_add_drag(ins, imu);
    if (o->loiter_s >= LOITER_PERIOD_S)
        inertial_add_loiter(ins, o->loiter_s, !aided && !o->resting, !has_height(o) && !o->resting);
}

/* The peers take a falling sigma for an error that was corrected, so it must not flutter. */
static void follow_sigma(double *sigma, double variance, double dt_s)
{
    low_pass(sigma, sqrt(variance), dt_s, variance > 2 * square(*sigma) ? 0 : 1.0);
}

static void follow_errors(struct odometry *o, double dt_s)
{
    struct support support = {
        .carried = is_carried(o),
        .aided = is_aided(o),
        .excess_var = INFINITY,
        .has_height = has_height(o),
        .has_rangefinder = heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S),
    };
    for (int sensor = 0; sensor < VELOCITY_SENSORS; sensor++)
        if (in_use(o, sensor))
            support.excess_var = fmin(support.excess_var, o->witnesses[sensor].excess_var);
    double drift_var[2] = {square(REST_DRIFT_MPS), square(REST_DRIFT_MPS)};
    double jitter_var[2] = {square(REST_JITTER_MPS), square(REST_JITTER_MPS)};
    if (!o->resting)
        drift_predict(&o->aided, &support, drift_var, jitter_var);
    for (int k = 0; k < 2; k++) {
        follow_sigma(&o->drift_mps[k], drift_var[k], dt_s);
        follow_sigma(&o->jitter_mps[k], jitter_var[k], dt_s);
    }
}

static bool is_sane(const struct inertial *ins)
{
    return vec3_norm(ins->mean + INS_VEL) < 200 && all_finite(ins->mean, INS_STATES) &&
           inertial_variance(ins, INS_VEL) > 0;
}

static int add_imu(struct odometry *o, const struct sample *sample)
{
    struct imu_interval imu;
    if (!strapdown_add_imu(&o->strapdown, sample, &imu, &o->gap_s))
        return 0;
    o->t_ns = sample->t_ns;
    o->started = true;
    judge_ground(o, imu.dt_s);

    const double *vel = o->aided.mean + INS_VEL, before[2] = {vel[0], vel[1]}, climbed_m = o->aided.climbed_m;
    if (o->gap_s > 0 && !o->resting)
        o->unseen_m2 += square(fmin(o->gap_s * (vec3_norm(vel) + fmin(o->gap_s, 1)), ANYWHERE_M));
    o->loiter_s += imu.dt_s;
    advance(o, &o->aided, &imu, is_aided(o));
    if (o->witnesses[FLOW].age_s > 0 || o->witnesses[VELOCITY].age_s > 0)
        advance(o, &o->unaided, &imu, false);
    else
        o->unaided = o->aided;
    if (!is_sane(&o->aided) || !is_sane(&o->unaided)) {
        o->aided.climbed_m = isfinite(climbed_m) ? climbed_m : 0;
        restart(o);
        return -EDOM;
    }
    o->loiter_s = o->loiter_s >= LOITER_PERIOD_S ? 0 : o->loiter_s;
    o->gap_s = 0;
    follow_errors(o, imu.dt_s);

    double force[3];
    quat_rotate(imu.attitude, imu.force_mps2, force);
    for (int k = 0; k < 2; k++) {
        o->total_m[k] += (before[k] + vel[k]) / 2 * imu.dt_s;
        o->impulse_mps[k] += force[k] * imu.dt_s;
    }
    return 1;
}

/* Returns the variance to take the sensor's sample with, or NaN if it is not to be believed. */
static double cross_examine(struct odometry *o, int sensor, const double vel_mps[3], double density,
                            double dt_s)
{
    struct witness *w = &o->witnesses[sensor];
    bool was_used = in_use(o, sensor);
    witness_hear(w, vel_mps, &o->unaided, o->impulse_mps, dt_s);
    if (w->distrusted && was_used) {
        double climbed_m = o->aided.climbed_m;
        o->aided = o->unaided;
        o->aided.climbed_m = climbed_m;
    }
    if (w->distrusted)
        return NAN;
    o->used_ns[sensor] = o->t_ns;
    return (density + NOISE_PER_EXCESS * w->excess_var) / fmin(dt_s, 0.2) + NOISE_PER_SCATTER * w->noise_var;
}

static int add_flow(struct odometry *o, const struct sample *sample, double dt_s)
{
    const double *vel = sample->flow.vel_flu_mps;
    double body[3], world[3], quality = isnan(sample->flow.quality) ? 1 : sample->flow.quality;
    if (quality <= 0)
        return 0;
    mat3_apply_transposed(o->unaided.rotation, o->unaided.mean + INS_VEL, body);
    for (int k = 0; k < 2; k++)
        body[k] = vel[k] / o->aided.mean[INS_FLOW_SCALE];
    mat3_apply(o->unaided.rotation, body, world);
    double variance =
        cross_examine(o, FLOW, world, square(FLOW_NOISE_MPS), dt_s) / clamp(3 * quality, 0.01, 1);
    return !isnan(variance) && inertial_add_flow(&o->aided, vel, variance) ? 0 : -EDOM;
}

static int add_velocity(struct odometry *o, const struct sample *sample, double dt_s)
{
    double vel[3];
    vec3_turn(sample->vel_enu_mps, -o->strapdown.frame_rad, vel);
    double variance = cross_examine(o, VELOCITY, vel, square(VELOCITY_NOISE_MPS), dt_s);
    return !isnan(variance) && inertial_add_velocity(&o->aided, vel, variance) ? 0 : -EDOM;
}

static void add_vertical(const struct odometry *o, struct inertial *ins, const struct sample *sample,
                         double dt_s)
{
    if (sample->kind == SAMPLE_BARO) {
        inertial_add_baro(ins, sample->baro_m, dt_s);
        return;
    }
    if (!o->has_rangefinder) /* it knows the floor better than whatever came before */
        inertial_forget_level(ins);
    inertial_add_height(ins, sample->height_m, ns_to_s(o->t_ns - sample->t_ns), dt_s);
}

static int add_aid(struct odometry *o, const struct sample *sample, double dt_s)
{
    if (!o->started || fabs(ns_to_s(o->t_ns - sample->t_ns)) > AID_AGE_MAX_S || dt_s <= 0)
        return 0;
    if (sample->kind == SAMPLE_FLOW)
        return o->resting ? 0 : add_flow(o, sample, dt_s);
    if (sample->kind == SAMPLE_VELOCITY)
        return o->resting ? 0 : add_velocity(o, sample, dt_s);
    if (sample->kind == SAMPLE_HEIGHT && o->aided.rotation[8] < 0.7) /* so tilted, the beam may meet a wall */
        return 0;
    add_vertical(o, &o->aided, sample, dt_s);
    add_vertical(o, &o->unaided, sample, dt_s);
    o->has_rangefinder |= sample->kind == SAMPLE_HEIGHT;
    o->level_known |= o->has_rangefinder;
    return 0;
}

int odometry_add(struct odometry *o, const struct sample *sample)
{
    enum sample_kind kind = sample->kind;
    double dt_s = o->heard[kind] ? ns_to_s(sample->t_ns - o->heard_ns[kind]) : 2 * SENSOR_SILENT_S;
    if (kind == SAMPLE_BARO && !o->heard[kind]) /* exactly zero: it has just been zeroed, wherever it is */
        o->level_known |= sample->baro_m != 0;
    o->heard[kind] = true;
    o->heard_ns[kind] = sample->t_ns;
    switch (kind) {
    case SAMPLE_IMU:
        return add_imu(o, sample);
    case SAMPLE_ATTITUDE:
        strapdown_add_attitude(&o->strapdown, sample);
        return 0;
    case SAMPLE_LANDED:
        o->landed = sample->landed;
        return 0;
    case SAMPLE_RESTART:
        restart(o);
        return 0;
    default:
        return add_aid(o, sample, dt_s);
    }
}

static void describe_motion(const struct odometry *o, struct motion *m)
{
    const struct inertial *ins = &o->aided;
    double height_var = inertial_variance(ins, INS_HEIGHT);
    quat_rotate(o->strapdown.attitude, o->settings.antenna_flu_m, m->antenna_m);
    for (int k = 0; k < 3; k++) {
        m->total_m[k] = (k < 2 ? o->total_m[k] : ins->climbed_m) + m->antenna_m[k];
        m->vel_mps[k] = ins->mean[INS_VEL + k];
    }
    m->frame_rad = o->strapdown.frame_rad;
    m->height_m = ins->mean[INS_HEIGHT] + m->antenna_m[2];
    m->height_sigma_m =
        o->level_known && height_var < 9 && (has_height(o) || o->resting) ? sqrt(height_var) : INFINITY;
    m->unseen_m2 = o->unseen_m2;
    memcpy(m->drift_mps, o->drift_mps, sizeof(m->drift_mps));
    memcpy(m->jitter_mps, o->jitter_mps, sizeof(m->jitter_mps));
}

void odometry_report(const struct odometry *o, struct odometry_report *out)
{
    const struct strapdown *s = &o->strapdown;
    const double *x = o->aided.mean;
    *out = (struct odometry_report){
        .t_ns = o->t_ns,
        .airborne = o->airborne,
        .poor = is_carried(o) || (o->airborne && o->aided.drag_misfit_var > square(POOR_MISFIT_MPS2)),
        .uses_flow = in_use(o, FLOW),
        .uses_velocity = in_use(o, VELOCITY),
        .uses_height = heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S),
        .uses_baro = heard_within(o, SAMPLE_BARO, BARO_SILENT_S),
        .yaw_rad = wrap_angle(quat_yaw(s->attitude) + s->frame_rad),
        .force_mps2 = s->force_size,
        .vibration_mps2 = sqrt((2 * s->force_var[0] + s->force_var[1]) / 3),
        .accel_bias_flu_mps2 = {x[INS_ACCEL_BIAS], x[INS_ACCEL_BIAS + 1], x[INS_ACCEL_BIAS + 2]},
        .drag_per_s = (x[INS_DRAG] + x[INS_DRAG + 1]) / 2,
        .wind_mps = {x[INS_WIND], x[INS_WIND + 1]},
        .yaw_jumps = s->yaw_jumps,
    };
    describe_motion(o, &out->motion);
}
