#include "estimator/process_noise.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/adaptation.h"
#include "estimator/prior.h"
#include "estimator/transport.h"

static void loosen(struct kalman *k, int first, int count, double variance)
{
    for (int i = first; i < first + count; i++)
        kalman_row(k, i)[i] += variance;
}

/* The variance that a Markov process of unit variance gains while it keeps so much of itself. */
static double renewal(double keep)
{
    return 1 - square(keep);
}

static void follow_prior(struct member_fit *fit, enum fault_mode mode, double added_var, double keep)
{
    fit->modes[mode].prior_var = (float)(square(keep) * (fit->modes[mode].prior_var + added_var));
    fit->modes[mode].renewed = (float)renewal(keep);
}

struct decay process_decay(const struct increment *in, const struct member_fit *fit)
{
    const struct motion *e = &in->end;
    bool drag = e->aiding == AIDING_DRAG, returns_north = fit_trusts_compass(fit) && e->aiding != AIDING_REST;
    return (struct decay){
        .heading = returns_north ? exp(-in->dt_s / TILT_TAU_S) : 1,
        .turn_rate = exp(-in->dt_s / TURN_RATE_TAU_S),
        .tilt = exp(-in->dt_s / TILT_TAU_S),
        .climb = exp(-in->dt_s / (e->vertical_aiding ? JITTER_TAU_S : DRIFT_TAU_S)),
        .offset = drag ? 1 : exp(-in->dt_s / DRIFT_TAU_S),
        .gust = exp(-in->dt_s / (drag ? GUST_TAU_S : JITTER_TAU_S)),
        .lag = exp(-in->dt_s / LAG_TAU_S),
        .phase_centre = exp(-vec3_norm(in->moved_m) / PHASE_CENTRE_WAY_M),
    };
}

static void add_velocity_noise(struct kalman *k, int m, const struct increment *in, const struct decay *decay,
                               double scale)
{
    const struct motion *e = &in->end;
    double accel_var = in->has_imu ? scale * square(e->imu.accel_noise_mps) : square(MANOEUVRE_MPS2);
    double climb_var = (accel_var + square(ACCEL_NOISE_MPS)) * in->lapse_s;
    if (e->vertical_aiding || !in->has_imu) {
        /* A drift that is held as a jitter must be larger, to move the height as far. */
        double drift_var = square(e->drift_mps[1]) * (e->vertical_aiding ? DRIFT_TAU_S / JITTER_TAU_S : 1);
        climb_var = sqrt(scale) * square(e->jitter_mps[1]) * renewal(exp(-in->dt_s / JITTER_TAU_S)) +
                    drift_var * renewal(decay->climb);
    }
    loosen(k, member_state(m, VEL), 2, in->resumed ? 0 : accel_var * in->lapse_s);
    loosen(k, member_state(m, VEL + 2), 1, climb_var);
}

static void add_attitude_noise(struct kalman *k, int m, const struct increment *in, const struct decay *decay,
                               double scale)
{
    if (in->has_imu) {
        loosen(k, member_state(m, TILT), 2, sqrt(scale) * square(in->end.imu.tilt_noise_rad) * in->dt_s);
        loosen(k, member_state(m, TRIM), 2, square(ACCEL_BIAS_WALK_MPS2) * in->dt_s);
        loosen(k, member_state(m, ACCEL_BIAS), 3, square(ACCEL_BIAS_WALK_MPS2) * in->dt_s);
    } else if (in->end.frame_drifts) {
        loosen(k, member_state(m, TURN_RATE), 1, scale * square(TURN_RATE_RADPS) * renewal(decay->turn_rate));
    }
}

static void add_aiding_noise(struct kalman *k, int m, const struct increment *in, const struct decay *decay,
                             double scale, struct member_fit *fit)
{
    const struct motion *e = &in->end;
    bool drag = e->aiding == AIDING_DRAG;
    double gain_var =
        e->aiding < AIDING_REST ? square(SCALE_WALK * k->x[member_state(m, GAIN)]) * in->dt_s : 0;
    double offset_var = drag ? square(WIND_WALK_SHARE * e->imu.gust_mps2) * in->dt_s
                             : scale * square(e->drift_mps[0]) * renewal(decay->offset);
    double gust_var = drag ? square(e->imu.gust_mps2) : scale * square(e->jitter_mps[0]);
    loosen(k, member_state(m, GAIN), 1, gain_var);
    loosen(k, member_state(m, OFFSET), 2, offset_var);
    loosen(k, member_state(m, GUST), 2, gust_var * renewal(decay->gust));
    follow_prior(fit, MODE_SCALE, gain_var, 1);
    follow_prior(fit, MODE_DRIFT_X, offset_var, decay->offset);
    follow_prior(fit, MODE_DRIFT_Y, offset_var, decay->offset);
}

static double heading_var(const struct increment *in, double scale)
{
    const struct motion *e = &in->end;
    if (e->aiding == AIDING_REST)
        return 0;
    if (!e->frame_drifts)
        return square(prior_compass_sigma(e)) * renewal(exp(-in->dt_s / TILT_TAU_S));
    double by_jitter_rad = FRAME_WALK_PER_JITTER * fmin(e->jitter_mps[0], DRIFT_FAULT_MPS);
    return sqrt(scale) * (square(FRAME_WALK_RAD) + square(by_jitter_rad)) * in->dt_s;
}

/* A change of the heading's error turns the frame under the velocity and the wind, which stay as they were.
 */
static void add_heading_noise(struct kalman *k, int m, const struct increment *in, double variance)
{
    const double *x = k->x + member_state(m, 0);
    struct terms terms = {1, {member_state(m, HEADING)}, {1}};
    if (in->has_imu) {
        terms_add(&terms, member_state(m, VEL), in->mean_mps[1] + x[VEL + 1]);
        terms_add(&terms, member_state(m, VEL + 1), -(in->mean_mps[0] + x[VEL]));
        terms_add(&terms, member_state(m, OFFSET), x[OFFSET + 1]);
        terms_add(&terms, member_state(m, OFFSET + 1), -x[OFFSET]);
    }
    kalman_add_noise(k, &terms, variance);
}

/* This robot's height is absolute, and the others' count from it. */
static void add_height_noise(struct kalman *k, int m, double variance)
{
    struct terms terms = {1, {member_state(m, POS + 2)}, {1}};
    for (int other = 1; m == 0 && STATES_OF(other) < k->n; other++)
        terms_add(&terms, member_state(other, POS + 2), -1);
    kalman_add_noise(k, &terms, variance);
}

/* It is not known when, between two reports, the robot's own filter made its corrections. Within one epoch
 * they are fairly even. */
static void add_position_noise(struct kalman *k, int m, const struct increment *in, double scale)
{
    double beyond_s = fmax(0, in->dt_s - EPOCH_S / 2);
    double lost_m2 = in->unseen_m2 + (scale - 1) * square(POSITION_WALK_M) * in->dt_s +
                     vec3_dot(in->late_correction_mps, in->late_correction_mps) * square(beyond_s) / 3;
    loosen(k, member_state(m, POS), 2, lost_m2);
    bool height_lost = !in->end.vertical_aiding || in->unseen_m2 > 0;
    add_height_noise(k, m, in->doubted_m2 + (height_lost ? lost_m2 : 0));
}

void process_noise_member(struct kalman *k, int m, const struct increment *in, const struct decay *decay,
                          struct member_fit *fit)
{
    double scale = in->end.aiding == AIDING_REST ? 1 : fit->noise_scale, turn_var = heading_var(in, scale);
    double centre_var = square(PHASE_CENTRE_M) * renewal(decay->phase_centre);
    double lag_var = square(LAG_S) * renewal(decay->lag);
    add_velocity_noise(k, m, in, decay, scale);
    add_attitude_noise(k, m, in, decay, scale);
    add_aiding_noise(k, m, in, decay, scale, fit);
    add_heading_noise(k, m, in, turn_var);
    add_position_noise(k, m, in, scale);
    if (fit->height_set_aside && in->end.aiding != AIDING_REST)
        add_height_noise(k, m, square(LEVEL_WALK_M) * in->dt_s);
    loosen(k, member_state(m, LAG), 1, lag_var);
    loosen(k, member_state(m, PHASE_CENTRE), 1, centre_var);
    follow_prior(fit, MODE_LAG, lag_var, decay->lag);
    follow_prior(fit, MODE_COMPASS, turn_var, decay->heading);
    follow_prior(fit, MODE_HEIGHT, centre_var, decay->phase_centre);
}

void process_noise_edge(struct kalman *k, int i, int j, const struct edge_fit *fit)
{
    double keep = exp(-EPOCH_S / RANGE_WANDER_TAU_S);
    loosen(k, edge_state(i, j, RANGE_WANDER), 1, edge_wander_var(fit) * renewal(keep) / square(keep));
    loosen(k, edge_state(i, j, RANGE_BIAS), 1,
           square(RANGE_BIAS_M) * renewal(exp(-EPOCH_S / RANGE_BIAS_TAU_S)));
}

void process_noise_curvature(struct kalman *k, int m, const double moved_m[3])
{
    int pos = member_state(m, POS);
    double spread_m2 = 0;
    for (int i = pos; i < pos + 3; i++)
        spread_m2 += kalman_row(k, i)[i];
    double bearing_var = fmin(spread_m2 / (vec3_dot(k->x + pos, k->x + pos) + NEAR_M2), 1);
    loosen(k, pos, 2, arc_variance(bearing_var) * vec3_dot(moved_m, moved_m));
}
