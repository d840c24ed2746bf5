#include "motion/aiding.h"

#include "base/geometry.h"
#include "base/tuning.h"

#define AGREED_S 1.0 /* for how long a height must have agreed before it can be said to step */

static struct terms only(int state)
{
    return (struct terms){1, {state}, {1}};
}

/* The share of the recent changes of speed that is not noise. Only those may teach a sensor's gain: noise
 * would shrink it. */
static double real_share(const struct inertial *ins, double noise_var)
{
    return ins->imu_set_aside ? 0 : fmax(0, 1 - noise_var / (ins->vel_var[0] + 1e-9));
}

/* The force along one body axis that the model expects, and how it depends on the states. */
static double expected_drag(const struct inertial *ins, int axis, struct terms *terms)
{
    const double *x = ins->x, *r = ins->rotation;
    double along_mps = r[6 + axis] * x[INS_VEL + 2];
    *terms = (struct terms){2, {INS_ACCEL_BIAS + axis, INS_TRIM + axis}, {1, 1}};
    for (int k = 0; k < 2; k++) {
        terms_add(terms, INS_WIND + k, r[3 * k + axis]);
        terms_add(terms, INS_GUST + k, r[3 * k + axis]);
        along_mps += r[3 * k + axis] * x[INS_VEL + k];
    }
    double expected = terms_apply(terms, x) - x[INS_DRAG] * along_mps, varying_mps = 0;
    for (int k = 0; k < 2; k++) {
        terms_add(terms, INS_VEL + k, -x[INS_DRAG] * r[3 * k + axis]);
        varying_mps += r[3 * k + axis] * (x[INS_VEL + k] - ins->vel_mean_mps[k]);
    }
    /* Only changes of speed tell the drag: the mean speed is too poorly known. */
    terms_add(terms, INS_DRAG, -varying_mps * real_share(ins, square(GUST_LEAST_MPS2 / x[INS_DRAG])));
    return expected;
}

/* Raises a noise while the innovations' mean over span_s is larger than white innovations would make it, and
 * lowers it while that is smaller. */
static void learn_band(double *noise_mps2, double smooth[2], double span_s, const double innovations[2],
                       double variance, double dt_s)
{
    for (int k = 0; k < 2; k++)
        low_pass(&smooth[k], innovations[k], dt_s, span_s);
    double expected_var = variance * dt_s / (2 * span_s + dt_s);
    double ratio = (square(smooth[0]) + square(smooth[1])) / 2 / expected_var;
    *noise_mps2 *= exp(fmin(ratio - 1, square(OUTLIER_SIGMAS)) * dt_s / NOISE_MEMORY_S);
    *noise_mps2 = clamp(*noise_mps2, GUST_LEAST_MPS2, MANOEUVRE_MPS2);
}

/* What shows over a fraction of a second is the rotors' and the airframe's noise; what still shows over
 * seconds is gusts. */
static void learn_drag_noise(struct inertial *ins, const double innovations[2], double variance, double dt_s)
{
    learn_band(&ins->drag_noise_mps2, ins->drag_smooth[0], INNOVATION_SMOOTH_S, innovations, variance, dt_s);
    learn_band(&ins->gust_mps2, ins->drag_smooth[1], GUST_SMOOTH_S, innovations, variance, dt_s);
    low_pass(&ins->usual_gust_var, square(ins->gust_mps2), dt_s,
             fmin(ins->flown_s / square(USUAL_SIGMAS), DRIFT_TAU_S));
    ins->flown_s += dt_s;
}

void aiding_drag(struct inertial *ins, const struct imu_interval *imu, bool first)
{
    const double *r = ins->rotation, *force = imu->force_mps2;
    double innovations[2], variance = 0;
    if (first) {
        inertial_restart(ins, INS_WIND, 2, 0, WIND_MPS2 + hypot(force[0], force[1]));
        inertial_loosen(ins, INS_ACCEL_BIAS + 2, 1, ACCEL_BIAS_MPS2); /* running motors change it */
        inertial_restart(ins, INS_GUST, 2, 0, ins->gust_mps2);
    }
    double noise_var = square(ins->drag_noise_mps2) / imu->dt_s;
    for (int axis = 0; axis < 2; axis++) {
        struct terms terms;
        innovations[axis] = force[axis] - expected_drag(ins, axis, &terms);
        variance += (inertial_project(ins, &terms) + noise_var) / 2;
        inertial_update(ins, &terms, innovations[axis], noise_var);
    }
    learn_drag_noise(ins, innovations, variance, imu->dt_s);

    /* The rotors' drag is level but for the part that the airspeed has along their axis. */
    double axial_mps2 = -ins->x[INS_DRAG] * r[8] * ins->x[INS_VEL + 2];
    for (int k = 0; k < 2; k++)
        axial_mps2 += r[3 * k + 2] * (ins->x[INS_WIND + k] - ins->x[INS_DRAG] * ins->x[INS_VEL + k]);
    for (size_t k = 0; k < 2; k++)
        ins->lateral_mps[k] +=
            (r[3 * k] * force[0] + r[3 * k + 1] * force[1] + r[3 * k + 2] * axial_mps2) * imu->dt_s;
}

void aiding_rest(struct inertial *ins, double dt_s)
{
    for (int k = INS_VEL; k < INS_VEL + 3; k++) {
        struct terms terms = only(k);
        inertial_update(ins, &terms, -ins->x[k], square(REST_NOISE_MPS) / dt_s);
    }
}

/* The prior says nothing of the airframe. If it could move the drag, it would shrink every motion. */
void aiding_speed_prior(struct inertial *ins, double dt_s, bool horizontal, bool vertical)
{
    double drag_per_s = ins->x[INS_DRAG], gyro_weight = ins->x[INS_GYRO_WEIGHT];
    for (int k = 0; k < 3; k++) {
        bool up = k == 2;
        if (!(up ? vertical : horizontal))
            continue;
        struct terms terms = only(INS_VEL + k);
        const double *vel = ins->x + INS_VEL;
        double speed2 = up ? square(vel[2]) : square(vel[0]) + square(vel[1]);
        double density = square(SPEED_PRIOR_MPS) + SPEED_PRIOR_S * (speed2 + ins->vel_var[up]);
        inertial_update(ins, &terms, -vel[k], density / dt_s);
    }
    ins->x[INS_DRAG] = drag_per_s;
    ins->x[INS_GYRO_WEIGHT] = gyro_weight;
}

/* A lone outlier is dropped before it can teach anything. If they go on, the sensor is that noisy. */
static bool is_lone_outlier(struct sensor_state *sensor, const double *innovations, int axes, double variance,
                            double dt_s)
{
    bool outlier = false;
    for (int k = 0; k < axes; k++)
        outlier |= square(innovations[k]) > square(STEP_SIGMAS) * variance;
    sensor->outlying_s = outlier ? sensor->outlying_s + fmin(dt_s, SPIKE_MOST_S / 2) : 0;
    return outlier && sensor->outlying_s <= SPIKE_MOST_S;
}

double aiding_expected_flow(const struct inertial *ins, int axis, struct terms *terms)
{
    const double *x = ins->x, *r = ins->rotation;
    double along_mps = 0;
    terms->count = 0;
    for (int k = 0; k < 3; k++) {
        along_mps += r[3 * k + axis] * x[INS_VEL + k];
        if (k < 2 || axis == 2)
            terms_add(terms, INS_VEL + k, x[INS_FLOW_SCALE] * r[3 * k + axis]);
    }
    terms_add(terms, INS_YAW, x[INS_FLOW_SCALE] * (r[axis] * x[INS_VEL + 1] - r[3 + axis] * x[INS_VEL]));
    /* A steady speed cannot tell the scale. */
    double steady_mps = r[axis] * ins->vel_mean_mps[0] + r[3 + axis] * ins->vel_mean_mps[1];
    terms_add(terms, INS_FLOW_SCALE,
              (along_mps - steady_mps) * real_share(ins, square(FLOW_NOISE_MPS) / INNOVATION_SMOOTH_S));
    return x[INS_FLOW_SCALE] * along_mps;
}

bool aiding_flow(struct inertial *ins, struct sensor_state *sensor, const double vel_flu_mps[3],
                 double quality, double dt_s)
{
    struct terms terms;
    double innovations[2], state_var = 0;
    for (int axis = 0; axis < 2; axis++) {
        innovations[axis] = vel_flu_mps[axis] - aiding_expected_flow(ins, axis, &terms);
        state_var += inertial_project(ins, &terms) / 2;
    }
    double density = square(FLOW_NOISE_MPS) + noise_of_lasting(sensor->noise.excess_var);
    double variance = (sensor->noise.white_var + density / dt_s) / quality;
    if (is_lone_outlier(sensor, innovations, 2, state_var + variance, dt_s))
        return false;
    /* Flow is of use while it is better than the drag would be, with its noise and the usual gusts. */
    double drag_var = (square(GUST_START_MPS2) + square(ins->drag_noise_mps2)) / square(ins->x[INS_DRAG]);
    noise_observe(&sensor->noise, innovations, 2, fmin(state_var, drag_var), dt_s);
    if (ins->imu_set_aside)
        sensor->noise.excess_var = 0;
    double gusty_var = fmax(drag_var, ins->usual_gust_var / square(ins->x[INS_DRAG]));
    double limit_var = gusty_var + square(SCALE_SIGMA) * ins->vel_var[0];
    sensor->rejected = sensor->noise.excess_var > limit_var / (sensor->rejected ? square(USUAL_SIGMAS) : 1);
    /* While the flow is believed, a lasting disagreement may be the IMU's. */
    ins->accel_excess_var = sensor->rejected ? 0 : sensor->noise.lasting_var;
    for (int axis = 0; axis < 3 && !sensor->rejected; axis++) {
        double innovation = vel_flu_mps[axis] - aiding_expected_flow(ins, axis, &terms);
        if (!isnan(innovation))
            inertial_update(ins, &terms, innovation, variance);
    }
    return !sensor->rejected;
}

/* While the monitor believes this sensor, a lasting disagreement with it is the IMU's. */
bool aiding_velocity(struct inertial *ins, struct sensor_state *sensor, const double vel_mps[3],
                     const double given_var[3], bool outranked, double dt_s)
{
    double innovations[3] = {0}, state_var = 0, most_var = 0;
    int axes = outranked ? 2 : 3;
    for (int k = 0; k < axes; k++) {
        innovations[k] = vel_mps[k] - ins->x[INS_VEL + k];
        state_var = fmax(state_var, inertial_variance(ins, INS_VEL + k));
        most_var = fmax(most_var, given_var[k]);
    }
    double variance = sensor->noise.white_var + square(REST_NOISE_MPS) / dt_s;
    if (is_lone_outlier(sensor, innovations, axes, state_var + variance + most_var, dt_s))
        return false;
    if (sensor->outlying_s > 0)
        inertial_loosen(ins, INS_VEL, axes, vec3_norm(innovations));
    else
        noise_observe(&sensor->noise, innovations, 2, state_var + most_var, dt_s);
    ins->accel_excess_var = noise_of_lasting(sensor->noise.excess_var);
    for (int k = 0; k < 3; k++) {
        struct terms terms = only(INS_VEL + k);
        double innovation = vel_mps[k] - ins->x[INS_VEL + k], density = given_var[k];
        if (k == axes) /* its own drift must not move the height */
            density += 2 * DRIFT_TAU_S * square(VELOCITY_DRIFT_MPS) + noise_of_lasting(square(innovation));
        inertial_update(ins, &terms, innovation, variance + density / dt_s);
    }
    return true;
}

/* A height sensor reads the height plus an offset: the floor's level, or the barometer's bias. A step that
 * the IMU did not feel, out of a good agreement, is the offset's. Any other disagreement is the filter's, so
 * the height always returns to the sensor, unless a better one outranks it. Up to lasting_most_m of a lasting
 * disagreement weakens the sensor. */
static bool measure_height(struct inertial *ins, struct sensor_state *sensor, const struct terms *terms,
                           double measured_m, double least_var, double lasting_most_m, bool outranked,
                           double dt_s)
{
    const struct noise_estimate *noise = &sensor->noise;
    double innovation = measured_m - terms_apply(terms, ins->x), state_var = inertial_project(ins, terms);
    double scatter_var = state_var + noise->white_var + noise->lasting_var + least_var;
    if (state_var > square(UNKNOWN_M / 2)) {
        inertial_update(ins, terms, innovation, least_var);
        return true;
    }
    if (is_lone_outlier(sensor, &innovation, 1, scatter_var, dt_s))
        return false;
    if (sensor->outlying_s > 0 && (sensor->steady_s > AGREED_S || outranked)) {
        ins->x[terms->state[1]] += terms->factor[1] * innovation;
        inertial_loosen(ins, terms->state[1], 1, sqrt(scatter_var));
        sensor->outlying_s = sensor->steady_s = 0;
        return false;
    }
    noise_observe(&sensor->noise, &innovation, 1, state_var, dt_s);
    sensor->steady_s = square(noise->smooth[0]) < scatter_var ? sensor->steady_s + dt_s : 0;
    double walk = fmin(noise->excess_var, UNKNOWN_M) * sqrt(CLIMB_PER_EXCESS * dt_s);
    if (outranked) {
        inertial_loosen(ins, terms->state[1], 1, sqrt(fmax(noise->excess_var, noise->lasting_var) * dt_s));
    } else {
        inertial_loosen(ins, INS_HEIGHT, 1, sensor->outlying_s > 0 ? fabs(innovation) : walk);
        inertial_loosen(ins, INS_VEL + 2, 1, walk);
        inertial_loosen(ins, INS_ACCEL_BIAS + 2, 1, walk / JITTER_TAU_S);
    }
    double lasting_var = noise_of_lasting(fmin(noise->excess_var, square(lasting_most_m))) / dt_s;
    inertial_update(ins, terms, innovation, least_var + noise->white_var + lasting_var);
    return true;
}

bool aiding_rangefinder(struct inertial *ins, struct sensor_state *sensor, double slant_m, double dt_s)
{
    struct terms terms = {2, {INS_HEIGHT, INS_FLOOR}, {1, -1}};
    return measure_height(ins, sensor, &terms, slant_m * ins->rotation[8],
                          square(RANGEFINDER_NOISE_M + RANGEFINDER_NOISE_SHARE * slant_m), 0, false, dt_s);
}

bool aiding_baro(struct inertial *ins, struct sensor_state *sensor, double baro_m, bool outranked,
                 double dt_s)
{
    struct terms terms = {2, {INS_HEIGHT, INS_BARO_BIAS}, {1, 1}};
    return measure_height(ins, sensor, &terms, baro_m, square(BARO_NOISE_M), BARO_BIAS_M, outranked, dt_s);
}
