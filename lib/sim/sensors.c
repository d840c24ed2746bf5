#include "sim/sensors.h"

#include "base/geometry.h"
#include "base/units.h"

#define LANDED_HZ 5.0
#define DEGREE (M_PI / 180)
#define NEAREST_FLOOR_M 0.1
#define FARTHEST_FLOOR_M 12.0
#define SLANT_TAU_S 1.0

/* One tick's inputs. */
struct reading {
    struct sensors *sensors;
    const struct body_state *body;
    const struct fault_set *faults;
};

static const struct fault *fault(const struct reading *reading, enum fault_kind kind)
{
    return fault_on_node(reading->faults, kind, reading->sensors->spec->id);
}

static double white(struct sensors *sensors, enum sample_kind kind, double sigma)
{
    return sensors->spec->errors * sigma * rng_normal(&sensors->noise[kind]);
}

static struct wander drift(struct sensors *sensors, enum sample_kind kind, double sigma, double tau_s)
{
    double rate_hz = kind == SAMPLE_IMU || kind == SAMPLE_ATTITUDE ? sensors->spec->imu_hz : SLOW_SENSOR_HZ;
    return wander_start(&sensors->noise[kind], sensors->spec->errors * sigma, tau_s, 1 / rate_hz);
}

/* What an autopilot finds anew each time it starts. */
static void boot(struct sensors *sensors)
{
    double any_heading_rad = rng_uniform(&sensors->noise[SAMPLE_ATTITUDE], -M_PI, M_PI);
    sensors->heading_rad = isnan(sensors->spec->heading_rad) ? any_heading_rad : sensors->spec->heading_rad;
    /* Which way an external autopilot's north lies is not known here. */
    sensors->frame_rad = sensors->spec->path == PATH_EXTERNAL ? 0 : sensors->heading_rad;
    sensors->baro_offset_m = white(sensors, SAMPLE_BARO, 0.3);
    for (int i = 0; i < 3; i++) {
        sensors->accel_bias_mps2[i] = white(sensors, SAMPLE_IMU, 0.05);
        sensors->attitude_error[i] = drift(sensors, SAMPLE_ATTITUDE, (i < 2 ? 0.4 : 1.5) * DEGREE, 20);
    }
}

void sensors_init(struct sensors *sensors, uint32_t seed, const struct vehicle *vehicle)
{
    const struct node_spec *spec = vehicle->spec;
    *sensors =
        (struct sensors){.spec = spec, .fault_noise = noise_stream(seed, STREAM_SENSOR_FAULTS, spec->id)};
    for (unsigned kind = 0; kind < SAMPLE_KINDS; kind++)
        sensors->noise[kind] = noise_stream(seed, STREAM_SENSOR + kind, spec->id);
    boot(sensors);
    sensors->flow_scale = 1 + white(sensors, SAMPLE_FLOW, 0.05);
    sensors->baro_drift = drift(sensors, SAMPLE_BARO, 0.1, 30);
    for (int i = 0; i < 3; i++) {
        sensors->accel_drift[i] = drift(sensors, SAMPLE_IMU, 0.015, 60);
        sensors->velocity_error[i] = drift(sensors, SAMPLE_VELOCITY, 0.04, 5);
    }
    for (int i = 0; i < 2; i++) {
        sensors->flow_drift[i] = drift(sensors, SAMPLE_FLOW, 0.02, 6);
        sensors->flow_fault[i] = wander_start(&sensors->fault_noise, 1, 2, 1 / SLOW_SENSOR_HZ);
    }
    sensors->rough_baro_noise = noise_stream(seed, STREAM_ROUGH_BARO, spec->id);
    sensors->rough_baro = wander_start(&sensors->rough_baro_noise, 1, 2, 1 / SLOW_SENSOR_HZ);
    sensors->gps = gps_start(seed, spec->id);
    /* Beside an IMU, odometry knows nothing of the autopilot's north: its x axis is where the robot faces. */
    odometer_init(&sensors->odometer, seed, vehicle,
                  spec->has_imu ? -quat_yaw(vehicle->body.attitude_wxyz) : sensors->heading_rad);
}

/* The velocity as the sensors see it. Bad odometry misleads them all alike, so none can expose the others. */
static void sensed_velocity(const struct reading *reading, double out[3])
{
    for (int i = 0; i < 3; i++)
        out[i] = reading->body->vel_enu_mps[i];
    out[0] += fault_size_or(fault(reading, FAULT_BAD_ODOMETRY), 0);
}

/* The attitude leans away from the truth, and the gyro reports that turn too, so it cannot expose it. */
static void add_slant(const struct reading *reading, double attitude_wxyz[4])
{
    struct sensors *sensors = reading->sensors;
    double slant[4];
    sensors->slant_radps = (fault_size_or(fault(reading, FAULT_SLANT), 0) - sensors->slant_rad) / SLANT_TAU_S;
    sensors->slant_rad += sensors->slant_radps / sensors->spec->imu_hz;
    if (sensors->slant_rad == 0)
        return;
    quat_from_rotvec((double[3]){0, sensors->slant_rad, 0}, slant);
    quat_multiply(slant, attitude_wxyz, attitude_wxyz);
}

static bool read_attitude(const struct reading *reading, struct sample *out)
{
    struct sensors *sensors = reading->sensors;
    double error_rad[3], error[4];
    for (int i = 0; i < 3; i++)
        error_rad[i] = wander_step(&sensors->attitude_error[i], &sensors->noise[SAMPLE_ATTITUDE]);
    quat_from_rotvec(error_rad, error);
    quat_multiply(error, reading->body->attitude_wxyz, out->attitude_wxyz);
    add_slant(reading, out->attitude_wxyz);
    double frame[4] = {cos(sensors->frame_rad / 2), 0, 0, sin(sensors->frame_rad / 2)};
    quat_multiply(frame, out->attitude_wxyz, out->attitude_wxyz);
    return true;
}

static void add_imu_faults(const struct reading *reading, struct sample *out)
{
    double *force = out->imu.force_flu_mps2;
    const struct fault *vibration = fault(reading, FAULT_VIBRATION);
    const struct fault *odometry = fault(reading, FAULT_BAD_ODOMETRY);
    force[0] += fault_size_or(fault(reading, FAULT_ACCEL_BIAS), 0);
    for (int i = 0; vibration && i < 3; i++) {
        force[i] += vibration->size * rng_normal(&reading->sensors->fault_noise);
        out->imu.rate_flu_radps[i] += 0.03 * vibration->size * rng_normal(&reading->sensors->fault_noise);
    }
    if (reading->sensors->slant_radps != 0) {
        double turn_radps[3] = {0, reading->sensors->slant_radps, 0};
        quat_unrotate(reading->body->attitude_wxyz, turn_radps, turn_radps);
        for (int i = 0; i < 3; i++)
            out->imu.rate_flu_radps[i] += turn_radps[i];
    }
    if (odometry) {
        double drag[3] = {-reading->sensors->spec->drag_per_s * odometry->size, 0, 0};
        quat_unrotate(reading->body->attitude_wxyz, drag, drag);
        force[0] += drag[0];
        force[1] += drag[1];
    }
}

static bool read_imu(const struct reading *reading, struct sample *out)
{
    struct sensors *sensors = reading->sensors;
    const struct body_state *body = reading->body;
    const double *accel = body->accel_enu_mps2;
    double *force = out->imu.force_flu_mps2;
    double noise_mps2 = body->support == SUPPORT_ROTORS ? 0.15 : 0.03;
    quat_unrotate(body->attitude_wxyz, (double[3]){accel[0], accel[1], accel[2] + GRAVITY_MPS2}, force);
    for (int i = 0; i < 3; i++) {
        force[i] +=
            sensors->accel_bias_mps2[i] + wander_step(&sensors->accel_drift[i], &sensors->noise[SAMPLE_IMU]);
        force[i] += white(sensors, SAMPLE_IMU, noise_mps2);
        out->imu.rate_flu_radps[i] = body->rate_flu_radps[i] + white(sensors, SAMPLE_IMU, 0.005);
    }
    add_imu_faults(reading, out);
    return true;
}

/* Along the body's downward axis; NaN if the floor is out of the optics' reach. */
static double floor_distance(const struct reading *reading)
{
    const double *q = reading->body->attitude_wxyz;
    double height_m = reading->body->pos_enu_m[2] - fault_size_or(fault(reading, FAULT_FLOOR_STEP), 0);
    double distance_m = height_m / (1 - 2 * (square(q[1]) + square(q[2])));
    return distance_m > 0 && distance_m < FARTHEST_FLOOR_M ? distance_m : NAN;
}

static bool read_flow(const struct reading *reading, struct sample *out)
{
    struct sensors *sensors = reading->sensors;
    double *vel = out->flow.vel_flu_mps;
    double distance_m = floor_distance(reading);
    double scale = sensors->flow_scale * fault_size_or(fault(reading, FAULT_FLOW_SCALE), 1);
    double false_mps = fault_size_or(fault(reading, FAULT_BAD_FLOW), 0);
    sensed_velocity(reading, vel);
    quat_unrotate(reading->body->attitude_wxyz, vel, vel);
    for (int i = 0; i < 2; i++) {
        vel[i] = scale * vel[i] + wander_step(&sensors->flow_drift[i], &sensors->noise[SAMPLE_FLOW]);
        vel[i] += white(sensors, SAMPLE_FLOW, 0.04 + 0.02 * distance_m);
        vel[i] += false_mps * wander_step(&sensors->flow_fault[i], &sensors->fault_noise);
    }
    vel[0] += fault_size_or(fault_onset(fault(reading, FAULT_FLOW_SPIKE), &sensors->flow_spike), 0);
    vel[2] = NAN;
    out->flow.quality = rng_uniform(&sensors->noise[SAMPLE_FLOW], 0.7, 0.9);
    return distance_m > NEAREST_FLOOR_M;
}

static bool read_height(const struct reading *reading, struct sample *out)
{
    double distance_m = floor_distance(reading);
    out->height_m = distance_m + white(reading->sensors, SAMPLE_HEIGHT, 0.005 + 0.005 * distance_m);
    return out->height_m > 0;
}

/* Downwash and gusts on an open barometer, the weather, and the suction of the air that streams past. */
static double rough_baro_error(const struct reading *reading)
{
    struct sensors *sensors = reading->sensors;
    const struct fault *rough = fault(reading, FAULT_BARO_ROUGH);
    double dynamic_head_m = square(reading->body->airspeed_mps) / (2 * GRAVITY_MPS2);
    sensors->baro_creep_m += fault_size_or(fault(reading, FAULT_BARO_DRIFT), 0) / SLOW_SENSOR_HZ;
    double error_m =
        sensors->baro_creep_m + fault_size_or(fault(reading, FAULT_BARO_AIRSPEED), 0) * dynamic_head_m;
    if (rough) {
        error_m += rough->size * wander_step(&sensors->rough_baro, &sensors->rough_baro_noise);
        error_m += rough->size / 2 * rng_normal(&sensors->rough_baro_noise);
    }
    return error_m;
}

static bool read_baro(const struct reading *reading, struct sample *out)
{
    struct sensors *sensors = reading->sensors;
    out->baro_m = reading->body->pos_enu_m[2] + sensors->baro_offset_m;
    out->baro_m += wander_step(&sensors->baro_drift, &sensors->noise[SAMPLE_BARO]);
    out->baro_m += white(sensors, SAMPLE_BARO, 0.1) + fault_size_or(fault(reading, FAULT_BARO_STEP), 0);
    out->baro_m += rough_baro_error(reading);
    return true;
}

static double yaw_error(const struct sensors *sensors)
{
    return sensors->frame_rad + (sensors->spec->has_imu ? sensors->attitude_error[2].value : 0);
}

static bool read_velocity(const struct reading *reading, struct sample *out)
{
    struct sensors *sensors = reading->sensors;
    sensed_velocity(reading, out->vel_enu_mps);
    vec3_turn(out->vel_enu_mps, yaw_error(sensors), out->vel_enu_mps);
    gps_add_error(&sensors->gps, reading->faults, out->vel_enu_mps);
    double spike_mps =
        fault_size_or(fault_onset(fault(reading, FAULT_VELOCITY_SPIKE), &sensors->velocity_spike), 0);
    for (int i = 0; i < 3; i++) {
        out->vel_enu_mps[i] += wander_step(&sensors->velocity_error[i], &sensors->noise[SAMPLE_VELOCITY]);
        out->vel_enu_mps[i] += white(sensors, SAMPLE_VELOCITY, 0.02) + spike_mps;
    }
    return true;
}

static bool read_odometry(const struct reading *reading, struct sample *out)
{
    odometer_read(&reading->sensors->odometer, reading->body, reading->faults, out);
    return true;
}

static bool read_landed(const struct reading *reading, struct sample *out)
{
    out->landed = reading->body->support != SUPPORT_ROTORS;
    return true;
}

static const struct {
    enum sample_kind kind;
    enum fault_kind outage, lateness;
    double rate_hz; /* 0: the IMU's */
    bool (*read)(const struct reading *reading, struct sample *out);
} models[] = {
    {SAMPLE_ATTITUDE, FAULT_NO_IMU, FAULT_LATE_IMU, 0, read_attitude},
    {SAMPLE_IMU, FAULT_NO_IMU, FAULT_LATE_IMU, 0, read_imu},
    {SAMPLE_HEIGHT, FAULT_NO_HEIGHT, FAULT_LATE_HEIGHT, SLOW_SENSOR_HZ, read_height},
    {SAMPLE_FLOW, FAULT_NO_FLOW, FAULT_LATE_FLOW, SLOW_SENSOR_HZ, read_flow},
    {SAMPLE_BARO, FAULT_NO_BARO, FAULT_LATE_BARO, SLOW_SENSOR_HZ, read_baro},
    {SAMPLE_VELOCITY, FAULT_NO_VELOCITY, FAULT_LATE_VELOCITY, SLOW_SENSOR_HZ, read_velocity},
    {SAMPLE_ODOMETRY, FAULT_NO_ODOMETRY, FAULT_LATE_ODOMETRY, SLOW_SENSOR_HZ, read_odometry},
    {SAMPLE_LANDED, FAULT_NO_LANDED, FAULT_LATE_IMU, LANDED_HZ, read_landed},
};

static void spoil(const struct reading *reading, struct sample *sample)
{
    const struct fault *nan = fault(reading, FAULT_NAN);
    if (nan && sample->kind != SAMPLE_LANDED && chance(&reading->sensors->fault_noise, nan->size))
        sample->height_m = NAN; /* the first number of every other kind lies here too */
}

size_t sensors_read(struct sensors *sensors, const struct vehicle *vehicle, const struct fault_set *faults,
                    struct sample out[SAMPLE_KINDS])
{
    struct reading reading = {sensors, &vehicle->body, faults};
    bool was_rebooting = sensors->rebooting;
    sensors->rebooting = fault(&reading, FAULT_AUTOPILOT_REBOOT) != nullptr;
    if (sensors->rebooting)
        return 0;
    size_t count = 0;
    if (was_rebooting) {
        boot(sensors);
        out[count++] = (struct sample){.kind = SAMPLE_RESTART};
    }
    sensors->frame_rad = sensors->heading_rad + fault_size_or(fault(&reading, FAULT_YAW_JUMP), 0);
    for (size_t i = 0; i < ARRAY_LEN(models); i++) {
        double rate_hz = models[i].rate_hz > 0 ? models[i].rate_hz : sensors->spec->imu_hz;
        if (!due_in_tick(vehicle->tick, rate_hz) || !node_has(sensors->spec, models[i].kind))
            continue;
        reading.body = vehicle_past(vehicle, fault_size_or(fault(&reading, models[i].lateness), 0));
        out[count] = (struct sample){.kind = models[i].kind};
        if (models[i].read(&reading, &out[count]) && !fault(&reading, models[i].outage))
            spoil(&reading, &out[count++]);
    }
    if (!sensors->spec->has_imu)
        sensors->frame_rad = sensors->odometer.frame_rad;
    return count;
}

void sensors_true_velocity(const struct sensors *sensors, const double believed_enu_mps[3], double out[3])
{
    for (int i = 0; i < 3; i++)
        out[i] = believed_enu_mps[i] - sensors->gps.error_enu_mps[i];
    vec3_turn(out, -yaw_error(sensors), out);
    for (int i = 0; i < 2; i++)
        out[i] = (out[i] - sensors->flow_drift[i].value) / sensors->flow_scale;
}
