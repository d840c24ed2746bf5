#include "estimator/measurements.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/transport.h"

#include <string.h>

/* Student's t, so that an outlier costs little. */
static double log_likelihood(double innovation, double variance)
{
    return -0.5 *
           (log(variance) + (TAIL_DEGREES + 1) * log1p(square(innovation) / (variance * TAIL_DEGREES)));
}

static double take_in(struct kalman *k, double innovation, double variance)
{
    kalman_update(k, innovation, fmax(variance, square(innovation / OUTLIER_SIGMAS)));
    return log_likelihood(innovation, variance);
}

static void observe(struct kalman *k, const struct terms *terms, double innovation, double noise_var)
{
    take_in(k, innovation, kalman_project(k, terms) + noise_var);
}

/* Whatever the sensor, it reads GAIN times the velocity, less OFFSET and GUST. */
static double measure_velocity(struct kalman *k, int m, const struct increment *in,
                               const struct member_fit *fit)
{
    const struct motion *e = &in->end;
    const double *x = k->x + member_state(m, 0);
    bool drag = e->aiding == AIDING_DRAG;
    double sum = 0;
    if (e->aiding == AIDING_NONE || e->aiding == AIDING_FIXED || (drag && (in->new_aiding || !in->has_imu)))
        return 0;
    for (int axis = 0; axis < 2; axis++) {
        double vel_mps = in->mean_mps[axis] + x[VEL + axis], reading = in->mean_mps[axis];
        double noise_var = square(REST_NOISE_MPS);
        struct terms terms = {2, {member_state(m, OFFSET + axis), member_state(m, GUST + axis)}, {-1, -1}};
        if (drag) {
            for (int body = 0; body < 2; body++) {
                terms_add(&terms, member_state(m, (body ? TRIM : ACCEL_BIAS) + axis), -in->yaw_cos);
                terms_add(&terms, member_state(m, (body ? TRIM : ACCEL_BIAS) + 1 - axis),
                          axis ? -in->yaw_sin : in->yaw_sin);
            }
            reading = -in->lateral_mps2[axis];
            noise_var = square(e->imu.drag_noise_mps2);
        }
        double innovation = reading - x[GAIN] * vel_mps - terms_apply(&terms, k->x);
        terms_add(&terms, member_state(m, VEL + axis), x[GAIN]);
        terms_add(&terms, member_state(m, GAIN),
                  drag ? fit->own_excitation * in->change_mps[axis] : in->mean_mps[axis]);
        /* A sensor that is said to stand, or that has no IMU beside it, has no outliers. */
        double variance = kalman_project(k, &terms) + noise_var / in->dt_s;
        if (in->has_imu && !in->new_aiding)
            sum += take_in(k, innovation, variance);
        else
            kalman_update(k, innovation, variance);
    }
    return sum;
}

/* The reported height errs by height_sigma_m, and keeps its error for as long as the climb's jitter takes to
 * add up to that. White noise of this density weighs the same. */
static void measure_height(struct kalman *k, int m, const struct increment *in)
{
    const struct motion *e = &in->end;
    struct terms terms = {m ? 2 : 1, {member_state(0, POS + 2), member_state(m, POS + 2)}, {1, 1}};
    if (!isfinite(e->height_sigma_m))
        return;
    double walk_var = 2 * JITTER_TAU_S * square(e->jitter_mps[1]) + square(POSITION_WALK_M);
    double innovation = e->height_m - terms_apply(&terms, k->x), state_var = kalman_project(k, &terms);
    double sigma_var = square(e->height_sigma_m);
    double noise_var = state_var > square(STEP_SIGMAS) * sigma_var + 1
                           ? sigma_var
                           : sigma_var * (1 + sigma_var / (walk_var * in->dt_s));
    take_in(k, innovation, state_var + noise_var);
}

/* Where nothing measures a speed over the ground: weak priors that a robot neither climbs nor leaves the
 * others for ever. Their noise grows with the speed itself, so that they let go of one that does. */
static void apply_speed_priors(struct kalman *k, const struct epoch *epoch, int m)
{
    const struct increment *in = epoch->increments[m], *own = epoch->increments[0];
    double vel_mps[3];
    struct terms terms[3];
    if (!in->end.vertical_aiding) {
        struct terms climb = {1, {member_state(m, VEL + 2)}, {1}};
        double climb_mps = in->mean_mps[2] + k->x[climb.state[0]];
        double density = square(SPEED_PRIOR_MPS / 2) + SPEED_PRIOR_S * (square(climb_mps) + in->speed_var[1]);
        observe(k, &climb, -climb_mps, density / in->dt_s);
    }
    if (m == 0 || own->dt_s <= 0 || (in->end.aiding > AIDING_DRAG && own->end.aiding > AIDING_DRAG))
        return;
    state_velocity(k->x, epoch, m, vel_mps, terms);
    double speed2 = square(vel_mps[0]) + square(vel_mps[1]);
    double density =
        square(SPEED_PRIOR_MPS) + SPEED_PRIOR_S * (speed2 + in->speed_var[0] + own->speed_var[0]);
    for (int axis = 0; axis < 2; axis++) {
        state_velocity(k->x, epoch, m, vel_mps, terms);
        terms[axis].factor[2] = terms[axis].factor[5] = 0; /* it says nothing of the headings */
        observe(k, &terms[axis], -vel_mps[axis], density * (epoch->members - 1) / in->dt_s);
    }
}

/* The mean of the ranges from i to j, linearised where the epoch began. Motion across the line curves the
 * range in time, so that is more than the range at their mean time. It is so by millimetres, but only that
 * curve tells distance from bias: left out, it swells the whole formation. */
static double expected_range(const struct kalman *k, const struct epoch *epoch, const struct formation *at,
                             int i, int j, struct terms *terms)
{
    const struct edge_range *range = &epoch->ranges[edge_of(i, j)];
    double toward[3] = {0}, line_m[3] = {0}, line_mps[3] = {0}, shift_m[3] = {0}, across[3];
    for (int end = 0; end < 2; end++) {
        int m = end ? j : i, sign = end ? 1 : -1;
        const struct increment *in = epoch->increments[m];
        double ahead_s = in->age_s + range->after_s, vel_mps[3], pos_m[3];
        for (int axis = 0; axis < 3; axis++)
            vel_mps[axis] = in->end.vel_mps[axis] + k->x[member_state(m, VEL + axis)] -
                            in->late_correction_mps[axis] * (axis < 2);
        vec3_turn(vel_mps, k->x[member_state(m, HEADING)], vel_mps);
        state_position(k->x, m, pos_m);
        for (int axis = 0; axis < 3; axis++) {
            toward[axis] += sign * at->pos_m[m][axis];
            line_m[axis] += sign * (at->pos_m[m][axis] + vel_mps[axis] * ahead_s);
            line_mps[axis] += sign * vel_mps[axis];
            shift_m[axis] += sign * (pos_m[axis] - at->pos_m[m][axis]);
        }
    }
    vec3_cross(line_m, line_mps, across);
    double line_m2 = vec3_dot(line_m, line_m) + 1e-6;
    double range_m = sqrt(line_m2 + range->spread_s2 * vec3_dot(across, across) / line_m2);
    double length_m = fmax(vec3_norm(toward), 1e-3);
    *terms = (struct terms){2, {edge_state(i, j, RANGE_BIAS), edge_state(i, j, RANGE_WANDER)}, {1, 1}};
    range_m += terms_apply(terms, k->x) + vec3_dot(toward, shift_m) / length_m;
    for (int axis = 0; axis < 3; axis++) {
        terms_add(terms, member_state(j, POS + axis), toward[axis] / length_m);
        if (i)
            terms_add(terms, member_state(i, POS + axis), -toward[axis] / length_m);
    }
    return range_m;
}

static bool returns(const struct edge_fit *fit, double step_m)
{
    return fabs(fit->step_m + step_m) < fabs(step_m) / 2;
}

/* No robot can change its speed fast enough to put a step into a range. Outliers that come out of the blue
 * are held back. If two in a row are alike, they are a step of the bias: a path that is blocked or clear
 * again, or a radio that has changed. If they go on growing, they are motion. */
static bool is_step(struct edge_fit *fit, double innovation, double variance)
{
    bool outlier = square(innovation) > square(OUTLIER_SIGMAS) * variance &&
                   (fit->steady_s >= STEADY_S || returns(fit, innovation));
    bool step = outlier && fabs(innovation - fit->outlier_m) < STEP_ALIKE_SHARE * fabs(innovation);
    fit->outliers = outlier && !step ? fit->outliers + 1 : 0;
    fit->outlier_m = fit->outliers > 0 && fit->outliers < 3 ? (float)innovation : 0;
    return step;
}

static void take_step(struct kalman *k, struct edge_fit *fit, int bias, double step_m)
{
    bool back = returns(fit, step_m);
    kalman_commit(k);
    kalman_restart(k, bias, back ? 0 : k->x[bias], square(back ? RANGE_BIAS_M : 1.5 * RANGE_BIAS_M));
    fit->step_m = back ? 0 : fit->step_m + (float)step_m;
}

/* Sums over a member's edges in one epoch. */
struct evidence {
    double edges, misfit, correlation;
};

/* A hover hides the errors that change with place, so there a scale does not fall below 1. */
static float rescaled(float scale, double normalised, bool moving)
{
    return (float)clamp(scale * exp(RANGE_LEARN_RATE * (square(normalised) - NOISE_MARGIN)),
                        moving ? RANGE_SCALE_LEAST : fminf(scale, 1), RANGE_SCALE_MOST);
}

/* With the right noises, innovations are white and of unit size. Too little noise of the ranges makes them
 * large, too little wander makes their mean large, and too little process noise makes them last. */
static void learn_noise(struct edge_fit *fit, double normalised, bool moving, struct evidence *ends[2])
{
    double z = clamp(normalised, -OUTLIER_SIGMAS, OUTLIER_SIGMAS),
           gain = EPOCH_S / (EPOCH_S + LASTING_SMOOTH_S);
    double smooth_sigma = sqrt(gain / (2 - gain));
    for (int end = 0; end < 2; end++) {
        ends[end]->edges++;
        ends[end]->misfit += square(z);
        ends[end]->correlation += z * fit->smooth / smooth_sigma;
    }
    fit->smooth += (float)(gain * (z - fit->smooth));
    fit->noise_scale = rescaled(fit->noise_scale, z, moving);
    fit->wander_scale = rescaled(fit->wander_scale, fit->smooth / smooth_sigma, moving);
}

static double measure_range(struct hypothesis *h, struct kalman *k, const struct epoch *epoch,
                            const struct formation *at, int i, int j, struct evidence evidence[])
{
    const struct edge_range *range = &epoch->ranges[edge_of(i, j)];
    struct edge_fit *fit = &h->edge_fit[edge_of(i, j)];
    struct terms terms;
    double noise_var = range->variance_m2 * fit->noise_scale, cost = 0;
    double innovation = range->range_m - fit->step_m - expected_range(k, epoch, at, i, j, &terms);
    double variance = kalman_project(k, &terms) + noise_var;
    if (is_step(fit, innovation, variance)) {
        take_step(k, fit, terms.state[0], innovation);
        innovation = range->range_m - fit->step_m - expected_range(k, epoch, at, i, j, &terms);
        variance = kalman_project(k, &terms) + noise_var;
        cost = FAULT_HANDICAP;
    }
    if (fit->outlier_m != 0)
        return log_likelihood(innovation, variance);
    learn_noise(fit, cost > 0 ? OUTLIER_SIGMAS : innovation / sqrt(variance),
                fmaxf(h->member_fit[i].excitation, h->member_fit[j].excitation) > EXCITED_SHARE,
                (struct evidence *[2]){&evidence[i], &evidence[j]});
    fit->smooth *= cost > 0 ? 0 : 1;
    fit->steady_s =
        cost > 0 || fabsf(fit->smooth) > 1 ? 0 : (float)fmin(fit->steady_s + EPOCH_S, 1.5 * STEADY_S);
    fit->scatter_m2 += (float)((fmin(range->variance_m2, 0.1) - fit->scatter_m2) * EPOCH_S / NOISE_MEMORY_S);
    return take_in(k, innovation, variance) - cost;
}

/* The range biases as they were before an epoch's update. */
struct biases {
    int count;
    struct saved_bias {
        int state, edge;
        double bias_m, step_m, cov_m2[EDGES_MAX];
    } of[EDGES_MAX];
};

static void save_biases(struct biases *b, const struct hypothesis *h, struct kalman *k,
                        const struct epoch *epoch)
{
    b->count = 0;
    for (int j = 1; j < epoch->members; j++) {
        for (int i = 0; i < j; i++) {
            struct saved_bias *saved = &b->of[b->count++];
            saved->state = edge_state(i, j, RANGE_BIAS);
            saved->edge = edge_of(i, j);
            saved->bias_m = k->x[saved->state];
            saved->step_m = h->edge_fit[saved->edge].step_m;
            for (int other = 0; other < b->count; other++)
                saved->cov_m2[other] = kalman_row(k, saved->state)[b->of[other].state];
        }
    }
}

/* A pair, or a group that hovers, sees a bias only in the curvature of the ranges, which any noise of the
 * motion also bends. So it takes only a part of that update, as in a Schmidt filter. */
static void hold_back_biases(const struct biases *b, const struct hypothesis *h, struct kalman *k,
                             const struct epoch *epoch)
{
    double held = epoch->members == 2 ? 1 - PAIR_BIAS_SHARE : 1 - HOVER_BIAS_SHARE;
    for (int m = 1; m < epoch->members && epoch->members > 2; m++)
        if (epoch->increments[m] &&
            (h->member_fit[m].excitation > EXCITED_SHARE || h->member_fit[m].grouped_s < BIAS_SETTLE_S))
            return;
    for (int i = 0; i < b->count; i++)
        if (h->edge_fit[b->of[i].edge].step_m != b->of[i].step_m)
            return;
    for (int i = 0; i < b->count; i++) {
        const struct saved_bias *saved = &b->of[i];
        k->x[saved->state] += held * (saved->bias_m - k->x[saved->state]);
        for (int j = 0; j <= i; j++) {
            double *cov = &kalman_row(k, saved->state)[b->of[j].state];
            kalman_row(k, b->of[j].state)[saved->state] = *cov += square(held) * (saved->cov_m2[j] - *cov);
        }
    }
}

double measurements_update(struct hypothesis *h, struct kalman *k, const struct epoch *epoch)
{
    struct formation before = formation_of(k->x, epoch);
    struct evidence evidence[MEMBERS_MAX] = {{0}};
    struct biases biases;
    double sum = 0;
    save_biases(&biases, h, k, epoch);
    for (int m = 0; m < epoch->members; m++) {
        const struct increment *in = epoch->increments[m];
        if (!in || in->dt_s <= 0)
            continue;
        h->member_fit[m].grouped_s += epoch->members > 2 ? (float)in->dt_s : 0;
        sum += measure_velocity(k, m, in, &h->member_fit[m]);
        apply_speed_priors(k, epoch, m);
        if (!h->member_fit[m].own_level)
            measure_height(k, m, in);
    }
    for (int j = 1; j < epoch->members; j++)
        for (int i = 0; i < j; i++)
            if (epoch->increments[i] && epoch->increments[j] && epoch->ranges[edge_of(i, j)].variance_m2 > 0)
                sum += measure_range(h, k, epoch, &before, i, j, evidence);
            else
                h->edge_fit[edge_of(i, j)].steady_s =
                    fmaxf(0, h->edge_fit[edge_of(i, j)].steady_s - (float)EPOCH_S / 2);
    kalman_commit(k);
    hold_back_biases(&biases, h, k, epoch);
    transport_correction(k, epoch, &before);

    for (int m = 0; m < epoch->members; m++) {
        struct member_fit *fit = &h->member_fit[m];
        const struct evidence *e = &evidence[m];
        if (e->edges == 0)
            continue;
        fit->misfit += (float)((e->misfit / e->edges - fit->misfit) * EPOCH_S / STEADY_S);
        double scale = fit->noise_scale *
                       exp(PROCESS_LEARN_RATE * (e->correlation / sqrt(e->edges) - PROCESS_LEARN_MARGIN));
        fit->noise_scale = (float)clamp(scale, 1, PROCESS_SCALE_MOST);
        double *gain = k->x + member_state(m, GAIN);
        *gain = fmax(*gain, epoch->increments[m]->end.aiding == AIDING_DRAG ? 0.05 : 0.4);
    }
    return sum;
}
