#include "engine/own.h"

#include "base/geometry.h"

#include <errno.h>
#include <string.h>

/* Beyond any sensor's range. */
#define FORCE_MAX_MPS2 320.0
#define RATE_MAX_RADPS 70.0
#define SPEED_MAX_MPS 60.0
#define HEIGHT_MAX_M 300.0
#define BARO_MAX_M 10000.0
#define POSITION_MAX_M 1e8

#define OVERDUE_S 0.15
#define USUAL_AGE_RISE_S 0.002 /* per packet */

#define RAW_GAP_MAX_NS (500 * NS_PER_MS)
#define RAW_FLOW_AGE_MAX_NS (150 * NS_PER_MS)

int own_init(struct own *own, const struct engine_settings *settings)
{
    struct navigator_settings chosen = {.drag_per_s = settings->drag_per_s,
                                        .rover = settings->rover,
                                        .rover_height_m = settings->rover_height_m};
    memcpy(chosen.antenna_flu_m, settings->antenna_flu_m, sizeof(chosen.antenna_flu_m));
    for (int k = 0; k < 3; k++)
        chosen.odometry_rotation_rad[k] = settings->odometry_rotation_deg[k] * M_PI / 180;
    own->usual_age_s = NAN;
    own->navigator = navigator_new(&chosen);
    return own->navigator ? 0 : -ENOMEM;
}

void own_release(struct own *own)
{
    navigator_free(own->navigator);
}

static bool is_rotation(const double *q)
{
    return fabs(square(q[0]) + vec3_dot(q + 1, q + 1) - 1) < 0.2;
}

/* Written so that NaN fails every test. */
static bool plausible(const struct sample *s)
{
    const double *flow = s->flow.vel_flu_mps;
    switch (s->kind) {
    case SAMPLE_IMU:
        return vec3_norm(s->imu.force_flu_mps2) < FORCE_MAX_MPS2 &&
               vec3_norm(s->imu.rate_flu_radps) < RATE_MAX_RADPS;
    case SAMPLE_ATTITUDE:
        return is_rotation(s->attitude_wxyz);
    case SAMPLE_ODOMETRY:
        return is_rotation(s->odometry.attitude_wxyz) && vec3_norm(s->odometry.pos_m) < POSITION_MAX_M;
    case SAMPLE_FLOW:
        return hypot(flow[0], flow[1]) < SPEED_MAX_MPS && !(fabs(flow[2]) > SPEED_MAX_MPS);
    case SAMPLE_HEIGHT:
        return s->height_m >= 0 && s->height_m < HEIGHT_MAX_M;
    case SAMPLE_BARO:
        return fabs(s->baro_m) < BARO_MAX_M;
    case SAMPLE_VELOCITY:
        return vec3_norm(s->vel_enu_mps) < SPEED_MAX_MPS;
    default:
        return s->kind == SAMPLE_LANDED || s->kind == SAMPLE_RESTART;
    }
}

static struct sample calibrated(const struct engine_settings *settings, const struct sample *sample)
{
    struct sample s = *sample;
    s.t_ns -= s_to_ns(settings->motion_delay_s);
    for (int k = 0; k < 3 && s.kind == SAMPLE_IMU; k++)
        s.imu.force_flu_mps2[k] -= settings->accel_bias_flu_mps2[k];
    for (int k = 0; k < 2 && s.kind == SAMPLE_FLOW; k++)
        s.flow.vel_flu_mps[k] *= settings->flow_scale;
    if (s.kind == SAMPLE_HEIGHT)
        s.height_m += settings->height_offset_m;
    return s;
}

static void follow_raw(struct own *own, const struct sample *s)
{
    double world[3];
    if (s->kind == SAMPLE_ATTITUDE) {
        memcpy(own->attitude, s->attitude_wxyz, sizeof(own->attitude));
        quat_normalise(own->attitude);
    } else if (s->kind == SAMPLE_FLOW) {
        const double *flow = s->flow.vel_flu_mps, body[3] = {flow[0], flow[1], isnan(flow[2]) ? 0 : flow[2]};
        quat_rotate(own->attitude, body, own->raw.flow_mps);
        if (isnan(flow[2]))
            own->raw.flow_mps[2] = own->report.uses_height ? own->report.motion.vel_mps[2] : NAN;
    } else if (s->kind == SAMPLE_IMU && own->heard[SAMPLE_IMU] && own->heard[SAMPLE_ATTITUDE] &&
               s->t_ns - own->heard_ns[SAMPLE_IMU] < RAW_GAP_MAX_NS) {
        quat_rotate(own->attitude, s->imu.force_flu_mps2, world);
        world[2] -= GRAVITY_MPS2;
        for (int k = 0; k < 3; k++)
            own->raw.impulse_mps[k] += world[k] * ns_to_s(s->t_ns - own->heard_ns[SAMPLE_IMU]);
    }
}

static void log_motion(struct own *own)
{
    navigator_report(own->navigator, &own->report);
    struct motion_entry entry = {own->report.t_ns, own->report.motion, own->raw};
    if (!own->heard[SAMPLE_FLOW] || entry.t_ns - own->heard_ns[SAMPLE_FLOW] > RAW_FLOW_AGE_MAX_NS)
        entry.raw.flow_mps[0] = entry.raw.flow_mps[1] = entry.raw.flow_mps[2] = NAN;
    motion_log_add(&own->log, &entry);
}

enum engine_drop engine_outlier_drop(enum sample_kind kind)
{
    switch (kind) {
    case SAMPLE_RANGE:
        return DROP_RANGE_OUTLIER;
    case SAMPLE_FLOW:
        return DROP_FLOW_OUTLIER;
    case SAMPLE_VELOCITY:
        return DROP_VELOCITY_OUTLIER;
    case SAMPLE_ODOMETRY:
        return DROP_ODOMETRY_OUTLIER;
    default:
        return DROP_BAD_VALUE;
    }
}

bool own_add(struct own *own, const struct engine_settings *settings, const struct sample *sample,
             enum engine_drop *why)
{
    *why = DROP_BAD_VALUE;
    if (!plausible(sample))
        return false;
    *why = DROP_OUT_OF_ORDER;
    struct sample s = calibrated(settings, sample);
    if (own->heard[s.kind] && s.t_ns < own->heard_ns[s.kind])
        return false;

    follow_raw(own, &s);
    own->heard[s.kind] = true;
    own->heard_ns[s.kind] = s.t_ns;
    int result = navigator_add(own->navigator, &s);
    if (result > 0)
        log_motion(own);
    *why = engine_outlier_drop(s.kind);
    return result >= 0;
}

unsigned own_sensors(const struct own *own, int64_t now_ns)
{
    const struct navigator_report *r = &own->report;
    if (!own->log.count || ns_to_s(now_ns - r->t_ns) > MOTION_FRESH_S)
        return 0;
    return (r->uses_imu ? SENSOR_IMU : 0) | (r->uses_odometry ? SENSOR_ODOMETRY : 0) |
           (r->uses_flow ? SENSOR_FLOW : 0) | (r->uses_height ? SENSOR_HEIGHT : 0) |
           (r->uses_baro ? SENSOR_BARO : 0) | (r->uses_velocity ? SENSOR_VELOCITY : 0);
}

void own_learn_age(struct own *own, int64_t now_ns)
{
    if (!own->log.count)
        return;
    double most_s = fmin(own->usual_age_s + USUAL_AGE_RISE_S, MOTION_FRESH_S);
    own->usual_age_s = clamp(ns_to_s(now_ns - own->report.t_ns), 0, most_s);
}

bool own_is_overdue(const struct own *own, int64_t now_ns)
{
    return own->log.count && ns_to_s(now_ns - own->report.t_ns) > own->usual_age_s + OVERDUE_S;
}

void own_status(const struct own *own, int64_t now_ns, struct engine_status *out)
{
    const struct navigator_report *r = &own->report;
    unsigned sensors = own_sensors(own, now_ns);
    double known = sensors ? 1 : NAN, wind[3] = {r->wind_mps[0], r->wind_mps[1], 0};
    *out = (struct engine_status){
        .has_motion = sensors,
        .airborne = sensors && r->airborne,
        .sensors = sensors,
        .yaw_rad = known * r->yaw_rad,
        .force_mps2 = known * r->force_mps2,
        .vibration_mps2 = known * r->vibration_mps2,
        .drag_per_s = known * r->drag_per_s,
        .faults = sensors ? r->faults : 0,
        .odometry_tilt_rad = r->odometry_tilt_rad,
        .yaw_jumps = r->yaw_jumps,
    };
    vec3_turn(r->motion.vel_mps, r->motion.frame_rad, out->vel_enu_mps);
    vec3_turn(wind, r->motion.frame_rad, wind);
    for (int k = 0; k < 3; k++) {
        out->vel_enu_mps[k] *= known;
        out->accel_bias_flu_mps2[k] = known * r->accel_bias_flu_mps2[k];
    }
    for (int k = 0; k < 2; k++)
        out->wind_enu_mps[k] = known * wind[k];
}
