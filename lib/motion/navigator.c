#include "motion/navigator.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"
#include "motion/state.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define LANDED_SILENT_S 5.0
#define AID_AGE_MAX_S 0.5
#define UPRIGHT_COSINE 0.7 /* tilted further, a rangefinder's beam may meet a wall */
#define SWITCH_ON_S 1.0    /* in which a robot is first seen to stand or to move */
#define POSES_STILL_S 1.0  /* for how long odometry must stay within STILL_M */
#define MOTORS_OFF_S 3.0   /* after which stopped motors overrule the filter's speed */
#define UNSEEN_LEAST_M \
    0.5 /* a peer mends less from the ranges, and need not start its model of this robot anew */
#define SPEED_MAX_MPS 200.0

static void start(struct navigator *nav)
{
    uint64_t yaw_jumps = nav->strapdown.yaw_jumps;
    nav->strapdown = (struct strapdown){.yaw_jumps = yaw_jumps};
    memset(nav->sensors, 0, sizeof(nav->sensors));
    monitor_start(&nav->monitor);
    nav->north = (struct north){0};
    nav->baro_drift = (struct baro_drift){.climbed_m = nav->solution.ins.total_m[2]};
    nav->solution.rangefinder = nav->solution.baro = (struct sensor_state){0};
    for (int kind = 0; kind < SAMPLE_KINDS; kind++)
        nav->heard_ns[kind] = nav->used_ns[kind] = NEVER_NS;
    nav->on_imu = nav->resting = nav->airborne = nav->level_known = nav->has_rangefinder = false;
    inertial_start(&nav->solution.ins, nav->settings.drag_per_s);
}

struct navigator *navigator_new(const struct navigator_settings *settings)
{
    struct navigator *nav = calloc(1, sizeof(*nav));
    if (!nav)
        return nullptr;
    nav->settings = *settings;
    nav->t_ns = NEVER_NS;
    mounting_start(&nav->mounting, settings->odometry_rotation_rad);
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

/* Lists the filter and its running coasts, which all take the IMU and the heights. Returns their number. */
static int list_solutions(struct navigator *nav, struct solution *list[1 + MONITOR_COASTS])
{
    int count = 0;
    list[count++] = &nav->solution;
    for (int n = 0; n < MONITOR_COASTS; n++)
        if (nav->monitor.coasts[n].running)
            list[count++] = &nav->monitor.coasts[n].solution;
    return count;
}

/* The autopilot says `landed` in the hand too, so resting needs a calm IMU as well. Without its word, only
 * stopped motors tell the ground from a steady flight. A measured speed overrules both. */
static void judge_ground(struct navigator *nav)
{
    const struct strapdown *s = &nav->strapdown;
    bool told = state_is_recent(nav, nav->heard_ns[SAMPLE_LANDED], LANDED_SILENT_S) && !nav->settings.rover;
    bool calm = s->calm_s > fmin(CALM_S, s->age_s - 0.01);
    bool slow = vec3_norm(nav->solution.ins.x + INS_VEL) <
                STANDING_MPS + OUTLIER_SIGMAS * sqrt(inertial_variance(&nav->solution.ins, INS_VEL));
    bool motors_off = s->age_s > CALM_SMOOTH_S && s->shake_var < square(MOTORS_OFF_MPS2);
    nav->resting = calm && (told ? nav->landed : motors_off && (slow || s->calm_s > MOTORS_OFF_S));
    if (state_uses(nav, SAMPLE_ODOMETRY))
        nav->resting &= nav->poses.still_s > fmin(POSES_STILL_S, nav->poses.age_s - 0.01);
    else if (state_uses(nav, SAMPLE_VELOCITY) && !told)
        nav->resting &= nav->measured_mps < STANDING_MPS;
    nav->airborne = !nav->settings.rover && (told ? !nav->landed : !nav->resting);
    nav->has_moved |= !nav->resting && s->age_s > SWITCH_ON_S;
}

/* A robot that has not moved since it was switched on stands on the floor. */
static void stand_on_floor(struct navigator *nav)
{
    if (nav->level_known && nav->solution.ins.age_s > SWITCH_ON_S)
        return;
    if (!nav->has_rangefinder) {
        inertial_restart(&nav->solution.ins, INS_HEIGHT, 1, STANDING_HEIGHT_M, STANDING_HEIGHT_M);
        inertial_restart(&nav->solution.ins, INS_BARO_BIAS, 1, 0, UNKNOWN_M);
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
    double speed_mps = vec3_norm(nav->solution.ins.x + INS_VEL) + fmin(nav->gap_s, 1);
    if (nav->on_imu && !nav->resting)
        nav->unseen_m2 += square(fmin(nav->gap_s * speed_mps, UNKNOWN_M));
    inertial_interrupt(&nav->solution.ins, nav->gap_s);
    monitor_stop(&nav->monitor);
    nav->gap_s = 0;
}

/* In flight the lateral force is little but drag. One that jumps about cannot be trusted with the motion, if
 * there is anything else. */
static void judge_imu(struct navigator *nav)
{
    struct inertial *ins = &nav->solution.ins;
    ins->false_accel_var = nav->monitor.false_accel_var;
    double limit_mps2 = ins->imu_set_aside ? SHAKEN_DRAG_MPS2 / USUAL_SIGMAS : SHAKEN_DRAG_MPS2;
    ins->imu_set_aside =
        nav->airborne && state_aiding(nav) > AIDING_DRAG && ins->drag_noise_mps2 > limit_mps2;
}

static void advance_solutions(struct navigator *nav, const struct imu_interval *imu, bool took_off)
{
    struct solution *solutions[1 + MONITOR_COASTS];
    bool has_speed = state_hears(nav, SAMPLE_FLOW) || state_hears(nav, SAMPLE_VELOCITY) ||
                     state_hears(nav, SAMPLE_ODOMETRY);
    judge_imu(nav);
    bool monitored = has_speed && !nav->resting && !nav->solution.ins.imu_set_aside;
    if (!monitored)
        monitor_stop(&nav->monitor);
    for (int n = 0, count = list_solutions(nav, solutions); n < count; n++) {
        inertial_predict(&solutions[n]->ins, imu);
        if (nav->airborne)
            aiding_drag(&solutions[n]->ins, imu, took_off);
    }
    struct inertial *ins = &nav->solution.ins;
    /* Only the autopilot's velocity has a north of its own. Without it, noise would teach a false one. */
    if (!state_uses(nav, SAMPLE_VELOCITY))
        inertial_restart(ins, INS_YAW, 1, ins->x[INS_YAW], 0);
    if (nav->resting && !nav->has_moved)
        stand_on_floor(nav);
    if (nav->resting)
        aiding_rest(ins, imu->dt_s);
    aiding_speed_prior(ins, imu->dt_s, state_aiding(nav) <= AIDING_DRAG, !state_has_vertical_aiding(nav));
    if (monitored)
        monitor_advance(&nav->monitor, &nav->solution, imu->dt_s);
}

static void follow_baro(struct navigator *nav, double dt_s)
{
    if (state_sets_aside(nav, SAMPLE_VELOCITY) || state_sets_aside(nav, SAMPLE_ODOMETRY))
        nav->baro_drift.rate_mps = 0; /* the climb was the wrong one */
    bool watched = nav->airborne && state_uses(nav, SAMPLE_BARO);
    bool has_climb = state_uses(nav, SAMPLE_VELOCITY) || state_uses(nav, SAMPLE_ODOMETRY);
    baro_drift_follow(&nav->baro_drift, &nav->solution.ins, watched && state_uses(nav, SAMPLE_HEIGHT),
                      watched && has_climb ? nav->climb_mps : NAN, dt_s);
}

static int add_imu(struct navigator *nav, const struct sample *sample)
{
    struct imu_interval imu;
    struct inertial *ins = &nav->solution.ins;
    double jumps_rad = nav->strapdown.frame_rad;
    bool complete = strapdown_add_imu(&nav->strapdown, sample, &imu, &nav->gap_s);
    if (nav->strapdown.frame_rad != jumps_rad && state_hears(nav, SAMPLE_VELOCITY))
        north_add_jump(&nav->north, ins, wrap_angle(nav->strapdown.frame_rad - jumps_rad),
                       nav->strapdown.attitude_ns);
    if (!complete)
        return 0;
    /* The odometry frame passes from the poses' yaw to the autopilot's without a jump. */
    if (!nav->on_imu && nav->poses.age_s > 0 && state_uses(nav, SAMPLE_ODOMETRY)) {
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
    advance_solutions(nav, &imu, !was_airborne);
    if (is_sane(ins)) {
        follow_baro(nav, imu.dt_s);
        return 1;
    }
    memset(ins->x, 0, sizeof(ins->x));
    memcpy(ins->total_m, totals, sizeof(totals));
    restart(nav);
    return -EDOM;
}

/* Returns false while the sensor is denied. When it first is, the filter goes back to a coast that never had
 * it. The path cannot, so the way between the two counts as unseen. */
static bool passes_monitor(struct navigator *nav, const struct speed_sample *speed)
{
    const struct solution *coast = monitor_check(&nav->monitor, speed, &nav->sensors[speed->sensor].noise);
    if (coast) {
        double total_m[3];
        memcpy(total_m, nav->solution.ins.total_m, sizeof(total_m));
        double apart_m = vec3_distance(total_m, coast->ins.total_m);
        if (apart_m > UNSEEN_LEAST_M)
            nav->unseen_m2 += square(fmin(apart_m, UNKNOWN_M));
        nav->solution = *coast;
        nav->solution.ins.accel_excess_var = 0;
        memcpy(nav->solution.ins.total_m, total_m, sizeof(total_m));
        nav->sensors[speed->sensor].noise.excess_var = 0;
    }
    return !nav->monitor.checks[speed->sensor].denied;
}

static bool add_speed(struct navigator *nav, struct speed_sample *speed)
{
    speed->outranked = state_has_height(nav);
    if (!passes_monitor(nav, speed) ||
        !aiding_velocity(&nav->solution.ins, &nav->sensors[speed->sensor], speed->vel_mps, speed->given_var,
                         speed->outranked, speed->dt_s))
        return false;
    nav->climb_mps = speed->vel_mps[2];
    return true;
}

/* Beside an IMU, the step between two poses measures the velocity. */
static int add_pose_step(struct navigator *nav, int64_t t_ns, bool believed)
{
    struct pose_track *poses = &nav->poses;
    const struct inertial *ins = &nav->solution.ins;
    double attitude[4];
    state_attitude(nav, attitude);
    pose_track_align(poses, quat_yaw(attitude));
    if (!believed)
        return -EDOM;
    if (poses->dt_s >= AID_AGE_MAX_S)
        return 0;
    mounting_check_with_imu(&nav->mounting, poses, attitude, ins);
    if (nav->mounting.wrong)
        return -EDOM;
    struct speed_sample speed = {SPEED_ODOMETRY, .dt_s = poses->dt_s, .age_s = ns_to_s(nav->t_ns - t_ns)};
    for (int k = 0; k < (nav->settings.rover ? 2 : 3); k++)
        speed.vel_mps[k] = poses->moved_m[k] / poses->dt_s;
    if (!nav->resting)
        add_speed(nav, &speed);
    return state_sets_aside(nav, SAMPLE_ODOMETRY) ? -EDOM : 0;
}

static int add_pose(struct navigator *nav, const struct sample *given)
{
    struct pose_track *poses = &nav->poses;
    struct sample pose = *given, *sample = &pose;
    mounting_apply(&nav->mounting, sample);
    bool first = !poses->started, believed = pose_track_add(poses, sample);
    if (first)
        return 0;
    nav->used_ns[SAMPLE_ODOMETRY] = sample->t_ns;
    if (nav->on_imu && ns_to_s(sample->t_ns - nav->t_ns) < AID_AGE_MAX_S)
        return add_pose_step(nav, sample->t_ns, believed);
    if (believed)
        mounting_check_alone(&nav->mounting, poses, nav->settings.rover ? 0 : nav->settings.drag_per_s);
    double span_s = nav->on_imu ? fmax(ns_to_s(sample->t_ns - nav->t_ns), poses->dt_s) : poses->dt_s;
    for (int k = 0; k < 3; k++)
        nav->solution.ins.total_m[k] += poses->moved_m[k] * span_s / poses->dt_s;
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
    struct speed_sample speed = {SPEED_FLOW, .outranked = state_has_height(nav), .dt_s = dt_s,
                                 .age_s = ns_to_s(nav->t_ns - sample->t_ns)};
    for (int k = 0; k < 3; k++) {
        speed.vel_mps[k] = sample->flow.vel_flu_mps[k];
        speed.given_var[k] = square(FLOW_NOISE_MPS) / (INNOVATION_SMOOTH_S * quality);
    }
    return passes_monitor(nav, &speed) &&
           aiding_flow(&nav->solution.ins, &nav->sensors[SPEED_FLOW], speed.vel_mps, quality, dt_s);
}

static void open_yaw(struct navigator *nav, double dt_s)
{
    struct inertial *ins = &nav->solution.ins;
    bool was_held = inertial_variance(ins, INS_YAW) == 0;
    inertial_loosen(ins, INS_YAW, 1, was_held ? YAW_ERROR_RAD : FRAME_WALK_RAD * sqrt(dt_s));
    if (was_held)
        monitor_stop(&nav->monitor); /* the coasts are too sure of theirs */
}

static bool add_velocity(struct navigator *nav, const struct sample *sample, double dt_s)
{
    struct inertial *ins = &nav->solution.ins;
    struct speed_sample speed = {SPEED_VELOCITY, .dt_s = dt_s, .age_s = ns_to_s(nav->t_ns - sample->t_ns)};
    if (!nav->resting)
        north_add_velocity(&nav->north, ins, nav->strapdown.frame_rad, sample, dt_s);
    vec3_turn(sample->vel_enu_mps, -north_frame_rad(&nav->north, nav->strapdown.frame_rad, sample->t_ns),
              speed.vel_mps);
    for (int k = 0; k < 3; k++)
        speed.given_var[k] =
            sample->vel_sigma_mps[k] > 0 ? square(fmin(sample->vel_sigma_mps[k], UNKNOWN_M)) : 0;
    nav->velocity_var = speed.given_var[0] = speed.given_var[1] =
        fmax(speed.given_var[0], speed.given_var[1]);
    nav->measured_mps = vec3_norm(speed.vel_mps) - sqrt(nav->velocity_var);
    if (nav->resting)
        return true;
    if (!state_sets_aside(nav, SAMPLE_VELOCITY))
        open_yaw(nav, dt_s);
    return add_speed(nav, &speed);
}

static void add_height(struct navigator *nav, const struct sample *sample, double dt_s)
{
    struct solution *solutions[1 + MONITOR_COASTS];
    for (int n = 0, count = list_solutions(nav, solutions); n < count; n++) {
        struct solution *s = solutions[n];
        if (!nav->has_rangefinder) { /* it knows the floor better than whatever came before */
            inertial_restart(&s->ins, INS_HEIGHT, 1, 0, UNKNOWN_M);
            inertial_restart(&s->ins, INS_BARO_BIAS, 1, 0, UNKNOWN_M);
        }
        aiding_rangefinder(&s->ins, &s->rangefinder, sample->height_m, dt_s);
    }
    nav->has_rangefinder = nav->level_known = true;
}

static void add_baro(struct navigator *nav, const struct sample *sample, double dt_s)
{
    struct solution *solutions[1 + MONITOR_COASTS];
    for (int n = 0, count = list_solutions(nav, solutions); n < count; n++)
        aiding_baro(&solutions[n]->ins, &solutions[n]->baro, sample->baro_m, state_uses(nav, SAMPLE_HEIGHT),
                    dt_s);
}

static int add_aid(struct navigator *nav, const struct sample *sample, double dt_s)
{
    enum sample_kind kind = sample->kind;
    if (!nav->on_imu || fabs(ns_to_s(nav->t_ns - sample->t_ns)) > AID_AGE_MAX_S || dt_s <= 0 ||
        (kind == SAMPLE_FLOW && (nav->resting || sample->flow.quality <= 0)) ||
        (kind == SAMPLE_HEIGHT && nav->solution.ins.rotation[8] < UPRIGHT_COSINE))
        return 0;
    dt_s = fmin(dt_s, SENSOR_SILENT_S);
    if ((kind == SAMPLE_FLOW && !add_flow(nav, sample, dt_s)) ||
        (kind == SAMPLE_VELOCITY && !add_velocity(nav, sample, dt_s)))
        return -EDOM;
    if (kind == SAMPLE_HEIGHT)
        add_height(nav, sample, dt_s);
    if (kind == SAMPLE_BARO)
        add_baro(nav, sample, dt_s);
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
