#include "estimator/dynamics.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"
#include "estimator/excitation.h"
#include "estimator/transport.h"

#include <string.h>

static void restart(struct kalman *k, int first, int count, double mean, double sigma)
{
    for (int i = first; i < first + count; i++)
        kalman_restart(k, i, mean, square(sigma));
}

static void loosen(struct kalman *k, int first, int count, double variance)
{
    for (int i = first; i < first + count; i++)
        kalman_row(k, i)[i] += variance;
}

/* The variance that a Gauss-Markov process of unit variance gains over dt_s. */
static double renewal(double dt_s, double tau_s)
{
    return 1 - exp(-2 * dt_s / tau_s);
}

static double compass_sigma(const struct motion *m)
{
    if (m->aiding == AIDING_FIXED)
        return 0;
    return m->aiding == AIDING_VELOCITY ? VELOCITY_NORTH_RAD : COMPASS_RAD;
}

/* The errors of the sensor that measures a member's velocity. */
static void start_aiding(struct kalman *k, int m, const struct increment *in)
{
    const struct motion *e = &in->end;
    if (e->aiding == AIDING_DRAG) {
        double force_mps2 = hypot(in->lateral_mps2[0], in->lateral_mps2[1]);
        restart(k, member_state(m, GAIN), 1, e->imu.drag_per_s, e->imu.drag_sigma_per_s);
        restart(k, member_state(m, OFFSET), 2, 0, WIND_MPS2 + WIND_PER_FORCE * force_mps2);
        restart(k, member_state(m, GUST), 2, 0, e->imu.gust_mps2);
        return;
    }
    restart(k, member_state(m, GAIN), 1, 1,
            e->aiding == AIDING_FLOW || e->aiding == AIDING_ODOMETRY ? SCALE_SIGMA : 0);
    restart(k, member_state(m, OFFSET), 2, 0, e->drift_mps[0]);
    restart(k, member_state(m, GUST), 2, 0, e->jitter_mps[0]);
}

static void start_attitude(struct kalman *k, int m, const struct motion *e)
{
    restart(k, member_state(m, TILT), 2, 0, e->imu.valid ? START_TILT_RAD : 0);
    restart(k, member_state(m, ACCEL_BIAS), 3, 0, e->imu.valid ? ACCEL_BIAS_MPS2 : 0);
    restart(k, member_state(m, TRIM), 2, 0, e->imu.valid ? TRIM_MPS2 : 0);
    if (!e->imu.valid && e->frame_drifts)
        restart(k, member_state(m, TURN_RATE), 1, 0, TURN_RATE_RADPS);
}

void dynamics_start_edge(struct hypothesis *h, struct kalman *k, int i, int j)
{
    restart(k, edge_state(i, j, RANGE_BIAS), 1, 0, RANGE_BIAS_M);
    restart(k, edge_state(i, j, RANGE_WANDER), 1, 0, RANGE_WANDER_M);
    h->edge_fit[edge_of(i, j)] = (struct edge_fit){.noise_scale = 1, .wander_scale = 1};
}

void dynamics_start(struct hypothesis *h, const struct epoch *epoch, const struct seed *seed,
                    struct workspace *workspace)
{
    memset(h, 0, hypothesis_size(2));
    h->members = 2;
    struct kalman k = hypothesis_open(h, workspace);
    for (int m = 0; m < 2; m++) {
        const struct motion *e = &epoch->increments[m]->end;
        bool has_compass = m ? seed->heading_sigma_rad == 0 : !e->frame_drifts;
        double heading_rad = m ? seed->heading_rad : 0;
        h->member_fit[m] = (struct member_fit){
            .noise_scale = 1, .misfit = 1, .north_rad = has_compass ? (float)heading_rad : NAN};
        restart(&k, member_state(m, VEL), 2, 0,
                e->aiding == AIDING_FIXED ? 0 : hypot(START_SPEED_MPS, e->drift_mps[0]));
        restart(&k, member_state(m, VEL + 2), 1, 0, hypot(e->drift_mps[1], e->jitter_mps[1]));
        restart(&k, member_state(m, HEADING), 1, heading_rad,
                has_compass ? compass_sigma(e) : m * seed->heading_sigma_rad);
        start_aiding(&k, m, epoch->increments[m]);
        start_attitude(&k, m, e);
    }
    restart(&k, member_state(0, POS + 2), 1, epoch->increments[0]->end.height_m, UNKNOWN_M);
    for (int i = 0; i < 9; i++) {
        k.x[member_state(1, POS + i / 3)] = seed->pos_m[i / 3];
        kalman_row(&k, member_state(1, POS + i / 3))[member_state(1, POS + i % 3)] = seed->cov_m2[i];
    }
    dynamics_start_edge(h, &k, 0, 1);
    /* Reported heights count once in full. From then on only their slow drift does. */
    for (int m = 0; m < 2; m++) {
        const struct motion *e = &epoch->increments[m]->end;
        struct terms terms = {1 + m, {member_state(0, POS + 2), member_state(1, POS + 2)}, {1, 1}};
        if (isfinite(e->height_sigma_m) && (m == 0 || !isfinite(epoch->increments[0]->end.height_sigma_m))) {
            double variance = kalman_project(&k, &terms) + square(e->height_sigma_m);
            kalman_update(&k, e->height_m - terms_apply(&terms, k.x), variance);
        }
    }
    kalman_commit(&k);
    hypothesis_close(h, &k);
}

/* A change of the heading's error turns the frame under the velocity and the wind, which stay as they were.
 */
static void add_heading_noise(struct kalman *k, int m, const struct increment *in, double variance)
{
    const double *x = k->x + member_state(m, 0);
    struct terms terms = {1, {member_state(m, HEADING)}, {1}};
    for (int axis = 0; axis < 2 && in->has_imu; axis++) {
        double sign = axis ? -1 : 1;
        terms_add(&terms, member_state(m, VEL + axis), sign * (in->mean_mps[1 - axis] + x[VEL + 1 - axis]));
        terms_add(&terms, member_state(m, OFFSET + axis), sign * x[OFFSET + 1 - axis]);
    }
    kalman_add_noise(k, &terms, variance);
}

static void add_aiding_noise(struct kalman *k, int m, const struct increment *in, double scale)
{
    const struct motion *e = &in->end;
    double dt_s = in->dt_s;
    loosen(k, member_state(m, GAIN), 1,
           e->aiding < AIDING_REST ? square(SCALE_WALK * k->x[member_state(m, GAIN)]) * dt_s : 0);
    if (e->aiding == AIDING_DRAG) {
        double gust_var = square(e->imu.gust_mps2);
        loosen(k, member_state(m, OFFSET), 2, square(WIND_WALK_SHARE) * gust_var * dt_s);
        loosen(k, member_state(m, GUST), 2, gust_var * renewal(dt_s, GUST_TAU_S));
    } else {
        loosen(k, member_state(m, OFFSET), 2, scale * square(e->drift_mps[0]) * renewal(dt_s, DRIFT_TAU_S));
        loosen(k, member_state(m, GUST), 2, scale * square(e->jitter_mps[0]) * renewal(dt_s, JITTER_TAU_S));
    }
}

static void add_member_noise(struct kalman *k, int m, const struct increment *in,
                             const struct member_fit *fit)
{
    const struct motion *e = &in->end;
    double dt_s = in->dt_s, scale = e->aiding == AIDING_REST ? 1 : fit->noise_scale, walk2 = 0;
    double accel_var = in->has_imu ? scale * square(e->imu.accel_noise_mps) : square(MANOEUVRE_MPS2);
    loosen(k, member_state(m, VEL), 2, in->resumed ? 0 : accel_var * in->lapse_s);
    if (e->vertical_aiding || !in->has_imu)
        loosen(k, member_state(m, VEL + 2), 1,
               sqrt(scale) * square(e->jitter_mps[1]) * renewal(dt_s, JITTER_TAU_S) +
                   square(e->drift_mps[1]) * (e->vertical_aiding
                                                  ? DRIFT_TAU_S / JITTER_TAU_S * renewal(dt_s, JITTER_TAU_S)
                                                  : renewal(dt_s, DRIFT_TAU_S)));
    else
        loosen(k, member_state(m, VEL + 2), 1, (accel_var + square(CLIMB_NOISE_MPS)) * in->lapse_s);
    if (in->has_imu) {
        loosen(k, member_state(m, TILT), 2, sqrt(scale) * square(e->imu.tilt_noise_rad) * dt_s);
        loosen(k, member_state(m, TRIM), 2, square(ACCEL_BIAS_WALK_MPS2) * dt_s);
        loosen(k, member_state(m, ACCEL_BIAS), 3, square(ACCEL_BIAS_WALK_MPS2) * dt_s);
    } else if (e->frame_drifts) {
        loosen(k, member_state(m, TURN_RATE), 1,
               scale * square(TURN_RATE_RADPS) * renewal(dt_s, TURN_RATE_TAU_S));
    }
    add_aiding_noise(k, m, in, scale);
    if (e->frame_drifts)
        walk2 = sqrt(scale) *
                (square(FRAME_WALK_RAD) + square(FRAME_WALK_PER_JITTER * fmin(e->jitter_mps[0], 0.1))) * dt_s;
    else
        walk2 = square(compass_sigma(e)) * renewal(dt_s, COMPASS_TAU_S);
    if (e->aiding != AIDING_REST)
        add_heading_noise(k, m, in, walk2);

    /* It is not known when, between two reports, the robot's own filter made its corrections. Within one
     * epoch they are fairly even. */
    double lost_m2 =
        in->unseen_m2 + (scale - 1) * square(POSITION_WALK_M) * dt_s +
        vec3_dot(in->late_correction_mps, in->late_correction_mps) * square(fmax(0, dt_s - EPOCH_S / 2)) / 3;
    if (m == 0) { /* its height is not one of the relative positions */
        loosen(k, POS, 2, lost_m2);
        return;
    }
    loosen(k, member_state(m, POS), e->vertical_aiding && in->unseen_m2 == 0 ? 2 : 3, lost_m2);
}

/* F, as the steps that make it up: each sets one state to `keep` times itself plus terms of others. */
struct transition {
    int count;
    struct step {
        int state, others;
        double keep;
        int other[6];
        double factor[6];
    } steps[MEMBERS_MAX * (MEMBER_STATES + 8) + EDGE_STATES * EDGES_MAX];
    struct transport transport;
    bool transported;
};

static struct step *add_step(struct transition *f, double *x, int state, double keep)
{
    x[state] *= keep;
    f->steps[f->count] = (struct step){.state = state, .keep = keep};
    return &f->steps[f->count++];
}

static void add_term(struct step *step, int other, double factor)
{
    step->other[step->others] = other;
    step->factor[step->others++] = factor;
}

static void apply_transition(struct kalman *k, const void *context)
{
    const struct transition *f = context;
    for (const struct step *step = f->steps; step < f->steps + f->count; step++) {
        struct terms terms;
        terms.count = 0;
        for (int t = 0; t < step->others; t++)
            terms_add(&terms, step->other[t], step->factor[t]);
        kalman_mix_row(k, step->state, step->keep, &terms);
    }
    if (f->transported)
        transport_apply(k, &f->transport);
}

/* The robot's own filter has corrected its velocity and tilt. Undoing that leaves what the IMU measured. */
static void predict_velocity(struct transition *f, double *x, int m, const struct increment *in)
{
    int tilt = member_state(m, TILT), vel = member_state(m, VEL);
    for (int k = 0; k < 2 && in->has_imu; k++)
        x[tilt + k] -= in->tilt_correction_rad[k] / 2;
    for (int k = 0; k < 3; k++) {
        struct terms error = accel_error_terms(in, m, k);
        double tau_s = in->end.vertical_aiding ? JITTER_TAU_S : DRIFT_TAU_S;
        struct step *step = add_step(f, x, vel + k, error.count || k < 2 ? 1 : exp(-in->dt_s / tau_s));
        for (int t = 0; t < error.count; t++)
            add_term(step, error.state[t], error.factor[t] * in->lapse_s);
        if (error.count)
            x[vel + k] += terms_apply(&error, x) * in->lapse_s - in->vel_correction_mps[k];
    }
    for (int k = 0; k < 2 && in->has_imu; k++) {
        x[tilt + k] -= in->tilt_correction_rad[k] / 2;
        add_step(f, x, tilt + k, exp(-in->dt_s / TILT_TAU_S));
    }
}

static void predict_errors(struct transition *f, double *x, int m, const struct increment *in,
                           double north_rad)
{
    int heading = member_state(m, HEADING), rate = member_state(m, TURN_RATE);
    bool drag = in->end.aiding == AIDING_DRAG;
    for (int k = 0; k < 2; k++) {
        add_step(f, x, member_state(m, GUST + k), exp(-in->dt_s / (drag ? GUST_TAU_S : JITTER_TAU_S)));
        if (!drag)
            add_step(f, x, member_state(m, OFFSET + k), exp(-in->dt_s / DRIFT_TAU_S));
    }
    double keep = in->end.aiding == AIDING_REST ? 1 : exp(-in->dt_s / COMPASS_TAU_S);
    if (in->end.frame_drifts && !in->has_imu) {
        add_term(add_step(f, x, heading, 1), rate, in->dt_s);
        x[heading] += x[rate] * in->dt_s;
        add_step(f, x, rate, exp(-in->dt_s / TURN_RATE_TAU_S));
    } else if (!isnan(north_rad)) {
        add_step(f, x, heading, keep);
        x[heading] += (1 - keep) * north_rad;
    }
}

/* Writes the member's displacement in the common frame. */
static void predict_position(struct transition *f, double *x, int m, const struct increment *in,
                             const double own_share[2], double moved_m[3])
{
    int pos = member_state(m, POS), vel = member_state(m, VEL), heading = member_state(m, HEADING);
    double c = cos(x[heading]) * in->dt_s, s = sin(x[heading]) * in->dt_s;
    for (int k = 0; k < 3; k++)
        moved_m[k] = in->moved_m[k] + x[vel + k] * in->dt_s;
    vec3_turn(moved_m, x[heading], moved_m);
    for (int k = 0; k < 2; k++) {
        struct step *step = add_step(f, x, pos + k, 1);
        add_term(step, vel, k ? s : c);
        add_term(step, vel + 1, k ? c : -s);
        add_term(step, heading, own_share[0] * (k ? moved_m[0] : -moved_m[1]));
    }
    add_term(add_step(f, x, pos + 2, 1), vel + 2, in->dt_s);
    for (int k = 0; k < 3; k++)
        x[pos + k] += moved_m[k];
}

/* Positions count from this robot. If its frame drifts, they count in that frame as it is now. */
static void move_origin(struct transition *f, double *x, const struct epoch *epoch, double climbed_m)
{
    const struct increment *own = epoch->increments[0];
    bool turns = own->end.frame_drifts;
    for (int m = 1; m < epoch->members; m++) {
        double *pos = x + member_state(m, POS);
        if (!epoch->increments[m])
            continue;
        for (int k = 0; k < 3; k++)
            pos[k] -= k < 2 ? x[POS + k] : climbed_m;
        for (int k = 0; k < 2; k++) {
            struct step *step = add_step(f, x, member_state(m, POS + k), 1);
            add_term(step, POS + k, -1);
            add_term(step, HEADING, turns ? (k ? -pos[0] : pos[1]) : 0);
        }
        add_term(add_step(f, x, member_state(m, POS + 2), 1), VEL + 2, -own->dt_s);
        if (turns) {
            vec3_turn(pos, -x[HEADING], pos);
            add_term(add_step(f, x, member_state(m, HEADING), 1), HEADING, -1);
            x[member_state(m, HEADING)] -= x[HEADING];
        }
    }
    for (int k = 0; k < 2; k++)
        add_step(f, x, POS + k, 0);
    if (turns)
        add_step(f, x, HEADING, 0);
}

static void predict_ranges(struct transition *f, const struct hypothesis *h, struct kalman *k,
                           const struct epoch *epoch)
{
    double keep = exp(-EPOCH_S / RANGE_WANDER_TAU_S);
    for (int j = 1; j < epoch->members; j++) {
        for (int i = 0; i < j && epoch->increments[j]; i++) {
            if (!epoch->increments[i])
                continue;
            const struct edge_fit *fit = &h->edge_fit[edge_of(i, j)];
            double variance =
                fit->wander_scale * square(RANGE_WANDER_M) + WANDER_PER_SCATTER * fit->scatter_m2;
            loosen(k, edge_state(i, j, RANGE_WANDER), 1, variance * (1 / square(keep) - 1));
            loosen(k, edge_state(i, j, RANGE_BIAS), 1,
                   square(RANGE_BIAS_M) * renewal(EPOCH_S, RANGE_BIAS_TAU_S));
            add_step(f, k->x, edge_state(i, j, RANGE_BIAS), exp(-EPOCH_S / RANGE_BIAS_TAU_S));
            add_step(f, k->x, edge_state(i, j, RANGE_WANDER), keep);
        }
    }
}

/* The filter is linear in the bearing. What a wide bearing adds to the range at second order counts as noise.
 */
static void add_curvature_noise(struct kalman *k, int m, const double moved_m[3])
{
    int pos = member_state(m, POS);
    double spread_m2 = 0;
    for (int i = pos; i < pos + 3; i++)
        spread_m2 += kalman_row(k, i)[i];
    double bearing_var = fmin(spread_m2 / (vec3_dot(k->x + pos, k->x + pos) + 0.1), 1);
    loosen(k, pos, 2, CURVATURE_GAIN * square(bearing_var) * vec3_dot(moved_m, moved_m));
}

void dynamics_predict(struct hypothesis *h, struct kalman *k, const struct epoch *epoch)
{
    struct transition f;
    struct excitation excitation[MEMBERS_MAX];
    struct formation seen = formation_of(k->x, epoch);
    double moved_m[MEMBERS_MAX][3] = {{0}};
    f.count = 0;
    for (int m = 0; m < epoch->members; m++)
        excitation[m] = excitation_follow(h, epoch, m);
    for (int m = 0; m < epoch->members; m++) {
        const struct increment *in = epoch->increments[m];
        if ((m > 0 && !in) || in->dt_s <= 0 || in->end.aiding == AIDING_FIXED)
            continue;
        if (in->new_aiding)
            start_aiding(k, m, in);
        if (in->resumed)
            restart(k, member_state(m, VEL), 2, 0, hypot(in->end.drift_mps[0], in->end.jitter_mps[0]));
        if (in->resumed && !in->has_imu)
            start_attitude(k, m, &in->end);
        add_member_noise(k, m, in, &h->member_fit[m]);
        predict_velocity(&f, k->x, m, in);
        predict_errors(&f, k->x, m, in, h->member_fit[m].north_rad);
        predict_position(&f, k->x, m, in, excitation[m].own, moved_m[m]);
    }
    move_origin(&f, k->x, epoch, moved_m[0][2]);
    predict_ranges(&f, h, k, epoch);

    /* Only the motion that stands clear of the noise may tell the filter about the formation's turn. */
    for (int m = 1; m < epoch->members; m++) {
        double real_m[3];
        for (int axis = 0; axis < 3; axis++) {
            real_m[axis] = excitation[m].own[axis / 2] * moved_m[m][axis] -
                           excitation[0].own[axis / 2] * moved_m[0][axis];
            real_m[axis] *= excitation[m].relative[axis / 2];
            seen.pos_m[m][axis] += seen.present[m] ? real_m[axis] : 0;
        }
        if (seen.present[m] && epoch->members == 2)
            add_curvature_noise(k, m, real_m);
    }
    struct formation now = formation_of(k->x, epoch);
    transport_between(&f.transport, &seen, &now);
    f.transported = true;
    kalman_transform(k, apply_transition, &f);
}
