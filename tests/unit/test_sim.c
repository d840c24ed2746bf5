/* The simulator's physics, sensor errors and faults. */
#include "base/geometry.h"
#include "sim/briefing.h"
#include "sim/score.h"
#include "sim/sim.h"
#include "tests/support/runner.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* What the first drone received. */
struct flight {
    struct sim *sim;
    struct sample last[SAMPLE_KINDS];
    size_t samples[SAMPLE_KINDS];
    size_t blocks, bytes, overtaken;
    uint8_t last_byte;
};

static void on_sample(void *context, size_t node, const struct sample *sample)
{
    struct flight *flight = context;
    if (node == 0) {
        flight->last[sample->kind] = *sample;
        flight->samples[sample->kind]++;
    }
}

static void on_data(void *context, size_t node, const struct air_block *block)
{
    struct flight *flight = context;
    if (node == 0) {
        flight->blocks++;
        flight->bytes += block->len;
        flight->overtaken += (int8_t)(block->bytes[0] - flight->last_byte) < 0;
        flight->last_byte = block->bytes[0];
    }
}

static struct flight start(const char *text)
{
    struct scenario scenario;
    struct scenario_error error;
    ck_assert_msg(scenario_parse(text, &scenario, &error) == 0, "%s", error.text);
    return (struct flight){.sim = sim_new(&scenario)};
}

static struct sim_truth step(struct flight *flight)
{
    struct sim_truth truth;
    sim_step(flight->sim, &(struct sim_sink){on_sample, on_data, flight});
    sim_truth(flight->sim, 0, &truth);
    return truth;
}

static struct sim_truth fly(struct flight *flight, double until_s)
{
    struct sim_truth truth;
    do
        truth = step(flight);
    while (sim_time_s(flight->sim) < until_s);
    return truth;
}

static struct flight flown(const char *text, double until_s)
{
    struct flight flight = start(text);
    fly(&flight, until_s);
    sim_free(flight.sim);
    flight.sim = nullptr;
    return flight;
}

START_TEST(integrating_a_perfect_imu_gives_the_true_velocity)
{
    struct flight flight = start("world gust=1; drone 1 errors=0 imu-rate=100; fault grounded from=5 to=15;"
                                 "fault carried from=20 to=25");
    struct sim_truth truth = step(&flight);
    double vel[3], accel[3];
    memcpy(vel, truth.body.vel_enu_mps, sizeof(vel));
    while (sim_time_s(flight.sim) < 30) {
        truth = step(&flight);
        quat_rotate(flight.last[SAMPLE_ATTITUDE].attitude_wxyz, flight.last[SAMPLE_IMU].imu.force_flu_mps2,
                    accel);
        accel[2] -= GRAVITY_MPS2;
        for (int i = 0; i < 3; i++)
            vel[i] += accel[i] * SIM_TICK_S;
    }
    ck_assert_double_lt(vec3_distance(vel, truth.body.vel_enu_mps), 0.03);
    sim_free(flight.sim);
}
END_TEST

START_TEST(integrating_a_perfect_gyro_gives_the_true_attitude)
{
    struct flight flight = start("drone 1 errors=0 imu-rate=100 spin=0.5");
    struct sim_truth truth = step(&flight);
    double attitude[4], turn[4], turned[3];
    memcpy(attitude, truth.body.attitude_wxyz, sizeof(attitude));
    while (sim_time_s(flight.sim) < 20) {
        truth = step(&flight);
        for (int i = 0; i < 3; i++)
            turned[i] = flight.last[SAMPLE_IMU].imu.rate_flu_radps[i] * SIM_TICK_S;
        quat_from_rotvec(turned, turn);
        quat_multiply(attitude, turn, attitude);
    }
    quat_conjugate(attitude, attitude);
    quat_multiply(attitude, truth.body.attitude_wxyz, turn);
    ck_assert_double_lt(vec3_norm(turn + 1), 0.005);
    sim_free(flight.sim);
}
END_TEST

START_TEST(lateral_accelerometers_feel_the_drag_of_the_airspeed)
{
    struct flight flight = start("world wind=3,-1,0; drone 1 errors=0 true-drag=0.25");
    struct sim_truth truth = fly(&flight, 10);
    const double *vel = truth.body.vel_enu_mps;
    double air[3] = {vel[0] - 3, vel[1] + 1, vel[2]};
    quat_unrotate(truth.body.attitude_wxyz, air, air);
    for (int i = 0; i < 2; i++)
        ck_assert_double_eq_tol(flight.last[SAMPLE_IMU].imu.force_flu_mps2[i], -0.25 * air[i], 0.01);
    sim_free(flight.sim);
}
END_TEST

static const char *const paths[] = {"drone 1", "drone 1 path=circle", "drone 1 path=eight",
                                    "drone 1 path=line travel=2,0,0",
                                    "world wind=6,0,0 gust=1; drone 1 path=hover"};

START_TEST(a_drone_keeps_to_its_path)
{
    struct flight flight = start(paths[_i]);
    struct path path;
    struct setpoint goal;
    double worst_m = 0;
    path_init(&path, sim_scenario(flight.sim), 0);
    while (sim_time_s(flight.sim) < 60) {
        struct sim_truth truth = step(&flight);
        path_at(&path, sim_time_s(flight.sim), &goal);
        worst_m = fmax(worst_m, vec3_distance(goal.pos_enu_m, truth.body.pos_enu_m));
    }
    ck_assert_double_lt(worst_m, 0.4);
    sim_free(flight.sim);
}
END_TEST

START_TEST(parallel_drones_keep_their_distance)
{
    struct flight flight = start("drone 1-2 path=parallel");
    double before[3], after[3], vel[3];
    sim_relative(flight.sim, 0, 1, before, vel);
    struct sim_truth truth = fly(&flight, 20);
    sim_relative(flight.sim, 0, 1, after, vel);
    ck_assert_double_gt(vec3_norm(truth.body.vel_enu_mps), 0.3);
    ck_assert_double_lt(vec3_distance(before, after), 0.05);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_drone_takes_off_and_lands)
{
    struct flight flight = start("drone 1 sensors=flow; fault grounded to=3; fault grounded from=15");
    ck_assert_double_lt(fly(&flight, 2.9).body.pos_enu_m[2], 0.1);
    ck_assert(flight.last[SAMPLE_LANDED].landed);
    ck_assert_uint_eq(flight.samples[SAMPLE_FLOW], 0);
    ck_assert_double_gt(fly(&flight, 14).body.pos_enu_m[2], 0.5);
    ck_assert(!flight.last[SAMPLE_LANDED].landed);
    struct sim_truth truth = fly(&flight, 30);
    ck_assert(flight.last[SAMPLE_LANDED].landed);
    ck_assert_double_eq_tol(truth.body.pos_enu_m[2], 0.05, 0.05);
    ck_assert_double_lt(vec3_norm(truth.body.vel_enu_mps), 1e-3);
    sim_free(flight.sim);
}
END_TEST

START_TEST(commands_are_flown_in_the_drones_own_frame_and_expire)
{
    struct flight flight = start("drone 1 path=commanded heading=1.5708 errors=0; drone 2");
    ck_assert_int_eq(sim_command(flight.sim, 1, (double[3]){1, 0, 0}), -EINVAL);
    ck_assert_int_eq(sim_command(flight.sim, 0, (double[3]){NAN, 0, 0}), -EINVAL);
    struct sim_truth truth;
    for (int i = 1; i <= 10; i++) {
        ck_assert_int_eq(sim_command(flight.sim, 0, (double[3]){0, 1, 0}), 0);
        truth = fly(&flight, 0.5 * i);
    }
    ck_assert_double_lt(vec3_distance(truth.body.vel_enu_mps, (double[3]){1, 0, 0}), 0.02);
    truth = fly(&flight, 11);
    ck_assert_double_lt(vec3_norm(truth.body.vel_enu_mps), 0.02);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_seed_fixes_the_flight_and_a_fault_leaves_the_rest_alone)
{
    struct flight plain = flown("drone 1-2 sensors=flow", 5);
    struct flight faulty = flown("drone 1-2 sensors=flow; fault bad-flow", 5);
    struct flight other = flown("seed 2; drone 1-2 sensors=flow", 5);
    ck_assert_mem_eq(&plain.last[SAMPLE_IMU].imu, &faulty.last[SAMPLE_IMU].imu, sizeof(plain.last[0].imu));
    ck_assert(plain.last[SAMPLE_RANGE].range.range_m == faulty.last[SAMPLE_RANGE].range.range_m);
    ck_assert(plain.last[SAMPLE_RANGE].range.range_m != other.last[SAMPLE_RANGE].range.range_m);
    ck_assert(plain.last[SAMPLE_FLOW].flow.vel_flu_mps[0] != faulty.last[SAMPLE_FLOW].flow.vel_flu_mps[0]);
}
END_TEST

START_TEST(range_errors_have_the_stated_size)
{
    struct flight flight = start("drone 1-2");
    double sum = 0, squares = 0, pos[3], vel[3];
    size_t count = 0, long_readings = 0;
    while (sim_time_s(flight.sim) < 300) {
        step(&flight);
        if (flight.samples[SAMPLE_RANGE] == count + long_readings)
            continue;
        sim_relative(flight.sim, 0, 1, pos, vel);
        double error = flight.last[SAMPLE_RANGE].range.range_m - vec3_norm(pos);
        long_readings += error > 0.6;
        count += error <= 0.6;
        sum += error <= 0.6 ? error : 0;
        squares += error <= 0.6 ? square(error) : 0;
    }
    double mean = sum / (double)count;
    ck_assert_double_eq_tol((double)count / (300 * 25), 0.94, 0.015);
    ck_assert_double_eq_tol((double)long_readings / (double)count, 0.008, 0.004);
    ck_assert_double_lt(fabs(mean), 0.3);
    ck_assert_double_eq_tol(sqrt(squares / (double)count - square(mean)), 0.1, 0.02);
    sim_free(flight.sim);
}
END_TEST

#define STILL \
    "radio errors=0; drone 1 path=hover at=0,0,2 errors=0 sensors=flow,height,baro,velocity;" \
    "anchor 9 at=3,0,6; fault "
#define ROLLING "rover 1 path=hover errors=0; fault "

/* What one fault does to the last sample of a perfect, hovering drone. */
static const struct {
    const char *scenario;
    enum sample_kind kind;
    size_t samples; /* in two seconds */
    double value;   /* the range, or else the first number */
} effects[] = {
    {STILL "range-bias size=0.7 node=9 peer=1", SAMPLE_RANGE, 50, 5.7},
    {STILL "range-bias to=1", SAMPLE_RANGE, 50, 5},
    {STILL "range-frozen from=0.5; fault range-bias from=1", SAMPLE_RANGE, 50, 5},
    {STILL "range-outage from=1.01", SAMPLE_RANGE, 25, 5},
    {STILL "range-outage from=0.01 to=0.21 every=1", SAMPLE_RANGE, 40, 5},
    {STILL "range-sparse size=10", SAMPLE_RANGE, 5, 5},
    {STILL "range-repeat", SAMPLE_RANGE, 200, 5},
    {STILL "away node=9 to=1", SAMPLE_RANGE, 26, 5},
    {STILL "floor-step", SAMPLE_HEIGHT, 50, 1.5},
    {STILL "baro-step", SAMPLE_BARO, 50, 3},
    {STILL "no-baro from=1.01", SAMPLE_BARO, 25, 2},
    {STILL "accel-bias", SAMPLE_IMU, 100, 0.2},
    {STILL "no-imu to=1", SAMPLE_IMU, 51, 0},
    {STILL "bad-odometry size=0.5", SAMPLE_VELOCITY, 50, 0.5},
    {STILL "autopilot-reboot from=0.5 to=1", SAMPLE_RESTART, 1, 0},
    {STILL "range-bias size=-1.3 from=1", SAMPLE_RANGE, 50, 3.7},
    {STILL "baro-drift size=0.5", SAMPLE_BARO, 50, 3},
    {STILL "baro-airspeed size=1; world wind=4,0,0", SAMPLE_BARO, 50, 2.816},
    {STILL "velocity-spike from=1.99", SAMPLE_VELOCITY, 50, 20},
    {STILL "velocity-spike from=1.95", SAMPLE_VELOCITY, 50, 0},
    {STILL "flow-spike from=1.99", SAMPLE_FLOW, 50, 20},
    {ROLLING "hover from=9", SAMPLE_ODOMETRY, 50, 0},
    {ROLLING "no-odometry to=1", SAMPLE_ODOMETRY, 26, 0},
    {ROLLING "odometry-drift size=0.5", SAMPLE_ODOMETRY, 50, 1},
    {ROLLING "odometry-jump from=0.1 to=0.2 every=1", SAMPLE_ODOMETRY, 50, 4},
    {ROLLING "odometry-spike from=1.99", SAMPLE_ODOMETRY, 50, 10},
    {ROLLING "odometry-spike from=1.95", SAMPLE_ODOMETRY, 50, 0},
    {ROLLING "odometry-jump; fault odometry-silent-reset from=1", SAMPLE_ODOMETRY, 50, 0},
    {ROLLING "hover", SAMPLE_IMU, 0, 0},
};

START_TEST(a_fault_has_its_effect)
{
    struct flight flight = flown(effects[_i].scenario, 2);
    const struct sample *last = &flight.last[effects[_i].kind];
    ck_assert_uint_eq(flight.samples[effects[_i].kind], effects[_i].samples);
    ck_assert_double_eq_tol(last->kind == SAMPLE_RANGE ? last->range.range_m : last->height_m,
                            effects[_i].value, 0.01);
}
END_TEST

/* The last samples of a flight under the release that first read it. */
START_TEST(a_scenario_of_version_1_gives_the_same_flight)
{
    struct flight flight =
        flown("version 1; seed 5; world wind=2,1,0 gust=0.5; drone 1-2 sensors=flow,baro,velocity;"
              "fault grounded to=2; fault bad-flow; fault vibration",
              10);
    ck_assert_double_eq_tol(flight.last[SAMPLE_RANGE].range.range_m, 6.2415, 1e-3);
    ck_assert_double_eq_tol(flight.last[SAMPLE_FLOW].flow.vel_flu_mps[0], 0.4944, 1e-3);
    ck_assert_double_eq_tol(flight.last[SAMPLE_BARO].baro_m, 3.0843, 1e-3);
}
END_TEST

START_TEST(local_gusts_differ_between_drones_and_others_do_not)
{
    struct flight flight = start(_i ? "world wind=4,0,0 local-gust=1; drone 1-2 path=hover true-drag=0.3"
                                    : "world wind=4,0,0 gust=1; drone 1-2 path=hover true-drag=0.3");
    double squares = 0;
    while (sim_time_s(flight.sim) < 200) {
        struct sim_truth first = step(&flight), second;
        sim_truth(flight.sim, 1, &second);
        squares += square(first.body.airspeed_mps - second.body.airspeed_mps) / (200 * SIM_TICK_HZ);
    }
    ck_assert_double_eq_tol(sqrt(squares), _i ? 1.3 : 0, _i ? 0.3 : 0.02);
    sim_free(flight.sim);
}
END_TEST

START_TEST(quadratic_drag_grows_with_the_airspeed)
{
    struct flight flight =
        start("drone 1 errors=0 path=hover travel=8,0,0 true-drag=0.2 quadratic-drag=0.02");
    struct sim_truth truth = fly(&flight, 10);
    double air[3];
    quat_unrotate(truth.body.attitude_wxyz, truth.body.vel_enu_mps, air);
    for (int i = 0; i < 2; i++)
        ck_assert_double_eq_tol(flight.last[SAMPLE_IMU].imu.force_flu_mps2[i], -0.36 * air[i], 0.02);
    sim_free(flight.sim);
}
END_TEST

static const struct {
    const char *fault;
    enum sample_kind kind;
} late_sensors[] = {{"late-imu", SAMPLE_IMU},           {"late-flow", SAMPLE_FLOW},
                    {"late-height", SAMPLE_HEIGHT},     {"late-baro", SAMPLE_BARO},
                    {"late-velocity", SAMPLE_VELOCITY}, {"late-odometry", SAMPLE_ODOMETRY},
                    {"range-late", SAMPLE_RANGE}};

static double value_of(const struct sample *sample)
{
    return sample->kind == SAMPLE_RANGE ? sample->range.range_m : sample->height_m;
}

START_TEST(a_late_sensor_gives_an_earlier_value)
{
    static const char swarm[] =
        "radio errors=0; drone 1-2 errors=0 sensors=flow,height,baro,velocity,odometry";
    char text[200];
    snprintf(text, sizeof(text), "%s; fault %s size=0.4", swarm, late_sensors[_i].fault);
    enum sample_kind kind = late_sensors[_i].kind;
    struct flight late = flown(text, 5), then = flown(swarm, 4.6), now = flown(swarm, 5);
    ck_assert_double_eq_tol(value_of(&late.last[kind]), value_of(&then.last[kind]), 1e-9);
    ck_assert_double_gt(fabs(value_of(&late.last[kind]) - value_of(&now.last[kind])), 1e-3);
}
END_TEST

START_TEST(a_rough_barometer_has_the_stated_size)
{
    struct flight flight = start(STILL "baro-rough size=1");
    double squares = 0;
    for (int i = 1; i <= 400; i++) {
        fly(&flight, i);
        squares += square(flight.last[SAMPLE_BARO].baro_m - 2) / 400;
    }
    ck_assert_double_eq_tol(sqrt(squares), sqrt(1.25), 0.15);
    sim_free(flight.sim);
}
END_TEST

#define WITH_GPS "drone 1 errors=0 path=hover sensors=velocity; fault "

START_TEST(a_gps_glitch_moves_the_autopilot_by_its_size_and_back)
{
    struct flight flight = start(WITH_GPS "gps-glitch size=4 from=1 to=21");
    double moved_m[3] = {0};
    for (int k = 1; k <= 45 * 25; k++) {
        fly(&flight, k / 25.0);
        for (int i = 0; i < 3; i++)
            moved_m[i] += flight.last[SAMPLE_VELOCITY].vel_enu_mps[i] / 25;
        if (k == 20 * 25)
            ck_assert_double_eq_tol(vec3_norm(moved_m), 4, 0.05);
    }
    ck_assert_double_lt(vec3_norm(moved_m), 0.05);
    sim_free(flight.sim);
}
END_TEST

START_TEST(without_gps_the_velocity_drifts_until_it_returns)
{
    const char *text = WITH_GPS "gps-lost size=0.1 from=1 to=11";
    ck_assert_double_eq_tol(vec3_norm(flown(text, 11).last[SAMPLE_VELOCITY].vel_enu_mps), 1, 0.03);
    ck_assert_double_lt(vec3_norm(flown(text, 21).last[SAMPLE_VELOCITY].vel_enu_mps), 0.02);
}
END_TEST

static double angle_between(const double a_wxyz[4], const double b_wxyz[4])
{
    double turn[4];
    quat_conjugate(a_wxyz, turn);
    quat_multiply(turn, b_wxyz, turn);
    return 2 * asin(vec3_norm(turn + 1));
}

START_TEST(the_gyro_shares_a_slant_of_the_attitude)
{
    struct flight flight = start("drone 1 errors=0 imu-rate=100 spin=0.5; fault slant size=0.1 from=1");
    struct sim_truth truth = step(&flight);
    double integrated[4], turn[4], turned[3];
    memcpy(integrated, truth.body.attitude_wxyz, sizeof(integrated));
    while (sim_time_s(flight.sim) < 10) {
        truth = step(&flight);
        for (int i = 0; i < 3; i++)
            turned[i] = flight.last[SAMPLE_IMU].imu.rate_flu_radps[i] * SIM_TICK_S;
        quat_from_rotvec(turned, turn);
        quat_multiply(integrated, turn, integrated);
    }
    const double *reported = flight.last[SAMPLE_ATTITUDE].attitude_wxyz;
    ck_assert_double_eq_tol(angle_between(reported, truth.body.attitude_wxyz), 0.1, 0.001);
    ck_assert_double_lt(angle_between(reported, integrated), 0.01);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_journey_bends_and_a_formation_rearranges_itself)
{
    struct flight flight = start("drone 1 at=0,0,3; drone 2 at=5,0,3; fault grounded to=4;"
                                 "change from=10 sway=0 travel=4,0,0; change from=30 travel=0,-3,0;"
                                 "change node=2 from=40 over=10 at=0,6,4");
    double pos[3], vel[3];
    struct sim_truth truth = fly(&flight, 29);
    sim_relative(flight.sim, 0, 1, pos, vel);
    ck_assert_double_lt(vec3_distance(truth.body.vel_enu_mps, (double[3]){4, 0, 0}), 0.01);
    ck_assert_double_lt(vec3_distance(pos, (double[3]){5, 0, 0}), 0.02);
    while (sim_time_s(flight.sim) < 60)
        ck_assert_double_lt(vec3_norm(step(&flight).body.accel_enu_mps2), 1.5);
    truth = step(&flight);
    sim_relative(flight.sim, 0, 1, pos, vel);
    ck_assert_double_lt(vec3_distance(truth.body.pos_enu_m, (double[3]){80, -78, 3}), 0.1);
    ck_assert_double_lt(vec3_distance(pos, (double[3]){0, 6, 1}), 0.02);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_rover_rolls_forwards_on_its_floor)
{
    struct flight flight = start("rover 1 at=0,0,0.4");
    double driven_m = 0, vel[3];
    while (sim_time_s(flight.sim) < 60) {
        struct sim_truth truth = step(&flight);
        quat_unrotate(truth.body.attitude_wxyz, truth.body.vel_enu_mps, vel);
        if (truth.body.pos_enu_m[2] != 0.4 || vel[0] < -0.01 || fabs(vel[1]) > 0.02)
            ck_abort_msg("it skids or leaves the floor at %g s", sim_time_s(flight.sim));
        driven_m += vel[0] * SIM_TICK_S;
    }
    ck_assert_double_gt(driven_m, 15);
    sim_free(flight.sim);
}
END_TEST

/* Whatever its frame does, a step of the odometry is the true step in the frame that the truth names. */
START_TEST(odometry_is_scaled_turned_and_reset)
{
    struct flight flight = start("drone 1 imu=no sensors=odometry errors=0 heading=1; fault odometry-scale;"
                                 "fault odometry-turn size=0.05; fault odometry-reset from=12");
    struct sim_truth before = fly(&flight, 10);
    struct sample first = flight.last[SAMPLE_ODOMETRY];
    struct sim_truth after = fly(&flight, 10.04);
    const struct sample *last = &flight.last[SAMPLE_ODOMETRY];
    double step_m[3];
    for (int i = 0; i < 3; i++)
        step_m[i] = 1.2 * (after.body.pos_enu_m[i] - before.body.pos_enu_m[i]);
    ck_assert_double_eq_tol(after.frame_rad, 1.5, 0.01);
    vec3_turn(step_m, after.frame_rad, step_m);
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(last->odometry.pos_m[i] - first.odometry.pos_m[i], step_m[i], 1e-9);
    ck_assert_uint_eq(last->odometry.reset_counter, 0);
    fly(&flight, 12);
    ck_assert_uint_eq(last->odometry.reset_counter, 1);
    ck_assert(vec3_norm(last->odometry.pos_m) == 0 && fabs(quat_yaw(last->odometry.attitude_wxyz)) < 1e-9);
    sim_free(flight.sim);
}
END_TEST

#define LAID_OUT "drone 1 path=hover at=1,0,2; drone 2 path=hover at=4,2,2; fault grounded; layout errors=0 "

static const struct {
    const char *scenario;
    double first_m[3];
} layouts[] = {
    {LAID_OUT, {1, 0, 0.06}},
    {LAID_OUT "swap=2,1", {4, 2, 0.06}},
    {LAID_OUT "misplace=1 by=0,3,0", {1, 3, 0.06}},
    {LAID_OUT "turn=1.5708", {0, 1, 0.06}},
    {LAID_OUT "mirror=yes", {-1, 0, 0.06}},
    {LAID_OUT "; fault moved node=1 from=1", {1, 0, 0.06}},
};

START_TEST(a_layout_says_where_they_started_unless_it_is_wrong)
{
    struct flight flight = start(layouts[_i].scenario);
    struct engine_settings settings;
    struct sim_truth truth = fly(&flight, 10);
    ck_assert_int_eq(briefing_settings(flight.sim, 1, &settings), 0);
    ck_assert(settings.self_id == 2 && settings.place_count == 2 && settings.places[0].sigma_m == 0.3);
    ck_assert_double_lt(vec3_distance(settings.places[0].pos_enu_m, layouts[_i].first_m), 1e-3);
    ck_assert_int_eq(truth.body.support, SUPPORT_GROUND);
    ck_assert_double_eq_tol(truth.body.pos_enu_m[0], strstr(layouts[_i].scenario, "moved") ? 3 : 1, 0.15);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_layout_is_as_good_as_it_says)
{
    struct flight flight = start("drone 1-40; anchor 41-80; layout sigma=0.3 anchor-sigma=0.05");
    struct place_setting places[SIM_MAX_NODES];
    struct engine_settings settings;
    double squares = 0;
    ck_assert_uint_eq(briefing_layout(flight.sim, places), 80);
    for (size_t i = 0; i < 80; i++) {
        struct sim_truth truth;
        sim_truth(flight.sim, i, &truth);
        squares += square(vec3_distance(places[i].pos_enu_m, truth.start_enu_m) / (i < 40 ? 0.3 : 0.05));
    }
    ck_assert_double_eq_tol(squares / 240, 1, 0.25);
    ck_assert_int_eq(briefing_settings(flight.sim, 0, &settings), -ENOSPC);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_blocked_path_shows_in_the_signal_levels)
{
    struct sample clear = flown(STILL "hover", 1).last[SAMPLE_RANGE];
    struct sample blocked = flown(STILL "range-blocked", 1).last[SAMPLE_RANGE];
    ck_assert_double_le(clear.range.total_db - clear.range.first_path_db, 6);
    ck_assert_double_ge(blocked.range.total_db - blocked.range.first_path_db, 9);
    ck_assert_double_gt(blocked.range.range_m, clear.range.range_m + 0.5);
}
END_TEST

START_TEST(a_yaw_jump_turns_the_attitude_and_the_frame_of_the_truth_alike)
{
    struct flight flight = start(STILL "yaw-jump size=0.5 from=1");
    struct sim_truth truth = fly(&flight, 2);
    double pos[3], vel[3];
    sim_relative(flight.sim, 0, 1, pos, vel);
    double jump = quat_yaw(flight.last[SAMPLE_ATTITUDE].attitude_wxyz) - quat_yaw(truth.body.attitude_wxyz);
    ck_assert_double_eq_tol(wrap_angle(jump), 0.5, 1e-6);
    ck_assert_double_eq_tol(atan2(pos[1], pos[0]), 0.5, 1e-3);
    sim_free(flight.sim);
}
END_TEST

START_TEST(clocks_differ_drift_and_restart)
{
    struct flight flight = start("drone 1-2; fault reboot node=1 from=100 to=102");
    struct sim_truth first = fly(&flight, 1), other;
    sim_truth(flight.sim, 1, &other);
    ck_assert_double_gt(fabs(ns_to_s(first.clock_ns - other.clock_ns)), 1);
    double drift = ns_to_s(fly(&flight, 99).clock_ns - first.clock_ns) / 98 - 1;
    ck_assert(fabs(drift) > 1e-8 && fabs(drift) < 50e-6);
    ck_assert(!fly(&flight, 101).powered);
    struct sim_truth again = fly(&flight, 103);
    ck_assert_uint_eq(again.boots, 2);
    ck_assert_double_lt(ns_to_s(again.clock_ns), 22);
    sim_free(flight.sim);
}
END_TEST

/* Of 1,000 packets of 50 bytes. */
static const struct {
    const char *scenario;
    double blocks, bytes;
    bool reorders;
} deliveries[] = {
    {"drone 1-2", 1000, 50000, false},
    {"drone 1-2; fault packet-loss node=2 peer=1", 700, 35000, false},
    {"drone 1-2; fault packet-loss node=1 peer=2", 1000, 50000, false},
    {"drone 1-2; fault packet-repeat", 1300, 65000, false},
    {"drone 1-2; fault packet-split", 1300, 50000, false},
    {"drone 1-2; fault packet-delay size=0.5", 1000, 50000, true},
    {"drone 1-2; fault away node=1", 0, 0, false},
};

START_TEST(user_data_suffers_its_faults)
{
    struct flight flight = start(deliveries[_i].scenario);
    uint8_t packet[50];
    for (int i = 1; i <= 1000; i++) {
        memset(packet, i, sizeof(packet));
        sim_send(flight.sim, 1, packet, sizeof(packet));
        fly(&flight, i / 10.0);
    }
    fly(&flight, 101);
    ck_assert_double_eq_tol((double)flight.blocks, deliveries[_i].blocks, 45);
    ck_assert_double_eq_tol((double)flight.bytes, deliveries[_i].bytes, 45 * 50);
    ck_assert_int_eq(flight.overtaken > 0, deliveries[_i].reorders);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_radio_carries_a_hundred_bytes_per_cycle)
{
    static const uint8_t data[500];
    struct flight flight = start("drone 1-21");
    sim_send(flight.sim, 1, data, sizeof(data));
    fly(&flight, 0.35);
    ck_assert_uint_eq(flight.bytes, 300);
    sim_free(flight.sim);
}
END_TEST

START_TEST(a_score_counts_what_is_missing_wrong_and_overconfident)
{
    const double truth[3] = {3, 0, 0}, cov[9] = {0.04, 0, 0, 0, 0.04, 0, 0, 0, 0.04};
    struct tally tally = {0}, sum = {0};
    ck_assert(isnan(tally_score(&tally).rmse_m));
    tally_add(&tally, truth, (double[3]){3.3, 0, 0}, cov, 0.5, true);
    tally_add(&tally, truth, (double[3]){3, 0.3, 0}, cov, 0.1, false);
    tally_add(&tally, truth, (double[3]){3, 0, 2}, cov, 1.9, true);
    tally_add(&tally, truth, (double[3]){NAN, NAN, NAN}, cov, NAN, false);
    tally_merge(&sum, &tally);
    struct score score = tally_score(&sum);
    ck_assert(score.beyond == 0.5 && fabs(score.bound_m - 1.2) < 1e-12);
    ck_assert_double_eq_tol(score.rmse_m, sqrt((0.09 + 0.09 + 4 + 9) / 4), 1e-9);
    ck_assert(score.inside == 0.5 && score.tracking == 0.5 && score.misled == 0.25 && score.max_error_m == 3);
    ck_assert_double_eq_tol(score.sigma_ratio, sqrt(0.12) / 0.3, 0.06);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, integrating_a_perfect_imu_gives_the_true_velocity);
    tcase_add_test(tests, integrating_a_perfect_gyro_gives_the_true_attitude);
    tcase_add_test(tests, lateral_accelerometers_feel_the_drag_of_the_airspeed);
    tcase_add_loop_test(tests, a_drone_keeps_to_its_path, 0, ARRAY_LEN(paths));
    tcase_add_test(tests, parallel_drones_keep_their_distance);
    tcase_add_test(tests, a_drone_takes_off_and_lands);
    tcase_add_test(tests, commands_are_flown_in_the_drones_own_frame_and_expire);
    tcase_add_test(tests, a_seed_fixes_the_flight_and_a_fault_leaves_the_rest_alone);
    tcase_add_test(tests, range_errors_have_the_stated_size);
    tcase_add_loop_test(tests, a_fault_has_its_effect, 0, ARRAY_LEN(effects));
    tcase_add_test(tests, a_scenario_of_version_1_gives_the_same_flight);
    tcase_add_loop_test(tests, local_gusts_differ_between_drones_and_others_do_not, 0, 2);
    tcase_add_test(tests, quadratic_drag_grows_with_the_airspeed);
    tcase_add_loop_test(tests, a_late_sensor_gives_an_earlier_value, 0, ARRAY_LEN(late_sensors));
    tcase_add_test(tests, a_rough_barometer_has_the_stated_size);
    tcase_add_test(tests, a_gps_glitch_moves_the_autopilot_by_its_size_and_back);
    tcase_add_test(tests, without_gps_the_velocity_drifts_until_it_returns);
    tcase_add_test(tests, the_gyro_shares_a_slant_of_the_attitude);
    tcase_add_test(tests, a_journey_bends_and_a_formation_rearranges_itself);
    tcase_add_test(tests, a_rover_rolls_forwards_on_its_floor);
    tcase_add_test(tests, odometry_is_scaled_turned_and_reset);
    tcase_add_loop_test(tests, a_layout_says_where_they_started_unless_it_is_wrong, 0, ARRAY_LEN(layouts));
    tcase_add_test(tests, a_layout_is_as_good_as_it_says);
    tcase_add_test(tests, a_blocked_path_shows_in_the_signal_levels);
    tcase_add_test(tests, a_yaw_jump_turns_the_attitude_and_the_frame_of_the_truth_alike);
    tcase_add_test(tests, clocks_differ_drift_and_restart);
    tcase_add_loop_test(tests, user_data_suffers_its_faults, 0, ARRAY_LEN(deliveries));
    tcase_add_test(tests, a_radio_carries_a_hundred_bytes_per_cycle);
    tcase_add_test(tests, a_score_counts_what_is_missing_wrong_and_overconfident);
}
