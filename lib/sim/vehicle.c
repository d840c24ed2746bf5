#include "sim/vehicle.h"

#include "base/geometry.h"
#include "base/units.h"
#include "sim/noise.h"

#include <string.h>

#define POSITION_GAIN 1.2 /* 1/s, like the three below */
#define VELOCITY_GAIN 2.5
#define ATTITUDE_GAIN 8.0
#define RATE_GAIN 25.0
#define MOTOR_LAG_S 0.05
#define WIND_LEARNING_S 2.0
#define PATH_SPEED_LAG_S 0.7
#define COMMAND_LAG_S 0.2
#define COMMAND_TIMEOUT_S 1.0
#define MAX_TILT_TANGENT 1.0
#define MAX_CATCH_UP_MPS 3.0
#define CLIMB_MPS 0.7
#define LEG_HEIGHT_M 0.06
#define LOWEST_FLIGHT_M 0.3
#define TOUCHDOWN_S 0.06
#define HAND_HEIGHT_M 1.1
#define WALKING_SPEED 0.6 /* of the path's */
#define STRIDE_RADPS 11.0
#define MOVING_MPS 0.8
#define STEERING_GAIN 3.0 /* 1/s */
#define MAX_STEERING_RADPS 1.5
#define WHEEL_LAG_S 0.2
#define TYRE_GRIP_S 0.05
#define CREEPING_MPS 0.05

static void approach(double *value, double target, double lag_s)
{
    *value += (target - *value) * SIM_TICK_S / lag_s;
}

static bool being_moved(const struct vehicle *vehicle, const struct fault_set *faults)
{
    return vehicle->moved_m < fault_size_or(fault_on_node(faults, FAULT_MOVED, vehicle->spec->id), 0);
}

static enum vehicle_support wanted_support(const struct vehicle *vehicle, const struct fault_set *faults)
{
    if (fault_on_node(faults, FAULT_CARRIED, vehicle->spec->id) || being_moved(vehicle, faults))
        return SUPPORT_HAND;
    return fault_on_node(faults, FAULT_GROUNDED, vehicle->spec->id) ? SUPPORT_GROUND : SUPPORT_ROTORS;
}

static double wanted_path_speed(const struct vehicle *vehicle, const struct fault_set *faults)
{
    enum vehicle_support wanted = wanted_support(vehicle, faults);
    if (wanted == SUPPORT_GROUND || being_moved(vehicle, faults) ||
        fault_on_node(faults, FAULT_HOVER, vehicle->spec->id))
        return 0;
    return wanted == SUPPORT_HAND ? WALKING_SPEED : 1;
}

static double wanted_yaw(const struct vehicle *vehicle)
{
    return vehicle->yaw_start_rad + vehicle->spec->spin_radps * vehicle->path_s +
           0.5 * sin(0.15 * vehicle->path_s + vehicle->yaw_phase_rad);
}

static void follow_path(struct vehicle *vehicle, double speed_change_per_s)
{
    struct setpoint *goal = &vehicle->goal;
    path_at(&vehicle->path, vehicle->path_s, goal);
    for (int i = 0; i < 3; i++) {
        goal->accel_enu_mps2[i] =
            goal->accel_enu_mps2[i] * square(vehicle->path_speed) + goal->vel_enu_mps[i] * speed_change_per_s;
        goal->vel_enu_mps[i] *= vehicle->path_speed;
    }
}

static void follow_command(struct vehicle *vehicle)
{
    struct setpoint *goal = &vehicle->goal;
    double *place_m = vehicle->path.centre_enu_m;
    vehicle->command_age_s += SIM_TICK_S;
    double share = vehicle->command_age_s < COMMAND_TIMEOUT_S ? vehicle->path_speed : 0;
    for (int i = 0; i < 3; i++) {
        goal->accel_enu_mps2[i] =
            (share * vehicle->command_enu_mps[i] - goal->vel_enu_mps[i]) / COMMAND_LAG_S;
        goal->vel_enu_mps[i] += goal->accel_enu_mps2[i] * SIM_TICK_S;
        place_m[i] += goal->vel_enu_mps[i] * SIM_TICK_S;
    }
    place_m[2] = fmax(place_m[2], LOWEST_FLIGHT_M);
    memcpy(goal->pos_enu_m, place_m, sizeof(goal->pos_enu_m));
}

static double wanted_height(const struct vehicle *vehicle, enum vehicle_support wanted)
{
    if (wanted == SUPPORT_ROTORS)
        return fmax(vehicle->goal.pos_enu_m[2], LOWEST_FLIGHT_M);
    return wanted == SUPPORT_HAND ? HAND_HEIGHT_M : 0;
}

static void change_path(struct vehicle *vehicle, const struct fault_set *faults)
{
    const struct scenario *scenario = vehicle->scenario;
    for (const struct change *change = scenario->changes; change < scenario->changes + scenario->change_count;
         change++)
        if (llround(change->from_s * SIM_TICK_HZ) == vehicle->tick - 1 &&
            (change->node == ANY_NODE || change->node == vehicle->spec->id))
            path_change(&vehicle->path, change, vehicle->path_s);
    if (being_moved(vehicle, faults)) {
        vehicle->moved_m += MOVING_MPS * SIM_TICK_S;
        vehicle->path.centre_enu_m[0] += MOVING_MPS * SIM_TICK_S;
    }
}

/* The path's setpoint, or a steady climb or descent while the height has to be another. */
static struct setpoint guide(struct vehicle *vehicle, const struct fault_set *faults)
{
    double speed_change_per_s = (wanted_path_speed(vehicle, faults) - vehicle->path_speed) / PATH_SPEED_LAG_S;
    vehicle->path_speed += speed_change_per_s * SIM_TICK_S;
    vehicle->path_s += vehicle->path_speed * SIM_TICK_S;
    if (vehicle->spec->path == PATH_COMMANDED)
        follow_command(vehicle);
    else
        follow_path(vehicle, speed_change_per_s);

    struct setpoint goal = vehicle->goal;
    goal.vel_enu_mps[0] += being_moved(vehicle, faults) ? MOVING_MPS : 0;
    double gap_m = wanted_height(vehicle, wanted_support(vehicle, faults)) - vehicle->height_m;
    double limit_mps = CLIMB_MPS + fabs(goal.vel_enu_mps[2]);
    double climb_mps = clamp(gap_m / SIM_TICK_S, -limit_mps, limit_mps);
    vehicle->height_m += climb_mps * SIM_TICK_S;
    vehicle->taking_off =
        climb_mps == limit_mps && (vehicle->taking_off || vehicle->body.support != SUPPORT_ROTORS);
    if (fabs(vehicle->height_m - goal.pos_enu_m[2]) > 1e-6) {
        goal.pos_enu_m[2] = vehicle->height_m;
        goal.vel_enu_mps[2] = climb_mps;
        goal.accel_enu_mps2[2] = 0;
    }
    return goal;
}

static void wanted_accel(const struct body_state *body, const struct setpoint *goal, double out[3])
{
    for (int i = 0; i < 3; i++) {
        double catch_up_mps = clamp(POSITION_GAIN * (goal->pos_enu_m[i] - body->pos_enu_m[i]),
                                    -MAX_CATCH_UP_MPS, MAX_CATCH_UP_MPS);
        out[i] = goal->accel_enu_mps2[i] +
                 VELOCITY_GAIN * (goal->vel_enu_mps[i] + catch_up_mps - body->vel_enu_mps[i]);
    }
}

/* The deceleration for each m/s of airspeed. */
static double drag_in(const struct vehicle *vehicle, const double wind_enu_mps[3])
{
    return vehicle->drag_per_s +
           vehicle->spec->quadratic_drag_per_m * vec3_distance(vehicle->body.vel_enu_mps, wind_enu_mps);
}

static void wanted_thrust(const struct vehicle *vehicle, const struct setpoint *goal, double out[3])
{
    wanted_accel(&vehicle->body, goal, out);
    double drag_per_s = drag_in(vehicle, vehicle->felt_wind_enu_mps);
    for (int i = 0; i < 3; i++)
        out[i] += drag_per_s * (vehicle->body.vel_enu_mps[i] - vehicle->felt_wind_enu_mps[i]);
    out[2] = clamp(out[2] + GRAVITY_MPS2, 0.3 * GRAVITY_MPS2, 1.8 * GRAVITY_MPS2);
    double excess = sqrt(square(out[0]) + square(out[1])) / (MAX_TILT_TANGENT * out[2]);
    if (excess > 1) {
        out[0] /= excess;
        out[1] /= excess;
    }
}

/* The attitude with that yaw whose z axis lies along `up`. */
static void attitude_for(const double up[3], double yaw_rad, double out[4])
{
    double tilt[4] = {vec3_norm(up) + up[2], -up[1], up[0], 0};
    quat_normalise(tilt);
    quat_multiply(tilt, (double[4]){cos(yaw_rad / 2), 0, 0, sin(yaw_rad / 2)}, out);
}

static void turn_towards(struct vehicle *vehicle, const double up[3])
{
    struct body_state *body = &vehicle->body;
    double wanted[4], error[4], turn[4], turned_rad[3];
    attitude_for(up, wanted_yaw(vehicle), wanted);
    quat_conjugate(body->attitude_wxyz, error);
    quat_multiply(error, wanted, error);
    for (int i = 0; i < 3; i++) {
        double before = body->rate_flu_radps[i];
        approach(&body->rate_flu_radps[i], ATTITUDE_GAIN * copysign(2, error[0]) * error[i + 1],
                 1 / RATE_GAIN);
        turned_rad[i] = (before + body->rate_flu_radps[i]) / 2 * SIM_TICK_S;
    }
    quat_from_rotvec(turned_rad, turn);
    quat_multiply(body->attitude_wxyz, turn, body->attitude_wxyz);
    quat_normalise(body->attitude_wxyz);
}

static void rotor_accel(const struct vehicle *vehicle, const double wind_enu_mps[3], double out[3])
{
    quat_rotate(vehicle->body.attitude_wxyz, (double[3]){0, 0, vehicle->thrust_mps2}, out);
    double drag_per_s = drag_in(vehicle, wind_enu_mps);
    for (int i = 0; i < 3; i++)
        out[i] -= drag_per_s * (vehicle->body.vel_enu_mps[i] - wind_enu_mps[i]);
    out[2] -= GRAVITY_MPS2;
}

static void fly(struct vehicle *vehicle, const struct setpoint *goal, const double wind_enu_mps[3],
                double accel[3])
{
    double thrust[3], thrust_flu[3];
    for (int i = 0; i < 3; i++)
        approach(&vehicle->felt_wind_enu_mps[i], wind_enu_mps[i], WIND_LEARNING_S);
    wanted_thrust(vehicle, goal, thrust);
    turn_towards(vehicle, thrust);
    quat_unrotate(vehicle->body.attitude_wxyz, thrust, thrust_flu);
    approach(&vehicle->thrust_mps2, thrust_flu[2], MOTOR_LAG_S);
    rotor_accel(vehicle, wind_enu_mps, accel);
}

static void rest(struct vehicle *vehicle, double accel[3])
{
    for (int i = 0; i < 3; i++)
        accel[i] = -vehicle->body.vel_enu_mps[i] / TOUCHDOWN_S;
    vehicle->thrust_mps2 = GRAVITY_MPS2;
    turn_towards(vehicle, (double[3]){0, 0, 1});
}

/* A hand pushes in any direction and tilts the drone as it likes. */
static void carry(struct vehicle *vehicle, const struct setpoint *goal, double t_s, double accel[3])
{
    wanted_accel(&vehicle->body, goal, accel);
    accel[2] += vehicle->path_speed * 2 * sin(STRIDE_RADPS * t_s);
    turn_towards(vehicle, (double[3]){0.1 + 0.15 * sin(0.9 * t_s), 0.2 * sin(0.53 * t_s + 1), 1});
}

/* A rover rolls only forwards, and steers towards where it should go. */
static void drive(struct vehicle *vehicle, const struct setpoint *goal, double accel[3])
{
    struct body_state *body = &vehicle->body;
    double yaw_rad = quat_yaw(body->attitude_wxyz), wanted[3] = {0}, vel[3];
    for (int i = 0; i < 2; i++)
        wanted[i] =
            goal->vel_enu_mps[i] + clamp(POSITION_GAIN * (goal->pos_enu_m[i] - body->pos_enu_m[i]), -1, 1);
    vec3_turn(wanted, -yaw_rad, wanted);
    vec3_turn(body->vel_enu_mps, -yaw_rad, vel);
    double steering_radps =
        vec3_norm(wanted) > CREEPING_MPS ? STEERING_GAIN * atan2(wanted[1], wanted[0]) : 0;
    double *rate_radps = &body->rate_flu_radps[2];
    approach(rate_radps, clamp(steering_radps, -MAX_STEERING_RADPS, MAX_STEERING_RADPS), WHEEL_LAG_S);
    vec3_turn((double[3]){(fmax(wanted[0], 0) - vel[0]) / WHEEL_LAG_S,
                          vel[0] * *rate_radps - vel[1] / TYRE_GRIP_S, 0},
              yaw_rad, accel);
    quat_from_euler(0, 0, yaw_rad + *rate_radps * SIM_TICK_S, body->attitude_wxyz);
}

/* The trapezoid rule, so that integrating the IMU's samples gives the true motion. */
static void move(struct body_state *body, const double accel[3])
{
    for (int i = 0; i < 3; i++) {
        double gain_mps = (body->accel_enu_mps2[i] + accel[i]) / 2 * SIM_TICK_S;
        body->pos_enu_m[i] += (body->vel_enu_mps[i] + gain_mps / 2) * SIM_TICK_S;
        body->vel_enu_mps[i] += gain_mps;
        body->accel_enu_mps2[i] = accel[i];
    }
}

static void steer(struct vehicle *vehicle, const double wind_enu_mps[3], const struct fault_set *faults,
                  double accel[3])
{
    struct body_state *body = &vehicle->body;
    change_path(vehicle, faults);
    struct setpoint goal = guide(vehicle, faults);
    enum vehicle_support wanted = vehicle->spec->is_rover ? SUPPORT_WHEELS : wanted_support(vehicle, faults);
    if (wanted != SUPPORT_GROUND || body->pos_enu_m[2] < LEG_HEIGHT_M + CLIMB_MPS * TOUCHDOWN_S)
        body->support = wanted;

    if (body->support == SUPPORT_ROTORS)
        fly(vehicle, &goal, wind_enu_mps, accel);
    else if (body->support == SUPPORT_GROUND)
        rest(vehicle, accel);
    else if (body->support == SUPPORT_WHEELS)
        drive(vehicle, &goal, accel);
    else
        carry(vehicle, &goal, (double)vehicle->tick * SIM_TICK_S, accel);
}

void vehicle_step(struct vehicle *vehicle, int64_t tick, const double wind_enu_mps[3],
                  const struct fault_set *faults)
{
    struct body_state *body = &vehicle->body;
    double accel[3];
    vehicle->tick = tick;
    if (vehicle->spec->path != PATH_EXTERNAL) {
        steer(vehicle, wind_enu_mps, faults, accel);
        move(body, accel);
    }
    body->airspeed_mps = body->support == SUPPORT_ROTORS ? vec3_distance(body->vel_enu_mps, wind_enu_mps) : 0;
    vehicle->past[tick % VEHICLE_PAST_TICKS] = *body;
}

const struct body_state *vehicle_past(const struct vehicle *vehicle, double ago_s)
{
    int64_t tick = vehicle->tick - llround(ago_s * SIM_TICK_HZ);
    return &vehicle->past[tick > 0 ? tick % VEHICLE_PAST_TICKS : 0];
}

static void start_flying(struct vehicle *vehicle)
{
    double thrust[3];
    wanted_thrust(vehicle, &vehicle->goal, thrust);
    attitude_for(thrust, wanted_yaw(vehicle), vehicle->body.attitude_wxyz);
    vehicle->thrust_mps2 = vec3_norm(thrust);
    rotor_accel(vehicle, vehicle->felt_wind_enu_mps, vehicle->body.accel_enu_mps2);
}

static void start(struct vehicle *vehicle, const struct fault_set *faults)
{
    struct body_state *body = &vehicle->body;
    memcpy(body->pos_enu_m, vehicle->goal.pos_enu_m, sizeof(body->pos_enu_m));
    attitude_for((double[3]){0, 0, 1}, wanted_yaw(vehicle), body->attitude_wxyz);
    if (vehicle->spec->is_anchor || vehicle->spec->is_rover || vehicle->spec->path == PATH_EXTERNAL) {
        body->support = vehicle->spec->is_rover ? SUPPORT_WHEELS : SUPPORT_GROUND;
        body->pos_enu_m[2] = vehicle->path.centre_enu_m[2];
        return;
    }
    memcpy(body->vel_enu_mps, vehicle->goal.vel_enu_mps, sizeof(body->vel_enu_mps));
    body->support = wanted_support(vehicle, faults);
    vehicle->height_m = wanted_height(vehicle, body->support);
    body->pos_enu_m[2] = fmax(vehicle->height_m, LEG_HEIGHT_M);
    if (body->support == SUPPORT_ROTORS)
        start_flying(vehicle);
}

void vehicle_init(struct vehicle *vehicle, const struct scenario *scenario, size_t index,
                  const struct fault_set *faults)
{
    const struct node_spec *spec = &scenario->nodes[index];
    struct rng rng = noise_stream(scenario->seed, STREAM_AIRFRAME, spec->id);
    *vehicle = (struct vehicle){.scenario = scenario, .spec = spec, .thrust_mps2 = GRAVITY_MPS2};
    double near_drag = spec->drag_per_s * (1 + spec->errors * rng_uniform(&rng, -0.15, 0.15));
    vehicle->drag_per_s = isnan(spec->true_drag_per_s) ? near_drag : spec->true_drag_per_s;
    vehicle->yaw_start_rad = rng_uniform(&rng, -M_PI, M_PI);
    vehicle->yaw_phase_rad = rng_uniform(&rng, -M_PI, M_PI);
    memcpy(vehicle->felt_wind_enu_mps, scenario->wind_enu_mps, sizeof(scenario->wind_enu_mps));
    path_init(&vehicle->path, scenario, index);
    vehicle->path_speed = wanted_path_speed(vehicle, faults);
    follow_path(vehicle, 0);
    start(vehicle, faults);
    vehicle->past[0] = vehicle->body;
}

void vehicle_command(struct vehicle *vehicle, const double vel_enu_mps[3])
{
    memcpy(vehicle->command_enu_mps, vel_enu_mps, sizeof(vehicle->command_enu_mps));
    vehicle->command_age_s = 0;
}
