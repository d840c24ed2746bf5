#include "motion/navigator.h"

#include "base/geometry.h"
#include "base/units.h"
#include "motion/aiding.h"
#include "motion/pose_track.h"
#include "motion/tuning.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SENSOR_SILENT_S 1.0
#define BARO_SILENT_S 2.5 /* PX4 sends it once a second unless asked */
#define LANDED_SILENT_S 5.0
#define AID_AGE_MAX_S 0.5
#define UPRIGHT_COSINE 0.7 /* tilted further, a rangefinder's beam may meet a wall */
#define SWITCH_ON_S 1.0    /* in which a robot is first seen to stand or to move */
#define POSES_STILL_S 1.0  /* for how long odometry must stay within STILL_M */
#define MOTORS_OFF_S 3.0   /* after which stopped motors overrule the filter's speed */
#define NUDGE_MAX_S 2.0    /* a robot that has moved for no longer is still at its start */
#define HEIGHT_SIGMA_MAX_M 5.0
#define SPEED_MAX_MPS 200.0

struct navigator {
    struct navigator_settings settings;
    struct strapdown strapdown;
    struct inertial ins;
    struct pose_track poses;
    struct sensor_state sensors[SAMPLE_KINDS];
    int64_t heard_ns[SAMPLE_KINDS], used_ns[SAMPLE_KINDS];

    int64_t t_ns;
    bool on_imu; /* the IMU carries the motion forward; if not, the poses do */
    bool landed, resting, airborne, has_moved;
    double away_s;    /* for how long it has flown or driven */
    bool level_known; /* heights count from the floor, not from wherever the barometer was first read */
    bool has_rangefinder;
    double measured_mps;     /* the speed that the velocity or the odometry last gave */
    double velocity_var;     /* that the autopilot gave with it */
    double gap_s, unseen_m2; /* as in struct motion */
};

static void start(struct navigator *nav)
{
    uint64_t yaw_jumps = nav->strapdown.yaw_jumps;
    nav->strapdown = (struct strapdown){.yaw_jumps = yaw_jumps};
    memset(nav->sensors, 0, sizeof(nav->sensors));
    for (int kind = 0; kind < SAMPLE_KINDS; kind++)
        nav->heard_ns[kind] = nav->used_ns[kind] = NEVER_NS;
    nav->on_imu = nav->resting = nav->airborne = nav->level_known = nav->has_rangefinder = false;
    inertial_start(&nav->ins, nav->settings.drag_per_s);
}

struct navigator *navigator_new(const struct navigator_settings *settings)
{
    struct navigator *nav = calloc(1, sizeof(*nav));
    if (!nav)
        return NULL;
    nav->settings = *settings;
    nav->t_ns = NEVER_NS;
    start(nav);
    return nav;
}

void navigator_free(struct navigator *nav)
{
    free(nav);
}

/* The autopilot's frame is new, so nothing that was built on the old one holds. The totals go on. */
static void restart(struct navigator *nav)
{
    nav->unseen_m2 += nav->t_ns == NEVER_NS ? 0 : square(UNKNOWN_M);
    start(nav);
}

static bool is_recent(const struct navigator *nav, int64_t t_ns, double within_s)
{
    return ns_to_s(nav->t_ns - t_ns) < within_s;
}

static bool in_use(const struct navigator *nav, enum sample_kind kind)
{
    return is_recent(nav, nav->used_ns[kind], kind == SAMPLE_BARO ? BARO_SILENT_S : SENSOR_SILENT_S) &&
           !nav->sensors[kind].rejected;
}

static enum aiding aiding_in_use(const struct navigator *nav)
{
    if (nav->resting)
        return AIDING_REST;
    if (in_use(nav, SAMPLE_VELOCITY))
        return AIDING_VELOCITY;
    if (in_use(nav, SAMPLE_ODOMETRY))
        return AIDING_ODOMETRY;
    if (in_use(nav, SAMPLE_FLOW))
        return AIDING_FLOW;
    return nav->airborne ? AIDING_DRAG : AIDING_NONE;
}

static bool has_height(const struct navigator *nav)
{
    return in_use(nav, SAMPLE_HEIGHT) || in_use(nav, SAMPLE_BARO);
}

static bool has_vertical_aiding(const struct navigator *nav)
{
    return nav->settings.rover || nav->resting || has_height(nav) || in_use(nav, SAMPLE_VELOCITY) ||
           in_use(nav, SAMPLE_ODOMETRY);
}

/* The autopilot says `landed` in the hand too, so resting needs a calm IMU as well. Without its word, only
 * stopped motors tell the ground from a steady flight. A measured speed overrules both. */
static void judge_ground(struct navigator *nav)
{
    const struct strapdown *s = &nav->strapdown;
    bool told = is_recent(nav, nav->heard_ns[SAMPLE_LANDED], LANDED_SILENT_S) && !nav->settings.rover;
    bool calm = s->calm_s > fmin(CALM_S, s->age_s - 0.01);
    bool slow = vec3_norm(nav->ins.x + INS_VEL) <
                STANDING_MPS + OUTLIER_SIGMAS * sqrt(inertial_variance(&nav->ins, INS_VEL));
    bool motors_off = s->age_s > CALM_SMOOTH_S && s->shake_var < square(MOTORS_OFF_MPS2);
    nav->resting = calm && (told ? nav->landed : motors_off && (slow || s->calm_s > MOTORS_OFF_S));
    if (in_use(nav, SAMPLE_ODOMETRY))
        nav->resting &= nav->poses.still_s > fmin(POSES_STILL_S, nav->poses.age_s - 0.01);
    else if (in_use(nav, SAMPLE_VELOCITY) && !told)
        nav->resting &= nav->measured_mps < STANDING_MPS;
    nav->airborne = !nav->settings.rover && (told ? !nav->landed : !nav->resting);
    nav->has_moved |= !nav->resting && s->age_s > SWITCH_ON_S;
}

/* A robot that has not moved since it was switched on stands on the floor. */
static void stand_on_floor(struct navigator *nav)
{
    if (nav->level_known && nav->ins.age_s > SWITCH_ON_S)
        return;
    if (!nav->has_rangefinder) {
        inertial_restart(&nav->ins, INS_HEIGHT, 1, STANDING_HEIGHT_M, STANDING_HEIGHT_M);
        inertial_restart(&nav->ins, INS_BARO_BIAS, 1, 0, UNKNOWN_M);
    }
    nav->level_known = true;
}

static bool is_sane(const struct inertial *ins)
{
    return vec3_norm(ins->x + INS_VEL) < SPEED_MAX_MPS && all_finite(ins->x, INS_STATES) &&
           inertial_variance(ins, INS_VEL) > 0;
}

static void allow_for_gap(struct navigator *nav)
{
    double speed_mps = vec3_norm(nav->ins.x + INS_VEL) + fmin(nav->gap_s, 1);
    if (nav->on_imu && !nav->resting)
        nav->unseen_m2 += square(fmin(nav->gap_s * speed_mps, UNKNOWN_M));
    inertial_interrupt(&nav->ins, nav->gap_s);
    nav->gap_s = 0;
}

static int add_imu(struct navigator *nav, const struct sample *sample)
{
    struct imu_interval imu;
    struct inertial *ins = &nav->ins;
    if (!strapdown_add_imu(&nav->strapdown, sample, &imu, &nav->gap_s))
        return 0;
    /* The odometry frame passes from the poses' yaw to the autopilot's without a jump. */
    if (!nav->on_imu && nav->poses.age_s > 0 && in_use(nav, SAMPLE_ODOMETRY)) {
        strapdown_align(&nav->strapdown, quat_yaw(nav->poses.attitude));
        memcpy(imu.attitude, nav->strapdown.attitude, sizeof(imu.attitude));
    }
    bool was_airborne = nav->airborne;
    nav->t_ns = sample->t_ns;
    judge_ground(nav);
    nav->away_s += nav->airborne || (nav->settings.rover && !nav->resting) ? imu.dt_s : 0;
    if (nav->gap_s > 0)
        allow_for_gap(nav);
    nav->on_imu = true;

    double totals[10];
    memcpy(totals, ins->total_m, sizeof(totals));
    inertial_predict(ins, &imu);
    if (nav->resting && !nav->has_moved)
        stand_on_floor(nav);
    if (nav->resting)
        aiding_rest(ins, imu.dt_s);
    if (nav->airborne)
        aiding_drag(ins, &imu, !was_airborne);
    aiding_speed_prior(ins, imu.dt_s, aiding_in_use(nav) <= AIDING_DRAG, !has_vertical_aiding(nav));
    if (is_sane(ins))
        return 1;
    memset(ins->x, 0, sizeof(ins->x));
    memcpy(ins->total_m, totals, sizeof(totals));
    restart(nav);
    return -EDOM;
}

static int add_pose(struct navigator *nav, const struct sample *sample)
{
    struct pose_track *poses = &nav->poses;
    bool first = !poses->started, believed = pose_track_add(poses, sample);
    if (first)
        return 0;
    nav->used_ns[SAMPLE_ODOMETRY] = sample->t_ns;
    if (nav->on_imu && ns_to_s(sample->t_ns - nav->t_ns) < AID_AGE_MAX_S) {
        double vel_mps[3];
        pose_track_align(poses, quat_yaw(nav->strapdown.attitude));
        for (int k = 0; k < 3; k++)
            vel_mps[k] = nav->settings.rover && k == 2 ? 0 : poses->moved_m[k] / poses->dt_s;
        if (believed && !nav->resting && poses->dt_s < AID_AGE_MAX_S)
            aiding_velocity(&nav->ins, &nav->sensors[SAMPLE_ODOMETRY], vel_mps, (double[3]){0}, poses->dt_s);
        return believed ? 0 : -EDOM;
    }
    double span_s = nav->on_imu ? fmax(ns_to_s(sample->t_ns - nav->t_ns), poses->dt_s) : poses->dt_s;
    for (int k = 0; k < 3; k++)
        nav->ins.total_m[k] += poses->moved_m[k] * span_s / poses->dt_s;
    nav->unseen_m2 += poses->unseen_m2;
    nav->t_ns = sample->t_ns;
    nav->on_imu = false;
    nav->resting = poses->still_s > fmin(POSES_STILL_S, poses->age_s - 0.01);
    nav->airborne = !nav->settings.rover && !nav->resting;
    nav->has_moved |= !nav->resting;
    nav->away_s += nav->resting ? 0 : fmin(poses->dt_s, AID_AGE_MAX_S);
    return believed ? 1 : -EDOM;
}

static bool add_flow(struct navigator *nav, const struct sample *sample, double dt_s)
{
    double quality = isnan(sample->flow.quality) ? 1 : sample->flow.quality;
    return aiding_flow(&nav->ins, &nav->sensors[SAMPLE_FLOW], sample->flow.vel_flu_mps, quality, dt_s);
}

static bool add_velocity(struct navigator *nav, const struct sample *sample, double dt_s)
{
    double vel_mps[3], sigma_mps[3];
    vec3_turn(sample->vel_enu_mps, -nav->strapdown.frame_rad, vel_mps);
    for (int k = 0; k < 3; k++)
        sigma_mps[k] = sample->vel_sigma_mps[k] > 0 ? fmin(sample->vel_sigma_mps[k], UNKNOWN_M) : 0;
    sigma_mps[0] = sigma_mps[1] = fmax(sigma_mps[0], sigma_mps[1]);
    nav->velocity_var = square(sigma_mps[0]);
    nav->measured_mps = vec3_norm(vel_mps) - sigma_mps[0];
    return nav->resting ||
           aiding_velocity(&nav->ins, &nav->sensors[SAMPLE_VELOCITY], vel_mps, sigma_mps, dt_s);
}

static void add_height(struct navigator *nav, const struct sample *sample, double dt_s)
{
    if (!nav->has_rangefinder) { /* it knows the floor better than whatever came before */
        inertial_restart(&nav->ins, INS_HEIGHT, 1, 0, UNKNOWN_M);
        inertial_restart(&nav->ins, INS_BARO_BIAS, 1, 0, UNKNOWN_M);
    }
    nav->has_rangefinder = nav->level_known = true;
    aiding_rangefinder(&nav->ins, &nav->sensors[SAMPLE_HEIGHT], sample->height_m, dt_s);
}

static int add_aid(struct navigator *nav, const struct sample *sample, double dt_s)
{
    enum sample_kind kind = sample->kind;
    if (!nav->on_imu || fabs(ns_to_s(nav->t_ns - sample->t_ns)) > AID_AGE_MAX_S || dt_s <= 0 ||
        (kind == SAMPLE_FLOW && (nav->resting || sample->flow.quality <= 0)) ||
        (kind == SAMPLE_HEIGHT && nav->ins.rotation[8] < UPRIGHT_COSINE))
        return 0;
    dt_s = fmin(dt_s, SENSOR_SILENT_S);
    if ((kind == SAMPLE_FLOW && !add_flow(nav, sample, dt_s)) ||
        (kind == SAMPLE_VELOCITY && !add_velocity(nav, sample, dt_s)))
        return -EDOM;
    if (kind == SAMPLE_HEIGHT)
        add_height(nav, sample, dt_s);
    if (kind == SAMPLE_BARO)
        aiding_baro(&nav->ins, &nav->sensors[kind], sample->baro_m, in_use(nav, SAMPLE_HEIGHT), dt_s);
    nav->used_ns[kind] = sample->t_ns;
    return 0;
}

int navigator_add(struct navigator *nav, const struct sample *sample)
{
    enum sample_kind kind = sample->kind;
    double dt_s = ns_to_s(sample->t_ns - nav->heard_ns[kind]);
    if (kind == SAMPLE_BARO && nav->heard_ns[kind] == NEVER_NS) /* exactly zero: it has just been zeroed */
        nav->level_known |= sample->baro_m != 0;
    nav->heard_ns[kind] = sample->t_ns;
    switch (kind) {
    case SAMPLE_IMU:
        return add_imu(nav, sample);
    case SAMPLE_ATTITUDE:
        strapdown_add_attitude(&nav->strapdown, sample);
        return 0;
    case SAMPLE_ODOMETRY:
        return dt_s > 0 ? add_pose(nav, sample) : 0;
    case SAMPLE_LANDED:
        nav->landed = sample->landed;
        return 0;
    case SAMPLE_RESTART:
        restart(nav);
        return 0;
    default:
        return add_aid(nav, sample, dt_s);
    }
}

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
    if (!in_use(nav, SAMPLE_BARO) || in_use(nav, SAMPLE_HEIGHT))
        return 0;
    return BARO_ROUGH_GAIN * nav->sensors[SAMPLE_BARO].noise.lasting_var;
}

/* The variance of the slow error of whatever measures the speed. */
static double sensor_drift_var(const struct navigator *nav, enum aiding aiding)
{
    if (aiding == AIDING_FLOW)
        return nav->sensors[SAMPLE_FLOW].noise.excess_var;
    /* An autopilot's own sigma is a cautious one. */
    if (aiding == AIDING_VELOCITY)
        return square(VELOCITY_DRIFT_MPS) + nav->velocity_var / square(USUAL_SIGMAS);
    return 0;
}

static void describe_errors(const struct navigator *nav, struct motion *m)
{
    const struct inertial *ins = &nav->ins;
    double vel_var[2] = {(inertial_variance(ins, INS_VEL) + inertial_variance(ins, INS_VEL + 1)) / 2,
                         inertial_variance(ins, INS_VEL + 2)};
    double lasting_var = square(LEAST_DRIFT_MPS) + sensor_drift_var(nav, m->aiding);
    const double jitter_share[2] = {JITTER_SHARE, UP_JITTER_SHARE};
    const bool aided[2] = {m->aiding > AIDING_DRAG, m->vertical_aiding};
    for (int k = 0; k < 2; k++) {
        double own_var = nav->on_imu ? vel_var[k] : nav->poses.scatter_var[k] * nav->poses.dt_s;
        m->drift_mps[k] = sqrt(lasting_var + (aided[k] ? 0 : own_var));
        m->jitter_mps[k] = sqrt(square(LEAST_DRIFT_MPS) + square(jitter_share[k]) * own_var);
    }
    if (m->aiding == AIDING_ODOMETRY && !has_height(nav))
        m->jitter_mps[1] = hypot(m->jitter_mps[1], SCALE_SIGMA * m->vel_mps[2]);
    /* A rover cannot climb. What its odometry says it does is an error, and a burst of that is a level one
     * too. */
    if (nav->settings.rover && m->aiding == AIDING_ODOMETRY)
        m->jitter_mps[0] =
            hypot(m->jitter_mps[0], fmin(nav->poses.climb_var / ROVER_CLIMB_MPS, START_SPEED_MPS));
    if (nav->on_imu && has_height(nav))
        m->drift_mps[1] = REST_NOISE_MPS / 2;
    m->jitter_mps[1] = sqrt(square(m->jitter_mps[1]) + baro_slow_var(nav) / square(JITTER_TAU_S));
    if (nav->resting)
        m->drift_mps[0] = m->jitter_mps[0] = REST_NOISE_MPS / 2;
    if (nav->resting || nav->settings.rover)
        m->drift_mps[1] = m->jitter_mps[1] = REST_NOISE_MPS / 2;
}

static void describe_height(const struct navigator *nav, struct motion *m)
{
    double sigma_m = sqrt(inertial_variance(&nav->ins, INS_HEIGHT) + baro_slow_var(nav));
    bool known =
        nav->on_imu && nav->level_known && (has_height(nav) || nav->resting) && sigma_m < HEIGHT_SIGMA_MAX_M;
    m->height_m = nav->ins.x[INS_HEIGHT] + m->antenna_m[2];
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
        m->total_m[k] = nav->ins.total_m[k] + m->antenna_m[k];
        m->vel_mps[k] = nav->on_imu ? nav->ins.x[INS_VEL + k] : nav->poses.vel_mps[k] + nav->poses.lag_mps[k];
    }
    m->frame_rad = nav->strapdown.has_imu ? nav->strapdown.frame_rad : nav->poses.frame_rad;
    m->unseen_m2 = nav->unseen_m2;
    m->aiding = aiding_in_use(nav);
    m->vertical_aiding = has_vertical_aiding(nav);
    m->frame_drifts = !nav->on_imu;
    m->at_start = nav->resting && nav->away_s < NUDGE_MAX_S;
    describe_height(nav, m);
    describe_errors(nav, m);
    if (nav->on_imu)
        describe_imu(&nav->ins, quat_yaw(attitude), &m->imu);
}

void navigator_report(const struct navigator *nav, struct navigator_report *out)
{
    const struct strapdown *s = &nav->strapdown;
    const double *x = nav->ins.x, *attitude = nav->on_imu ? s->attitude : nav->poses.attitude;
    double known = nav->on_imu ? 1 : NAN;
    *out = (struct navigator_report){
        .t_ns = nav->t_ns,
        .airborne = nav->airborne,
        .uses_imu = nav->on_imu,
        .uses_flow = in_use(nav, SAMPLE_FLOW),
        .uses_velocity = in_use(nav, SAMPLE_VELOCITY),
        .uses_odometry = in_use(nav, SAMPLE_ODOMETRY),
        .uses_height = in_use(nav, SAMPLE_HEIGHT),
        .uses_baro = in_use(nav, SAMPLE_BARO),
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
    out->poor =
        out->motion.aiding == AIDING_NONE || (nav->on_imu && nav->ins.accel_var > square(ROUGH_IMU_MPS));
}
