/* One simulated robot's navigator, whose sensors disagree: it must find the wrong one, and only that. */
#include "base/geometry.h"
#include "base/units.h"
#include "motion/navigator.h"
#include "tests/support/expect.h"

#include <string.h>

#define DEGREE (M_PI / 180)
#define ONSET_S 40.0
#define WITH_ODOMETRY "drone 1 sensors=odometry,baro"
#define WITH_VELOCITY "drone 1 sensors=velocity,baro"
#define ONLY_ODOMETRY "drone 1 sensors=odometry imu=no"
#define WINDY "world wind=4,0,0 gust=0.6 local-gust=0.4; "

/* What is done to the simulator's samples. */
struct spoiler {
    double mounting_deg[3];
    bool from_first_pose;   /* the odometry's frame is tilted as its sensor is */
    bool stated;            /* the navigator is told of the mounting */
    double runaway_mps2[3]; /* of the odometry, from ONSET_S */
    double leap_mps;        /* likewise, at once */
    double yaw_error_deg;   /* of the attitude alone, until ONSET_S */
};

struct flight {
    struct spoiler spoiler;
    struct swarm *swarm;
    struct navigator *navigator;
    struct navigator_report report;
    int64_t first_ns;
    double t_s;
};

/* Over one span of a flight. */
struct outcome {
    unsigned ever, always;                                       /* enum motion_fault */
    double velocity_error_mps, climb_error_mps, speed_error_mps; /* the largest */
    double tilt_noise_rad;
};

static void spoil_pose(const struct spoiler *spoiler, double faulty_s, struct sample *pose)
{
    const double *deg = spoiler->mounting_deg;
    double mounting[4], *attitude = pose->odometry.attitude_wxyz, *pos_m = pose->odometry.pos_m;
    quat_from_euler(deg[0] * DEGREE, deg[1] * DEGREE, deg[2] * DEGREE, mounting);
    quat_multiply(attitude, mounting, attitude);
    for (int k = 0; k < 3; k++)
        pos_m[k] += spoiler->runaway_mps2[k] * square(faulty_s) / 2;
    pos_m[0] += spoiler->leap_mps * faulty_s;
    if (!spoiler->from_first_pose)
        return;
    quat_conjugate(mounting, mounting);
    quat_multiply(mounting, attitude, attitude);
    quat_rotate(mounting, pos_m, pos_m);
}

static void take_sample(uint32_t id, const struct swarm_call *call, void *context)
{
    struct flight *f = context;
    if (id != 1 || call->kind != CALL_SAMPLE || call->sample.kind == SAMPLE_RANGE)
        return;
    struct sample sample = call->sample;
    f->first_ns = f->first_ns == NEVER_NS ? sample.t_ns : f->first_ns;
    double faulty_s = fmax(ns_to_s(sample.t_ns - f->first_ns) - ONSET_S, 0), turn[4];
    quat_from_euler(0, 0, f->spoiler.yaw_error_deg * DEGREE, turn);
    if (sample.kind == SAMPLE_ODOMETRY)
        spoil_pose(&f->spoiler, faulty_s, &sample);
    if (sample.kind == SAMPLE_ATTITUDE && faulty_s == 0)
        quat_multiply(turn, sample.attitude_wxyz, sample.attitude_wxyz);
    if (navigator_add(f->navigator, &sample) > 0)
        navigator_report(f->navigator, &f->report);
}

static void take_off(struct flight *f, int seed, const char *scenario, struct spoiler spoiler)
{
    struct navigator_settings settings = {.drag_per_s = 0.38, .rover = strstr(scenario, "rover") != nullptr};
    for (int k = 0; k < 3 && spoiler.stated; k++)
        settings.odometry_rotation_rad[k] = spoiler.mounting_deg[k] * DEGREE;
    *f = (struct flight){spoiler, .navigator = navigator_new(&settings), .first_ns = NEVER_NS};
    f->swarm = expect_swarm(seed, scenario, &(struct swarm_options){.tap = take_sample, .context = f});
}

static struct outcome fly(struct flight *f, double until_s)
{
    struct outcome out = {.always = ~0U};
    while (f->t_s < until_s) {
        swarm_run(f->swarm, f->t_s += 0.2);
        struct sim_truth truth = swarm_truth(f->swarm, 1);
        const double *true_mps = truth.body.vel_enu_mps;
        double vel_mps[3];
        vec3_turn(f->report.motion.vel_mps, f->report.motion.frame_rad, vel_mps);
        out.ever |= f->report.faults;
        out.always &= f->report.faults;
        out.velocity_error_mps = fmax(out.velocity_error_mps, vec3_distance(vel_mps, true_mps));
        out.climb_error_mps = fmax(out.climb_error_mps, fabs(vel_mps[2] - true_mps[2]));
        out.speed_error_mps = fmax(out.speed_error_mps, fabs(vec3_norm(vel_mps) - vec3_norm(true_mps)));
        out.tilt_noise_rad = fmax(out.tilt_noise_rad, f->report.motion.imu.tilt_noise_rad);
    }
    return out;
}

static void land(struct flight *f)
{
    swarm_free(f->swarm);
    navigator_free(f->navigator);
}

/* Flies a scenario, and gives the outcome of the span between two times. */
static struct outcome outcome_of(int seed, const char *scenario, struct spoiler spoiler, double from_s,
                                 double to_s)
{
    struct flight f;
    take_off(&f, seed, scenario, spoiler);
    fly(&f, from_s);
    struct outcome out = fly(&f, to_s);
    land(&f);
    return out;
}

static const char *const sound[] = {
    WITH_ODOMETRY,       WINDY WITH_ODOMETRY,
    WINDY WITH_VELOCITY, WINDY "drone 1 sensors=flow,height,baro",
    ONLY_ODOMETRY,       "rover 1",
    "rover 1 imu=yes",   WITH_VELOCITY "; fault grounded to=10; fault grounded from=60",
};

START_TEST(sound_sensors_are_never_blamed)
{
    ck_assert_uint_eq(
        outcome_of(_i % EXPECT_SEEDS, sound[_i / EXPECT_SEEDS], (struct spoiler){0}, 0, 90).ever, 0);
}
END_TEST

static const struct {
    const char *scenario;
    struct spoiler spoiler;
} mountings[] = {
    {WITH_ODOMETRY, {.mounting_deg = {-90, 0, -90}}},
    {WITH_ODOMETRY, {.mounting_deg = {-90, 0, -90}, .from_first_pose = true}},
    {WITH_ODOMETRY, {.mounting_deg = {0, 0, 90}}},
    {WITH_ODOMETRY, {.mounting_deg = {180, 0, 0}, .from_first_pose = true}},
    {WITH_ODOMETRY, {.mounting_deg = {0, 15, 0}}},
    {ONLY_ODOMETRY " spin=0.1", {.mounting_deg = {0, 25, 0}, .from_first_pose = true}},
    {ONLY_ODOMETRY " spin=0.1", {.mounting_deg = {-20, 0, 30}, .from_first_pose = true}},
    {"rover 1", {.mounting_deg = {0, 15, 0}, .from_first_pose = true}},
};

START_TEST(a_mounting_is_noticed_until_it_is_stated)
{
    const char *scenario = mountings[_i / EXPECT_SEEDS].scenario;
    struct spoiler spoiler = mountings[_i / EXPECT_SEEDS].spoiler;
    int seed = _i % EXPECT_SEEDS;
    ck_assert(outcome_of(seed, scenario, spoiler, 35, 50).always & MOTION_ODOMETRY_MOUNTING);

    spoiler.stated = true;
    struct outcome stated = outcome_of(seed, scenario, spoiler, 10, 50);
    struct outcome plain = outcome_of(seed, scenario, (struct spoiler){0}, 10, 50);
    ck_assert_uint_eq(stated.ever, 0);
    ck_assert_double_eq_tol(stated.climb_error_mps, plain.climb_error_mps, 0.01);
    ck_assert_double_eq_tol(stated.speed_error_mps, plain.speed_error_mps, 0.01);
}
END_TEST

START_TEST(a_tilted_frame_is_doubted_as_far_as_it_errs)
{
    struct flight f;
    take_off(&f, _i, ONLY_ODOMETRY " spin=0.1", (struct spoiler){{0, 25, 0}, .from_first_pose = true});
    fly(&f, 35);
    while (f.t_s < 50) {
        double error_mps = fly(&f, f.t_s + 0.1).climb_error_mps;
        ck_assert_double_lt(error_mps, 3 * f.report.motion.drift_mps[1]);
    }
    land(&f);
}
END_TEST

static const struct spoiler runaways[] = {
    {.runaway_mps2 = {0, 0, 0.1}},
    {.runaway_mps2 = {0, 0, -0.3}},
    {.runaway_mps2 = {0.15, 0, 0}},
    {.runaway_mps2 = {0.3, -0.5, 0}},
};

START_TEST(a_runaway_is_not_reported_as_motion)
{
    struct outcome out =
        outcome_of(_i % EXPECT_SEEDS, "drone 1 sensors=odometry", runaways[_i / EXPECT_SEEDS], 58, 70);
    ck_assert(out.always & (MOTION_ODOMETRY_DENIED | MOTION_ODOMETRY_MOUNTING));
    ck_assert_double_lt(out.velocity_error_mps, 1);
}
END_TEST

START_TEST(an_impossible_speed_is_never_believed)
{
    struct flight f;
    take_off(&f, 0, ONLY_ODOMETRY, (struct spoiler){.leap_mps = 100});
    fly(&f, 50);
    ck_assert_double_lt(vec3_norm(f.report.motion.total_m), 10);
    land(&f);
}
END_TEST

static const struct {
    const char *scenario;
    unsigned named; /* any of these, and no other */
} passing_faults[] = {
    {WITH_VELOCITY "; fault gps-glitch size=5 from=40 to=55", MOTION_VELOCITY_DENIED},
    {WITH_VELOCITY "; fault gps-lost size=0.1 from=40 to=60", MOTION_VELOCITY_DENIED},
    {WITH_ODOMETRY "; fault odometry-drift size=0.6 from=40 to=60", MOTION_ODOMETRY_DENIED},
    {WITH_ODOMETRY "; fault odometry-scale size=1.5 from=40 to=60",
     MOTION_ODOMETRY_DENIED | MOTION_ODOMETRY_MOUNTING},
    {"drone 1" WITH_FLOW "; fault bad-flow size=0.5 from=40 to=60", MOTION_FLOW_DENIED},
    {"drone 1" WITH_FLOW "; fault vibration size=6 from=40 to=60", MOTION_IMU_SET_ASIDE},
    {"drone 1 sensors=height,baro; fault baro-drift size=0.15 from=40 to=60", MOTION_BARO_DRIFTS},
    {WITH_VELOCITY "; fault baro-drift size=-0.25 from=40 to=60", MOTION_BARO_DRIFTS},
};

START_TEST(the_wrong_sensor_is_named_and_taken_back_when_it_mends)
{
    unsigned named = passing_faults[_i / EXPECT_SEEDS].named;
    struct flight f;
    take_off(&f, _i % EXPECT_SEEDS, passing_faults[_i / EXPECT_SEEDS].scenario, (struct spoiler){0});
    ck_assert_uint_eq(fly(&f, 39).ever, 0);
    unsigned ever = fly(&f, 60).ever;
    ck_assert_msg((ever & named) && !(ever & ~named), "faults %#x", ever);
    fly(&f, 130);
    ck_assert_uint_eq(fly(&f, 140).ever, 0);
    land(&f);
}
END_TEST

START_TEST(a_drifting_barometer_widens_the_height)
{
    struct flight f;
    take_off(&f, _i, WITH_VELOCITY "; fault baro-drift size=0.1 from=20", (struct spoiler){0});
    fly(&f, 90);
    double error_m = f.report.motion.height_m - swarm_truth(f.swarm, 1).body.pos_enu_m[2];
    ck_assert_double_lt(fabs(error_m), 3 * f.report.motion.height_sigma_m);
    land(&f);
}
END_TEST

START_TEST(a_wrong_accelerometer_does_not_overrule_the_velocity)
{
    struct outcome out =
        outcome_of(_i, WITH_VELOCITY "; fault accel-bias size=0.4 from=40", (struct spoiler){0}, 50, 80);
    ck_assert_uint_eq(out.ever, 0);
    ck_assert_double_lt(out.velocity_error_mps, 0.3);
}
END_TEST

START_TEST(a_slant_is_told_to_the_peers_as_doubt_of_the_tilt)
{
    struct flight f;
    take_off(&f, _i / 2,
             _i % 2 ? "drone 1; fault slant size=-0.05 from=40" : "drone 1; fault slant size=0.05 from=40",
             (struct spoiler){0});
    fly(&f, 25);
    double before_rad = fly(&f, 40).tilt_noise_rad;
    ck_assert_double_gt(fly(&f, 46).tilt_noise_rad, 3 * before_rad);
    land(&f);
}
END_TEST

/* The velocity is from GPS, so the world stays as it was. */
START_TEST(a_mended_yaw_does_not_turn_the_world)
{
    static const double errors_deg[] = {20, -35, 8};
    struct flight f;
    take_off(&f, _i % EXPECT_SEEDS, WITH_VELOCITY,
             (struct spoiler){.yaw_error_deg = errors_deg[_i / EXPECT_SEEDS]});
    fly(&f, 25);
    ck_assert_double_lt(fly(&f, 60).velocity_error_mps, 0.3);
    ck_assert_uint_eq(f.report.yaw_jumps, 1);
    ck_assert_double_eq_tol(f.report.motion.frame_rad, 0, 1e-9);
    land(&f);
}
END_TEST

START_TEST(a_velocity_that_turns_with_the_yaw_does_turn_it)
{
    struct flight f;
    take_off(&f, _i, WITH_VELOCITY "; fault yaw-jump size=0.4 from=40", (struct spoiler){0});
    ck_assert_uint_eq(fly(&f, 60).ever, 0);
    ck_assert_double_eq_tol(f.report.motion.frame_rad, 0.4, 0.02);
    land(&f);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, sound_sensors_are_never_blamed, 0, EXPECT_SEEDS * ARRAY_LEN(sound));
    tcase_add_loop_test(tests, a_mounting_is_noticed_until_it_is_stated, 0,
                        EXPECT_SEEDS * ARRAY_LEN(mountings));
    tcase_add_loop_test(tests, a_tilted_frame_is_doubted_as_far_as_it_errs, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_runaway_is_not_reported_as_motion, 0, EXPECT_SEEDS * ARRAY_LEN(runaways));
    tcase_add_test(tests, an_impossible_speed_is_never_believed);
    tcase_add_loop_test(tests, the_wrong_sensor_is_named_and_taken_back_when_it_mends, 0,
                        EXPECT_SEEDS * ARRAY_LEN(passing_faults));
    tcase_add_loop_test(tests, a_drifting_barometer_widens_the_height, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_wrong_accelerometer_does_not_overrule_the_velocity, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_slant_is_told_to_the_peers_as_doubt_of_the_tilt, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_mended_yaw_does_not_turn_the_world, 0, 3 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_velocity_that_turns_with_the_yaw_does_turn_it, 0, EXPECT_SEEDS);
}
