#include "estimator/inertial.h"

#include "base/geometry.h"
#include "base/units.h"
#include "estimator/inertial_model.h"

#include <string.h>

#define UNKNOWN_HEIGHT_M2 1e4

static struct gaussian view(struct inertial *ins)
{
    return (struct gaussian){INS_STATES, ins->mean, ins->cov};
}

double inertial_variance(const struct inertial *ins, enum inertial_state state)
{
    return ins->cov[PACKED_LEN(state) + state];
}

static void restart(struct inertial *ins, int first, int count, double mean, double sigma)
{
    struct gaussian g = view(ins);
    for (int i = first; i < first + count; i++)
        gaussian_restart(&g, i, mean, sigma * sigma);
}

static void loosen(struct inertial *ins, int first, int count, double sigma)
{
    for (int i = first; i < first + count; i++)
        ins->cov[PACKED_LEN(i) + i] += sigma * sigma;
}

void inertial_start(struct inertial *ins, double drag_per_s)
{
    *ins = (struct inertial){.rotation = {1, 0, 0, 0, 1, 0, 0, 0, 1}};
    restart(ins, INS_VEL, 2, 0, START_SPEED_MPS);
    restart(ins, INS_VEL + 2, 1, 0, START_CLIMB_MPS);
    restart(ins, INS_TILT, 2, 0, START_TILT_RAD);
    restart(ins, INS_GYRO_BIAS, 2, 0, START_GYRO_BIAS_RADPS);
    restart(ins, INS_ACCEL_BIAS, 2, 0, START_SIDE_BIAS_MPS2);
    restart(ins, INS_ACCEL_BIAS + 2, 1, 0, START_UP_BIAS_MPS2);
    restart(ins, INS_WIND, 2, 0, START_WIND_MPS);
    restart(ins, INS_STRAY, 2, 0, START_STRAY_M);
    restart(ins, INS_STRAY + 2, 1, 0, START_UP_STRAY_M);
    restart(ins, INS_HEIGHT, 1, 0, sqrt(UNKNOWN_HEIGHT_M2));
    restart(ins, INS_FLOOR, 1, 0, START_FLOOR_M);
    restart(ins, INS_BARO_BIAS, 1, 0, START_BARO_BIAS_M);
    restart(ins, INS_DRAG, 2, drag_per_s, START_DRAG_SHARE * drag_per_s);
    restart(ins, INS_GYRO_TRUST, 1, USUAL_GYRO_TRUST, START_GYRO_TRUST);
    restart(ins, INS_FLOW_SCALE, 1, 1, START_FLOW_SCALE);
}

void inertial_interrupt(struct inertial *ins, double gap_s)
{
    gap_s = fmin(gap_s, 10);
    loosen(ins, INS_VEL, 3, fmin(1.5 * gap_s, 3));
    loosen(ins, INS_TILT, 2, 0.02);
    loosen(ins, INS_HEIGHT, 1, 0.5 * gap_s);
    loosen(ins, INS_STRAY, 3, gap_s);
}

void inertial_take_off(struct inertial *ins)
{
    loosen(ins, INS_ACCEL_BIAS, 2, TAKE_OFF_SIDE_BIAS_MPS2);
    loosen(ins, INS_ACCEL_BIAS + 2, 1, TAKE_OFF_UP_BIAS_MPS2);
    loosen(ins, INS_WIND, 2, TAKE_OFF_WIND_MPS);
    loosen(ins, INS_VEL, 3, TAKE_OFF_SPEED_MPS);
    loosen(ins, INS_STRAY + 2, 1, TAKE_OFF_UP_STRAY_M);
}

void inertial_forget_baro(struct inertial *ins)
{
    restart(ins, INS_BARO_BIAS, 1, 0, sqrt(UNKNOWN_HEIGHT_M2));
}

void inertial_forget_level(struct inertial *ins)
{
    inertial_forget_baro(ins);
    restart(ins, INS_HEIGHT, 1, 0, sqrt(UNKNOWN_HEIGHT_M2));
}

/* The lateral specific force along one body axis that the drag model expects, and how it depends on the
 * states. It is the airspeed along that axis times the drag, plus the bias. */
static double expected_drag(const struct inertial *ins, int axis, struct terms *terms)
{
    const double *x = ins->mean, *r = ins->rotation;
    double air[3] = {x[INS_VEL] - x[INS_WIND], x[INS_VEL + 1] - x[INS_WIND + 1], x[INS_VEL + 2]};
    double along = r[axis] * air[0] + r[3 + axis] * air[1] + r[6 + axis] * air[2], drag = x[INS_DRAG + axis];
    terms->count = 0;
    for (int k = 0; k < 2; k++) {
        terms_add(terms, INS_VEL + k, -drag * r[3 * k + axis]);
        terms_add(terms, INS_WIND + k, drag * r[3 * k + axis]);
    }
    terms_add(terms, INS_ACCEL_BIAS + axis, 1);
    /* The mean airspeed is left out: with it the drag would soak up the bias and the wind. */
    double varying =
        r[axis] * (x[INS_VEL] - ins->vel_mean[0]) + r[3 + axis] * (x[INS_VEL + 1] - ins->vel_mean[1]);
    terms_add(terms, INS_DRAG + axis, -varying);
    return x[INS_ACCEL_BIAS + axis] - drag * along;
}

static void predict_velocity(struct inertial *ins, const struct imu_interval *imu)
{
    struct gaussian g = view(ins);
    double *x = ins->mean, dt = imu->dt_s, force[3], scratch[INS_STATES];
    for (int k = 0; k < 3; k++)
        force[k] = imu->force_mps2[k] - x[INS_ACCEL_BIAS + k];
    mat3_apply(ins->rotation, force, force);
    const double by_tilt[3][2] = {{0, force[2]}, {-force[2], 0}, {force[1], -force[0]}};
    force[2] -= GRAVITY_MPS2;

    for (int k = 0; k < 3; k++) {
        struct terms terms = {.count = 1, .state = {INS_VEL + k}, .factor = {dt}};
        double step_m = (x[INS_VEL + k] + 0.5 * force[k] * dt) * dt;
        gaussian_shear(&g, INS_STRAY + k, &terms, scratch);
        x[INS_STRAY + k] += step_m;
        if (k == 2) {
            gaussian_shear(&g, INS_HEIGHT, &terms, scratch);
            x[INS_HEIGHT] += step_m;
            ins->climbed_m += step_m;
        }
        terms.count = 0;
        for (int j = 0; j < 2; j++)
            terms_add(&terms, INS_TILT + j, by_tilt[k][j] * dt);
        for (int j = 0; j < 3; j++)
            terms_add(&terms, INS_ACCEL_BIAS + j, -ins->rotation[3 * k + j] * dt);
        gaussian_shear(&g, INS_VEL + k, &terms, scratch);
        x[INS_VEL + k] += force[k] * dt;
    }
}

/* An attitude filter that takes acceleration for gravity is worse than the bare gyro over seconds; one that
 * runs at the IMU's full rate is better than a gyro sampled over MAVLink. Which it is, is learned. */
static void predict_tilt(struct inertial *ins, const struct imu_interval *imu)
{
    struct gaussian g = view(ins);
    double scratch[INS_STATES];
    for (int k = 0; k < 2; k++) {
        struct terms terms = {0};
        terms_add(&terms, INS_GYRO_TRUST, imu->tilt_gap_rad[k]);
        for (int j = 0; j < 2; j++)
            terms_add(&terms, INS_GYRO_BIAS + j, -ins->rotation[3 * k + j] * imu->dt_s);
        gaussian_shear(&g, INS_TILT + k, &terms, scratch);
        ins->mean[INS_TILT + k] += terms_apply(&terms, ins->mean);
    }
}

static void add_process_noise(struct inertial *ins, const struct imu_interval *imu, bool flying)
{
    double keep[INS_STATES], noise[INS_STATES], dt = imu->dt_s, misfit = ins->drag_misfit_var;
    double speed = hypot(ins->mean[INS_VEL], ins->mean[INS_VEL + 1]);
    double air2 = square(ins->mean[INS_WIND]) + square(ins->mean[INS_WIND + 1]);
    for (int i = 0; i < INS_STATES; i++)
        keep[i] = 1;
    for (int k = 0; k < 2; k++) {
        noise[INS_VEL + k] =
            square(SPEED_WALK_MPS) + SPEED_PER_FORCE_NOISE * imu->force_noise[0] + SPEED_PER_MISFIT * misfit;
        noise[INS_TILT + k] =
            square(TILT_WALK_RAD) + TILT_PER_MISFIT * misfit + TILT_PER_RATE_NOISE * imu->rate_noise;
        keep[INS_TILT + k] = 1 - dt / TILT_TAU_S;
        noise[INS_GYRO_BIAS + k] = square(GYRO_BIAS_WALK_RADPS);
        noise[INS_ACCEL_BIAS + k] = square(SIDE_BIAS_WALK_MPS2) + SIDE_BIAS_PER_MISFIT * misfit;
        noise[INS_WIND + k] = flying ? square(WIND_WALK_MPS) + square(WIND_WALK_SHARE) * air2 : 0;
        noise[INS_STRAY + k] = STRAY_GROWTH_M2PS + STRAY_GROWTH_PER_VEL * ins->vel_var[0];
        noise[INS_DRAG + k] = square(DRAG_WALK_PER_S);
    }
    noise[INS_VEL + 2] = square(CLIMB_WALK_MPS) + CLIMB_PER_FORCE_NOISE * imu->force_noise[1];
    noise[INS_ACCEL_BIAS + 2] = square(UP_BIAS_WALK_MPS2);
    noise[INS_STRAY + 2] = UP_STRAY_GROWTH_M2PS;
    noise[INS_HEIGHT] = 0;
    double aloft_m = clamp(ins->mean[INS_HEIGHT] - INDOOR_HEIGHT_M, 0, 10);
    noise[INS_FLOOR] = square(FLOOR_WALK_M + FLOOR_WALK_PER_HEIGHT * aloft_m) * speed;
    keep[INS_BARO_BIAS] = 1 - dt / BARO_BIAS_TAU_S;
    noise[INS_BARO_BIAS] = square(BARO_BIAS_WALK_M);
    noise[INS_GYRO_TRUST] = square(GYRO_TRUST_WALK);
    noise[INS_FLOW_SCALE] = square(FLOW_SCALE_WALK);
    for (int i = 0; i < INS_STATES; i++) {
        noise[i] *= dt;
        ins->mean[i] *= keep[i];
    }
    struct gaussian g = view(ins);
    gaussian_fade(&g, keep, noise);
}

void inertial_predict(struct inertial *ins, const struct imu_interval *imu, bool flying)
{
    double *x = ins->mean, tilt[3] = {x[INS_TILT], x[INS_TILT + 1], 0}, q[4];
    quat_from_rotvec(tilt, q);
    quat_multiply(q, imu->attitude, q);
    quat_to_matrix(q, ins->rotation);
    predict_velocity(ins, imu);
    predict_tilt(ins, imu);
    add_process_noise(ins, imu, flying);

    double off[3];
    ins->age_s += imu->dt_s;
    for (int k = 0; k < 3; k++) {
        low_pass(&ins->vel_mean[k], x[INS_VEL + k], imu->dt_s, fmin(ins->age_s, VEL_MEAN_TAU_S));
        off[k] = square(x[INS_VEL + k] - ins->vel_mean[k]);
    }
    low_pass(&ins->vel_var[0], (off[0] + off[1]) / 2, imu->dt_s, fmin(ins->age_s, VEL_VAR_TAU_S));
    low_pass(&ins->vel_var[1], off[2], imu->dt_s, fmin(ins->age_s, VEL_VAR_TAU_S));
}

/* Keeps the learned factors within what an airframe and a sensor can be. */
static void bound(struct inertial *ins)
{
    double *x = ins->mean;
    for (int k = 0; k < 2; k++) {
        x[INS_DRAG + k] = clamp(x[INS_DRAG + k], 0.03, 5);
        x[INS_TILT + k] = clamp(x[INS_TILT + k], -0.5, 0.5);
    }
    x[INS_GYRO_TRUST] = clamp(x[INS_GYRO_TRUST], 0, 1.1);
    x[INS_FLOW_SCALE] = clamp(x[INS_FLOW_SCALE], 0.6, 1.5);
}

/* A measurement beyond `gate` standard deviations is taken as that much noisier. Returns its distance. */
static double observe(struct inertial *ins, const struct terms *terms, double innovation, double noise,
                      double gate)
{
    struct gaussian g = view(ins);
    double cross[INS_STATES], variance = gaussian_project(&g, terms, cross) + noise;
    double distance = fabs(innovation) / sqrt(variance), height_m = ins->mean[INS_HEIGHT];
    bool knew_height = inertial_variance(ins, INS_HEIGHT) < 1;
    if (distance > gate)
        variance *= square(distance / gate);
    gaussian_condition(&g, cross, innovation, variance);
    if (knew_height)
        ins->climbed_m += ins->mean[INS_HEIGHT] - height_m;
    bound(ins);
    return distance;
}

static double observe_state(struct inertial *ins, int state, double value, double noise, double gate)
{
    struct terms terms = {.count = 1, .state = {state}, .factor = {1}};
    return observe(ins, &terms, value - ins->mean[state], noise, gate);
}

/* Most flights are in still air, and the prior says so. A lasting lateral force too large for any bias shows
 * that this one may not be. That matters to a filter that starts in the air; later on, the IMU has felt
 * whether the force came with speed. */
static void allow_for_wind(struct inertial *ins, const struct imu_interval *imu)
{
    double lateral[3] = {imu->force_mps2[0], imu->force_mps2[1], 0};
    mat3_apply(ins->rotation, lateral, lateral);
    for (int k = 0; k < 2; k++)
        low_pass(&ins->lean_mps2[k], lateral[k], imu->dt_s, fmin(ins->age_s, LEAN_TAU_S));
    double excess = hypot(ins->lean_mps2[0], ins->lean_mps2[1]) - LEAN_OF_BIAS_MPS2 -
                    2 * sqrt(imu->force_noise[0] / fmin(ins->age_s, LEAN_TAU_S));
    ins->airstream_mps =
        fmax(excess / ins->mean[INS_DRAG], ins->airstream_mps * (1 - imu->dt_s / AIRSTREAM_TAU_S));
    double variance = square(WIND_PER_AIRSTREAM * ins->airstream_mps);
    if (variance > ins->wind_granted_var && ins->age_s < WIND_AT_START_S) {
        loosen(ins, INS_WIND, 2, sqrt(variance - ins->wind_granted_var));
        ins->wind_granted_var = variance;
    }
}

void inertial_add_drag(struct inertial *ins, const struct imu_interval *imu)
{
    allow_for_wind(ins, imu);
    double density = square(DRAG_NOISE_MPS2) + DRAG_PER_FORCE_NOISE * imu->force_noise[0] +
                     DRAG_PER_MISFIT * ins->drag_misfit_var;
    double misfit = 0;
    for (int axis = 0; axis < 2; axis++) {
        struct terms terms;
        double innovation = imu->force_mps2[axis] - expected_drag(ins, axis, &terms);
        observe(ins, &terms, innovation, density / imu->dt_s, DRAG_GATE);
        low_pass(&ins->drag_misfit[axis], innovation, imu->dt_s, MISFIT_SMOOTH_S);
        misfit += square(ins->drag_misfit[axis]) / 2;
    }
    low_pass(&ins->drag_misfit_var, misfit, imu->dt_s, MISFIT_TAU_S);
}

void inertial_add_rest(struct inertial *ins, double dt_s)
{
    for (int k = 0; k < 3; k++)
        observe_state(ins, INS_VEL + k, 0, square(REST_NOISE_MPS) / dt_s, INFINITY);
}

void inertial_add_floor(struct inertial *ins, double dt_s)
{
    observe_state(ins, INS_HEIGHT, STANDING_HEIGHT_M, square(0.3) / dt_s, INFINITY);
    if (inertial_variance(ins, INS_HEIGHT) < square(0.15))
        loosen(ins, INS_HEIGHT, 1, 0.1);
}

/* A belief about where drones fly says nothing about their airframes, so it may move the states before
 * INS_DRAG alone. Otherwise the filter would shrink every motion to satisfy it. */
static void believe_zero(struct inertial *ins, int state, double noise)
{
    struct inertial before = *ins;
    observe_state(ins, state, 0, noise, INFINITY);
    for (int i = INS_DRAG; i < INS_STATES; i++) {
        ins->mean[i] = before.mean[i];
        for (int j = INS_DRAG; j <= i; j++)
            ins->cov[PACKED_LEN(i) + j] = before.cov[PACKED_LEN(i) + j];
    }
}

void inertial_add_loiter(struct inertial *ins, double dt_s, bool horizontal, bool vertical)
{
    const double *x = ins->mean;
    double speed2 = square(x[INS_VEL]) + square(x[INS_VEL + 1]);
    double stray2 = square(x[INS_STRAY]) + square(x[INS_STRAY + 1]);
    double stray =
        LOITER_STRAY_M2S + LOITER_STRAY_PER_VEL * ins->vel_var[0] + LOITER_STRAY_PER_STRAY * stray2;
    double speed =
        LOITER_SPEED_M2PS + LOITER_SPEED_PER_SPEED * speed2 + LOITER_SPEED_PER_VEL * ins->vel_var[0];
    for (int k = 0; k < 2 && horizontal; k++) {
        believe_zero(ins, INS_STRAY + k, stray / dt_s);
        believe_zero(ins, INS_VEL + k, speed / dt_s);
    }
    if (vertical) {
        stray = LOITER_UP_STRAY_M2S + LOITER_UP_STRAY_PER_VEL * ins->vel_var[1] +
                LOITER_UP_STRAY_PER_STRAY * fmin(square(x[INS_STRAY + 2]), 25);
        believe_zero(ins, INS_STRAY + 2, stray / dt_s);
        speed = LOITER_SPEED_M2PS + LOITER_CLIMB_PER_CLIMB * fmin(square(x[INS_VEL + 2]), 1) +
                LOITER_CLIMB_PER_VEL * ins->vel_var[1];
        believe_zero(ins, INS_VEL + 2, speed / dt_s);
    }
    for (int k = 0; k < 3; k++)
        if (!(k < 2 ? horizontal : vertical))
            restart(ins, INS_STRAY + k, 1, 0, 2);
}

bool inertial_add_flow(struct inertial *ins, const double vel_flu_mps[3], double variance)
{
    const double *x = ins->mean, *r = ins->rotation;
    double worst = 0;
    for (int axis = 0; axis < 3; axis++) {
        if (isnan(vel_flu_mps[axis]))
            continue;
        struct terms terms = {0};
        double along = 0;
        for (int k = 0; k < 3; k++) {
            along += r[3 * k + axis] * x[INS_VEL + k];
            if (k < 2 || axis == 2)
                terms_add(&terms, INS_VEL + k, x[INS_FLOW_SCALE] * r[3 * k + axis]);
        }
        terms_add(&terms, INS_FLOW_SCALE, along);
        worst = fmax(worst,
                     observe(ins, &terms, vel_flu_mps[axis] - x[INS_FLOW_SCALE] * along, variance, AID_GATE));
    }
    return worst < AID_OUTLIER;
}

bool inertial_add_velocity(struct inertial *ins, const double vel_enu_mps[3], double variance)
{
    double worst = 0;
    for (int k = 0; k < 3; k++)
        worst = fmax(worst, observe_state(ins, INS_VEL + k, vel_enu_mps[k], variance, AID_GATE));
    return worst < AID_OUTLIER;
}

/* The floor has stepped: the drone's height goes on, and is a little less sure. */
static void move_floor(struct inertial *ins, double step_m)
{
    ins->mean[INS_FLOOR] += step_m;
    loosen(ins, INS_FLOOR, 1, STEP_DOUBT_SHARE * fabs(step_m));
}

void inertial_add_height(struct inertial *ins, double slant_m, double age_s, double dt_s)
{
    const double *x = ins->mean;
    struct gaussian g = view(ins);
    struct terms terms = {3, {INS_HEIGHT, INS_FLOOR, INS_VEL + 2}, {1, -1, -age_s}};
    double innovation = slant_m * ins->rotation[8] - terms_apply(&terms, x), cross[INS_STATES];
    double noise = square(RANGEFINDER_NOISE_M + RANGEFINDER_NOISE_SHARE * slant_m),
           variance = gaussian_project(&g, &terms, cross) + noise;
    if (square(innovation) < square(FLOOR_GATE) * variance) {
        ins->floor_doubt_s = 0;
        observe(ins, &terms, innovation, noise, INFINITY);
        return;
    }
    ins->floor_doubt_s += fmin(dt_s, 0.1);
    if (ins->floor_doubt_s > FLOOR_STEP_S) {
        move_floor(ins, -innovation);
        ins->floor_doubt_s = 0;
    }
}

/* The barometer has moved and the IMU has not. Once, that is a door or a gust. If it goes on, the drone does
 * climb and the accelerometer is wrong, so the step is taken back. */
static void settle_baro_dispute(struct inertial *ins)
{
    double size_m = fabs(ins->baro_misfit_m);
    if (ins->baro_wary_s > 0) {
        ins->mean[INS_BARO_BIAS] -= ins->baro_step_m;
        loosen(ins, INS_HEIGHT, 1, fmin(size_m + fabs(ins->baro_step_m), 0.8));
        loosen(ins, INS_VEL + 2, 1, fmin(size_m, 1));
        loosen(ins, INS_ACCEL_BIAS + 2, 1, DISPUTED_UP_BIAS_MPS2);
        ins->baro_step_m = 0;
    } else {
        ins->baro_step_m = ins->baro_misfit_m;
        ins->mean[INS_BARO_BIAS] += ins->baro_step_m;
        loosen(ins, INS_BARO_BIAS, 1, STEP_DOUBT_SHARE * size_m);
        loosen(ins, INS_HEIGHT, 1, STEP_DOUBT_SHARE * size_m);
        loosen(ins, INS_VEL + 2, 1, 0.2);
    }
    ins->baro_wary_s = BARO_WARY_S;
    ins->baro_misfit_m = ins->baro_doubt_s = 0;
}

void inertial_add_baro(struct inertial *ins, double baro_m, double dt_s)
{
    struct terms terms = {2, {INS_HEIGHT, INS_BARO_BIAS}, {1, 1}};
    double density = square(BARO_NOISE_M) + BARO_NOISE_PER_MISFIT * ins->baro_misfit_var;
    double noise = fmax(density / dt_s, square(BARO_SAMPLE_NOISE_M));
    double innovation = baro_m - terms_apply(&terms, ins->mean);
    bool known =
        inertial_variance(ins, INS_HEIGHT) + inertial_variance(ins, INS_BARO_BIAS) < UNKNOWN_HEIGHT_M2 / 2;
    low_pass(&ins->baro_misfit_m, known ? innovation : 0, dt_s, 0.15);
    ins->baro_wary_s = fmax(0, ins->baro_wary_s - dt_s);
    double usual_m = BARO_STEP_M + sqrt(inertial_variance(ins, INS_VEL + 2)) +
                     BARO_STEP_PER_MISFIT * sqrt(ins->baro_misfit_var);
    low_pass(&ins->baro_misfit_var, square(fmin(fabs(ins->baro_misfit_m), usual_m)), dt_s, MISFIT_TAU_S);
    if (!known || fabs(ins->baro_misfit_m) < usual_m) {
        ins->baro_doubt_s = 0;
        observe(ins, &terms, innovation, noise, known ? AID_GATE : INFINITY);
    } else if ((ins->baro_doubt_s += fmin(dt_s, 0.2)) > BARO_STEP_S) {
        settle_baro_dispute(ins);
    }
}
