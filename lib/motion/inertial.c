#include "motion/inertial.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "base/units.h"

#include <string.h>

/* Below and above these, the height says no more about the kind of ground. */
#define LOW_FLIGHT_M 1.0
#define HIGH_FLIGHT_M 10.0

static struct kalman view(struct inertial *ins)
{
    return (struct kalman){INS_STATES, ins->x, ins->cov, 0};
}

static size_t diagonal(int state)
{
    return (size_t)state * (KALMAN_STRIDE(INS_STATES) + 1);
}

double inertial_variance(const struct inertial *ins, int state)
{
    return ins->cov[diagonal(state)];
}

void inertial_restart(struct inertial *ins, int first, int count, double mean, double sigma)
{
    struct kalman k = view(ins);
    for (int i = first; i < first + count; i++)
        kalman_restart(&k, i, mean, square(sigma));
}

void inertial_loosen(struct inertial *ins, int first, int count, double sigma)
{
    for (int i = first; i < first + count; i++)
        ins->cov[diagonal(i)] += square(sigma);
}

void inertial_start(struct inertial *ins, double drag_per_s)
{
    for (int k = 0; k < 3; k++)
        ins->vel_correction_mps[k] -= ins->x[INS_VEL + k];
    memset(ins, 0, offsetof(struct inertial, total_m));
    ins->rotation[0] = ins->rotation[4] = ins->rotation[8] = 1;
    ins->gust_mps2 = ins->drag_noise_mps2 = GUST_START_MPS2;
    inertial_restart(ins, INS_VEL, 2, 0, START_SPEED_MPS);
    inertial_restart(ins, INS_VEL + 2, 1, 0, START_CLIMB_MPS);
    inertial_restart(ins, INS_TILT, 2, 0, START_TILT_RAD);
    inertial_restart(ins, INS_GYRO_BIAS, 2, 0, GYRO_BIAS_RADPS);
    inertial_restart(ins, INS_ACCEL_BIAS, 3, 0, ACCEL_BIAS_MPS2);
    inertial_restart(ins, INS_TRIM, 2, 0, TRIM_MPS2);
    inertial_restart(ins, INS_DRAG, 1, drag_per_s, DRAG_SHARE * drag_per_s);
    inertial_restart(ins, INS_GYRO_WEIGHT, 1, GYRO_WEIGHT, GYRO_WEIGHT_SIGMA);
    inertial_restart(ins, INS_FLOW_SCALE, 1, 1, SCALE_SIGMA);
    inertial_restart(ins, INS_HEIGHT, 1, 0, UNKNOWN_M);
    inertial_restart(ins, INS_FLOOR, 1, 0, STANDING_HEIGHT_M);
    inertial_restart(ins, INS_BARO_BIAS, 1, 0, BARO_BIAS_M);
}

void inertial_interrupt(struct inertial *ins, double gap_s)
{
    inertial_loosen(ins, INS_VEL, 3, fmin(MANOEUVRE_MPS2 * gap_s, USUAL_SIGMAS * START_SPEED_MPS));
    inertial_loosen(ins, INS_TILT, 2, START_TILT_RAD);
    inertial_loosen(ins, INS_HEIGHT, 1, fmin(START_CLIMB_MPS * gap_s, UNKNOWN_M));
}

struct transition {
    struct terms terms[INS_STATES];
    double keep[INS_STATES];
};

/* In this order each row is used before it changes. */
static void apply_transition(struct kalman *k, const void *context)
{
    const struct transition *f = context;
    kalman_mix_row(k, INS_HEIGHT, 1, &f->terms[INS_HEIGHT]);
    for (int i = 0; i < INS_STATES; i++)
        if (i != INS_HEIGHT)
            kalman_mix_row(k, i, f->keep[i], &f->terms[i]);
}

static void predict_velocity(struct inertial *ins, const struct imu_interval *imu, struct transition *f)
{
    double *x = ins->x, dt = imu->dt_s, force[3], bias[3];
    mat3_apply(ins->rotation, imu->force_mps2, force);
    mat3_apply(ins->rotation, x + INS_ACCEL_BIAS, bias);
    const double by_tilt[3][2] = {{0, force[2]}, {-force[2], 0}, {force[1], -force[0]}};
    const double by_yaw[3] = {-force[1], force[0], 0};
    force[2] -= GRAVITY_MPS2;
    terms_add(&f->terms[INS_HEIGHT], INS_VEL + 2, dt);
    for (int k = 0; k < 3; k++) {
        for (int j = 0; j < 2; j++)
            terms_add(&f->terms[INS_VEL + k], INS_TILT + j, by_tilt[k][j] * dt);
        terms_add(&f->terms[INS_VEL + k], INS_YAW, by_yaw[k] * dt);
        low_pass(&ins->accel_mps2[k], force[k], dt, INNOVATION_SMOOTH_S);
        for (int j = 0; j < 3; j++)
            terms_add(&f->terms[INS_VEL + k], INS_ACCEL_BIAS + j, -ins->rotation[3 * k + j] * dt);
        double gained_mps = (force[k] - bias[k]) * dt, moved_m = (x[INS_VEL + k] + gained_mps / 2) * dt;
        x[INS_VEL + k] += gained_mps;
        x[INS_HEIGHT] += k == 2 ? moved_m : 0;
        ins->total_m[k] += moved_m;
        ins->vel_correction_mps[k] -= bias[k] * dt;
    }
}

/* An attitude filter that takes acceleration for gravity is worse than the bare gyro over seconds; one that
 * runs at the IMU's full rate is better than a gyro sampled over MAVLink. Which it is, is learned. */
static void predict_tilt(struct inertial *ins, const struct imu_interval *imu, struct transition *f)
{
    double gap_rad[3] = {imu->tilt_gap_rad[0], imu->tilt_gap_rad[1], 0};
    vec3_turn(gap_rad, ins->x[INS_YAW], gap_rad);
    for (int k = 0; k < 2; k++) {
        struct terms *terms = &f->terms[INS_TILT + k];
        terms_add(terms, INS_GYRO_WEIGHT, gap_rad[k]);
        for (int j = 0; j < 2; j++)
            terms_add(terms, INS_GYRO_BIAS + j, -ins->rotation[3 * k + j] * imu->dt_s);
        f->keep[INS_TILT + k] = 1 - imu->dt_s / TILT_TAU_S;
        ins->x[INS_TILT + k] = f->keep[INS_TILT + k] * ins->x[INS_TILT + k] + terms_apply(terms, ins->x);
    }
}

/* A slant that gyro and attitude share shows only as a false acceleration: one that a sensor of speed denies,
 * or one that makes the drag find gusts out of the blue. Returns what that adds to the tilt's variance in a
 * second. */
static double slant_var(const struct inertial *ins)
{
    double sudden_var =
        ins->flown_s > 0 ? square(ins->gust_mps2) - square(USUAL_SIGMAS) * ins->usual_gust_var : 0;
    double false_var = ins->accel_excess_var + ins->false_accel_var +
                       fmax(sudden_var, 0) / square(ins->x[INS_DRAG] * GUST_SMOOTH_S);
    return false_var / square(GRAVITY_MPS2 * JITTER_TAU_S);
}

static void add_process_noise(struct inertial *ins, const struct imu_interval *imu)
{
    double root_s = sqrt(imu->dt_s), speed_mps = hypot(ins->x[INS_VEL], ins->x[INS_VEL + 1]);
    ins->accel_var = square(ACCEL_NOISE_MPS) + ALIASED_SHARE * imu->force_noise[0] + ins->accel_excess_var;
    if (ins->imu_set_aside)
        ins->accel_var = fmax(ins->accel_var, square(MANOEUVRE_MPS2));
    double weight_var = square(ins->x[INS_GYRO_WEIGHT]) + inertial_variance(ins, INS_GYRO_WEIGHT);
    ins->tilt_var = square(TILT_WALK_RAD) + imu->rate_noise * weight_var + slant_var(ins);
    inertial_loosen(ins, INS_VEL, 2, sqrt(ins->accel_var) * root_s);
    inertial_loosen(ins, INS_VEL + 2, 1, sqrt(square(ACCEL_NOISE_MPS) + imu->force_noise[1]) * root_s);
    inertial_loosen(ins, INS_TILT, 2, sqrt(ins->tilt_var) * root_s);
    inertial_loosen(ins, INS_GYRO_BIAS, 2, GYRO_BIAS_WALK_RADPS * root_s);
    inertial_loosen(ins, INS_ACCEL_BIAS, 3, ACCEL_BIAS_WALK_MPS2 * root_s);
    inertial_loosen(ins, INS_TRIM, 2, ACCEL_BIAS_WALK_MPS2 * root_s);
    inertial_loosen(ins, INS_WIND, 2, WIND_WALK_SHARE * ins->gust_mps2 * root_s);
    inertial_loosen(ins, INS_GUST, 2, ins->gust_mps2 * sqrt(2 / GUST_TAU_S) * root_s);
    inertial_loosen(ins, INS_DRAG, 1, SCALE_WALK * ins->x[INS_DRAG] * root_s);
    inertial_loosen(ins, INS_GYRO_WEIGHT, 2, SCALE_WALK * root_s);
    /* The ground changes with the distance flown, and more under a drone so high that it must be outdoors. */
    double above_m = clamp(ins->x[INS_HEIGHT] - ins->x[INS_FLOOR], LOW_FLIGHT_M, HIGH_FLIGHT_M);
    double floor_walk_m = FLOOR_WALK_SHARE * square(above_m);
    inertial_loosen(ins, INS_FLOOR, 1, floor_walk_m * sqrt(speed_mps) * root_s);
    inertial_loosen(ins, INS_BARO_BIAS, 1, BARO_BIAS_WALK_M * root_s);
}

static void follow_velocity(struct inertial *ins, double dt_s)
{
    double off2[3], memory_s = fmin(ins->age_s += dt_s, SPEED_PRIOR_S);
    for (int k = 0; k < 3; k++) {
        low_pass(&ins->vel_mean_mps[k], ins->x[INS_VEL + k], dt_s, memory_s);
        off2[k] = square(ins->x[INS_VEL + k] - ins->vel_mean_mps[k]);
    }
    low_pass(&ins->vel_var[0], (off2[0] + off2[1]) / 2, dt_s, memory_s);
    low_pass(&ins->vel_var[1], off2[2], dt_s, memory_s);
}

void inertial_predict(struct inertial *ins, const struct imu_interval *imu)
{
    struct kalman k = view(ins);
    struct transition f;
    double q[4];
    quat_from_rotvec((double[3]){ins->x[INS_TILT], ins->x[INS_TILT + 1], 0}, q);
    quat_multiply(q, (double[4]){cos(ins->x[INS_YAW] / 2), 0, 0, sin(ins->x[INS_YAW] / 2)}, q);
    quat_multiply(q, imu->attitude, q);
    quat_to_matrix(q, ins->rotation);
    for (int i = 0; i < INS_STATES; i++) {
        f.terms[i].count = 0;
        f.keep[i] = 1;
    }
    for (int i = INS_GUST; i < INS_GUST + 2; i++) {
        f.keep[i] = 1 - imu->dt_s / GUST_TAU_S;
        ins->x[i] *= f.keep[i];
    }
    predict_velocity(ins, imu, &f);
    predict_tilt(ins, imu, &f);
    kalman_transform(&k, apply_transition, &f);
    add_process_noise(ins, imu);
    follow_velocity(ins, imu->dt_s);
}

double inertial_project(struct inertial *ins, const struct terms *terms)
{
    struct kalman k = view(ins);
    return kalman_project(&k, terms);
}

/* Keeps the learned factors within what an airframe and a sensor can be. */
static void bound(double *x)
{
    x[INS_DRAG] = clamp(x[INS_DRAG], 0.05, 5);
    x[INS_GYRO_WEIGHT] = clamp(x[INS_GYRO_WEIGHT], 0, 1.1);
    x[INS_FLOW_SCALE] = clamp(x[INS_FLOW_SCALE], 0.5, 2);
    for (int k = 0; k < 2; k++)
        x[INS_TILT + k] = clamp(x[INS_TILT + k], -0.5, 0.5);
}

void inertial_update(struct inertial *ins, const struct terms *terms, double innovation, double noise_var)
{
    struct kalman k = view(ins);
    double before[INS_STATES], variance = kalman_project(&k, terms) + noise_var;
    bool knew_height = inertial_variance(ins, INS_HEIGHT) < square(UNKNOWN_M / 2);
    memcpy(before, ins->x, sizeof(before));
    kalman_update(&k, innovation, fmax(variance, square(innovation / OUTLIER_SIGMAS)));
    kalman_commit(&k);
    bound(ins->x);
    for (int i = 0; i < 3; i++)
        ins->vel_correction_mps[i] += ins->x[INS_VEL + i] - before[INS_VEL + i];
    for (int i = 0; i < 2; i++)
        ins->tilt_correction_rad[i] += ins->x[INS_TILT + i] - before[INS_TILT + i];
    if (knew_height)
        ins->total_m[2] += ins->x[INS_HEIGHT] - before[INS_HEIGHT];
}
