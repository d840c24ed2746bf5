#include "estimator/odometry.h"

#include "base/geometry.h"
#include "base/units.h"
#include "estimator/inertial.h"
#include "estimator/strapdown.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SENSOR_SILENT_S 1.0
#define LANDED_FLAG_SILENT_S 5.0
#define LOITER_PERIOD_S 0.2
#define MOTORS_OFF_MPS2 0.04 /* no flying multirotor shakes less */

/* Compares a velocity sensor with the filter that never hears it. Only changes count, since that filter's
 * velocity has an offset. */
struct witness {
    double gap_fast[2], gap_slow[2]; /* sensor less filter, low-passed */
    double misfit_var;               /* of their difference */
    double last_gap[2];
    double noise_var; /* from sample to sample */
    double age_s;
    bool distrusted;
    int64_t used_ns;
};

struct odometry {
    struct odometry_settings settings;
    struct strapdown strapdown;
    struct inertial aided;
    struct inertial unaided; /* without flow or velocity: judges them, and takes over when they are false */
    struct witness flow, velocity;
    bool started, landed, resting, airborne;
    bool heard[SAMPLE_KINDS];
    int64_t heard_ns[SAMPLE_KINDS];
    int64_t t_ns;
    double total_m[2];
    double gap_s, unseen_m2, loiter_s;
};

struct odometry *odometry_new(const struct odometry_settings *settings)
{
    struct odometry *o = calloc(1, sizeof(*o));
    if (!o)
        return NULL;
    o->settings = *settings;
    inertial_start(&o->aided, settings->drag_per_s);
    o->unaided = o->aided;
    o->airborne = true;
    return o;
}

void odometry_free(struct odometry *o)
{
    free(o);
}

static bool heard_within(const struct odometry *o, enum sample_kind kind, double s)
{
    return o->heard[kind] && ns_to_s(o->t_ns - o->heard_ns[kind]) < s;
}

static bool in_use(const struct odometry *o, const struct witness *w)
{
    return w->age_s > 0 && !w->distrusted && ns_to_s(o->t_ns - w->used_ns) < SENSOR_SILENT_S;
}

static bool has_height(const struct odometry *o)
{
    return heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S) ||
           heard_within(o, SAMPLE_BARO, 2 * SENSOR_SILENT_S);
}

/* The autopilot says `landed` in the hand too, so resting needs a calm IMU as well. Without its word, only
 * stopped motors tell the ground from a steady flight. */
static void judge_ground(struct odometry *o)
{
    const struct strapdown *s = &o->strapdown;
    bool told = heard_within(o, SAMPLE_LANDED, LANDED_FLAG_SILENT_S);
    bool calm = s->calm_s > fmin(0.5, s->age_s - 0.01);
    bool slow = vec3_norm(o->aided.mean + INS_VEL) < 0.3 + 3 * sqrt(inertial_variance(&o->aided, INS_VEL));
    o->resting =
        calm && (told ? o->landed
                      : s->shake_var < square(MOTORS_OFF_MPS2) && s->age_s > 0.3 && (slow || s->calm_s > 3));
    bool airborne = told ? !o->landed : !o->resting;
    if (airborne && !o->airborne) {
        inertial_take_off(&o->aided);
        inertial_take_off(&o->unaided);
    }
    o->airborne = airborne;
}

static void advance(const struct odometry *o, struct inertial *ins, const struct imu_interval *imu,
                    bool aided)
{
    if (o->gap_s > 0)
        inertial_interrupt(ins, o->gap_s);
    inertial_predict(ins, imu, o->airborne);
    if (o->resting)
        inertial_add_rest(ins, imu->dt_s);
    else if (o->airborne)
        inertial_add_drag(ins, imu);
    if (o->loiter_s >= LOITER_PERIOD_S)
        inertial_add_loiter(ins, o->loiter_s, !aided && !o->resting, !has_height(o) && !o->resting);
}

static int add_imu(struct odometry *o, const struct sample *sample)
{
    struct imu_interval imu;
    if (!strapdown_add_imu(&o->strapdown, sample, &imu, &o->gap_s))
        return 0;
    o->t_ns = sample->t_ns;
    o->started = true;
    judge_ground(o);

    const double *vel = o->aided.mean + INS_VEL, before[2] = {vel[0], vel[1]};
    if (o->gap_s > 0 && !o->resting)
        o->unseen_m2 += square(fmin(o->gap_s, 60) * (vec3_norm(vel) + fmin(o->gap_s, 1)));
    o->loiter_s += imu.dt_s;
    advance(o, &o->aided, &imu, in_use(o, &o->flow) || in_use(o, &o->velocity));
    if (o->flow.age_s > 0 || o->velocity.age_s > 0)
        advance(o, &o->unaided, &imu, false);
    else
        o->unaided = o->aided;
    if (o->loiter_s >= LOITER_PERIOD_S)
        o->loiter_s = 0;
    o->gap_s = 0;
    for (int k = 0; k < 2; k++)
        o->total_m[k] += (before[k] + vel[k]) / 2 * imu.dt_s;
    return 1;
}

/* Returns whether the sensor is to be believed. */
static bool cross_examine(struct odometry *o, struct witness *w, const double vel_mps[3], double dt_s)
{
    const struct inertial *ins = &o->unaided;
    double misfit = 0, noise = 0;
    if (dt_s > SENSOR_SILENT_S)
        w->age_s = 0;
    dt_s = fmin(dt_s, 0.2);
    for (int k = 0; k < 2; k++) {
        double gap = vel_mps[k] - ins->mean[INS_VEL + k];
        noise += w->age_s > 0 ? square(gap - w->last_gap[k]) / 4 : square(0.2);
        w->last_gap[k] = gap;
        low_pass(&w->gap_fast[k], gap, dt_s, fmin(w->age_s, 0.4));
        low_pass(&w->gap_slow[k], gap, dt_s, fmin(w->age_s, 3));
        misfit += square(w->gap_fast[k] - w->gap_slow[k]) / 2;
    }
    low_pass(&w->noise_var, noise, dt_s, fmin(w->age_s, 2));
    low_pass(&w->misfit_var, misfit, dt_s, w->misfit_var < misfit ? 1.5 : 3);
    w->age_s += dt_s;

    double allowed = square(0.25) + square(0.4) * ins->vel_var[0] + 5.0 * ins->drag_misfit_var;
    bool distrusted = w->misfit_var > (w->distrusted ? 0.4 : 1) * allowed;
    if (distrusted && !w->distrusted) {
        double climbed_m = o->aided.climbed_m;
        o->aided = o->unaided;
        o->aided.climbed_m = climbed_m;
    }
    w->distrusted = distrusted;
    return !distrusted;
}

static int add_flow(struct odometry *o, const struct sample *sample, double dt_s)
{
    const double *vel = sample->flow.vel_flu_mps;
    double world[3], body[3], quality = isnan(sample->flow.quality) ? 1 : sample->flow.quality;
    if (quality <= 0 || o->resting)
        return 0;
    mat3_apply_transposed(o->unaided.rotation, o->unaided.mean + INS_VEL, body);
    body[0] = vel[0] / o->aided.mean[INS_FLOW_SCALE];
    body[1] = vel[1] / o->aided.mean[INS_FLOW_SCALE];
    mat3_apply(o->unaided.rotation, body, world);
    if (!cross_examine(o, &o->flow, world, dt_s))
        return -EDOM;
    double variance = square(0.06) / fmin(dt_s, 0.2) + 1.0 * o->flow.noise_var;
    o->flow.used_ns = sample->t_ns;
    return inertial_add_flow(&o->aided, vel, variance / fmin(1, 3 * quality)) ? 0 : -EDOM;
}

static int add_velocity(struct odometry *o, const struct sample *sample, double dt_s)
{
    double vel[3];
    if (o->resting)
        return 0;
    vec3_turn(sample->vel_enu_mps, -o->strapdown.frame_rad, vel);
    if (!cross_examine(o, &o->velocity, vel, dt_s))
        return -EDOM;
    o->velocity.used_ns = sample->t_ns;
    return inertial_add_velocity(&o->aided, vel, square(0.04) / fmin(dt_s, 0.2) + o->velocity.noise_var)
               ? 0
               : -EDOM;
}

static void add_vertical(struct inertial *ins, const struct sample *sample, double age_s, double dt_s)
{
    if (sample->kind == SAMPLE_BARO)
        inertial_add_baro(ins, sample->baro_m, dt_s);
    else if (ins->rotation[8] > 0.7) /* tilted further, the beam may meet a wall */
        inertial_add_height(ins, sample->height_m, age_s, dt_s);
}

static int add_aid(struct odometry *o, const struct sample *sample, double dt_s)
{
    double age_s = ns_to_s(o->t_ns - sample->t_ns);
    if (!o->started || fabs(age_s) > 0.5 || dt_s <= 0)
        return 0;
    if (sample->kind == SAMPLE_FLOW)
        return add_flow(o, sample, dt_s);
    if (sample->kind == SAMPLE_VELOCITY)
        return add_velocity(o, sample, dt_s);
    add_vertical(&o->aided, sample, age_s, dt_s);
    add_vertical(&o->unaided, sample, age_s, dt_s);
    return 0;
}

int odometry_add(struct odometry *o, const struct sample *sample)
{
    enum sample_kind kind = sample->kind;
    double dt_s = o->heard[kind] ? ns_to_s(sample->t_ns - o->heard_ns[kind]) : 2 * SENSOR_SILENT_S;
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
        return 0;
    default:
        return add_aid(o, sample, dt_s);
    }
}

static void describe_errors(const struct odometry *o, struct motion *m)
{
    const struct inertial *ins = &o->aided;
    bool aided = in_use(o, &o->flow) || in_use(o, &o->velocity);
    double horizontal = (inertial_variance(ins, INS_VEL) + inertial_variance(ins, INS_VEL + 1)) / 2;
    double vertical = inertial_variance(ins, INS_VEL + 2);
    double wind2 = square(ins->mean[INS_WIND]) + square(ins->mean[INS_WIND + 1]);
    if (o->resting) {
        m->drift_mps[0] = m->drift_mps[1] = 0.001;
        m->jitter_mps[0] = m->jitter_mps[1] = 0.003;
        return;
    }
    if (aided) {
        m->drift_mps[0] = sqrt(square(0.015) + square(0.1) * horizontal);
        m->jitter_mps[0] = sqrt(square(0.03) + square(0.5) * horizontal);
    } else {
        m->drift_mps[0] = sqrt(square(0.03) + square(0.7) * horizontal + square(1.0) * wind2);
        m->jitter_mps[0] = sqrt(square(0.05) + square(0.5) * horizontal + 1.0 * ins->drag_misfit_var);
    }
    if (has_height(o)) {
        m->drift_mps[1] = 0.002;
        m->jitter_mps[1] = heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S) ? 0.015 : 0.04;
    } else {
        m->drift_mps[1] = sqrt(square(0.01) + square(0.3) * vertical);
        m->jitter_mps[1] = sqrt(square(0.03) + square(1.0) * vertical);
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
    m->height_sigma_m = height_var < 9 && has_height(o) ? sqrt(height_var) : INFINITY;
    m->unseen_m2 = o->unseen_m2;
    describe_errors(o, m);
}

bool odometry_report(const struct odometry *o, struct odometry_report *out)
{
    const struct strapdown *s = &o->strapdown;
    const double *x = o->aided.mean;
    if (!o->started)
        return false;
    *out = (struct odometry_report){
        .t_ns = o->t_ns,
        .airborne = o->airborne,
        .poor = !o->resting && (!o->airborne || o->aided.drag_misfit_var > square(0.3)),
        .uses_flow = in_use(o, &o->flow),
        .uses_velocity = in_use(o, &o->velocity),
        .uses_height = heard_within(o, SAMPLE_HEIGHT, SENSOR_SILENT_S),
        .uses_baro = heard_within(o, SAMPLE_BARO, 2 * SENSOR_SILENT_S),
        .yaw_rad = wrap_angle(quat_yaw(s->attitude) + s->frame_rad),
        .force_mps2 = s->force_size,
        .vibration_mps2 = sqrt((2 * s->force_var[0] + s->force_var[1]) / 3),
        .accel_bias_flu_mps2 = {x[INS_ACCEL_BIAS], x[INS_ACCEL_BIAS + 1], x[INS_ACCEL_BIAS + 2]},
        .drag_per_s = (x[INS_DRAG] + x[INS_DRAG + 1]) / 2,
        .wind_mps = {x[INS_WIND], x[INS_WIND + 1]},
        .yaw_jumps = s->yaw_jumps,
    };
    describe_motion(o, &out->motion);
    return true;
}
