/* Sensors that come, go and lie, and drones that are not simply flying. */
#include "base/geometry.h"
#include "tests/support/expect.h"

static const struct expectation troubles[] = {
    {PAIR "fault no-flow node=2 from=25 to=32 every=15; fault no-height node=1 from=30 to=35 every=12",
     25,
     80,
     {0.45, 0.7}},
    {"drone 1-2 sensors=flow,height,baro; fault no-height from=30", 30, 70, {0.45, 0.8}},
    {"drone 1-2 sensors=velocity,baro; fault no-velocity node=1 from=30; fault no-baro node=2 from=40",
     30,
     70,
     {0.8, 0}},
    {PAIR "fault floor-step node=2 size=1 from=30 to=50", 25, 70, {0.35, 0.95}},
    {"drone 1-2; fault baro-step node=2 size=1.5 from=30", 25, 70, {0.6, 0.2}},
    {"drone 1-2; fault vibration node=2 from=30", 30, 70, {3.5, 0}},
    {PAIR "fault vibration node=2 from=30", 30, 70, {0.8, 0}},
    {"drone 1-2; fault carried node=2 from=30", 30, 70, {1.5, 0}},
    {PAIR "fault carried node=2", 20, 60, {0.5, 0.5}},
    {PAIR "fault nan size=0.1", 20, 60, {0.35, 0.95}},
    {PAIR "fault yaw-jump node=1 size=2 from=30.1; fault yaw-jump node=2 size=-1 from=40",
     25,
     60,
     {0.35, 0.95}},
    {PAIR "fault no-imu node=2 from=30 to=33", 25, 70, {1, 0.6}},
    {PAIR "fault autopilot-reboot node=1 from=30 to=34", 55, 80, {0.45, 0.9}},
    {PAIR "fault no-landed; fault grounded to=10", 35, 60, {0.4, 0.9}},
    {"world wind=3,1,0 gust=0.5; drone 1-3" WITH_FLOW, 20, 60, {0.3, 0.95}},
    {"world wind=3,1,0 gust=0.5; drone 1-3", 20, 80, {2.2, 0}},
    {"drone 1-2 sensors=velocity,baro; fault velocity-spike node=2 from=30", 30, 70, {0.5, 0.7}},
    /* A perfect IMU leaves a good velocity its say. */
    {"drone 1-2 sensors=velocity,baro errors=0.1; fault accel-bias node=2 size=0.4 from=30",
     30,
     70,
     {0.45, 0.85}},
    {"drone 1-3 sensors=velocity,baro; fault grounded to=10", 10, 22, {6, 0}},
    {"drone 1-3; fault grounded to=10", 10, 22, {6, 0}},
    /* The propellers upset the barometer by metres. */
    {"drone 1-2 sensors=flow,height,baro; fault baro-rough size=2; fault baro-step size=7 from=10",
     20,
     60,
     {0.4, 0.9}},
    /* It has flown over a table from the start, so its height is a metre short. */
    {PAIR "fault floor-step node=2 size=1", 50, 100, {0.5, 0.7}},
};

START_TEST(troubles_are_survived)
{
    expect_row(troubles, _i);
}
END_TEST

static double error_with(int seed, const char *scenario)
{
    struct swarm *swarm = expect_swarm(seed, scenario, nullptr);
    swarm_run(swarm, 30);
    struct score score = swarm_run(swarm, 80);
    expect_score(score, (struct limits){1, 0});
    swarm_free(swarm);
    return score.rmse_m;
}

START_TEST(bad_flow_is_no_worse_than_none)
{
    double none_m = error_with(_i, PAIR "fault no-flow node=2 from=30");
    ck_assert_double_lt(error_with(_i, PAIR "fault bad-flow node=2 from=30"), 1.15 * none_m);
    ck_assert_double_lt(error_with(_i, PAIR "fault flow-scale node=2 from=30"), 1.15 * none_m);
    none_m = error_with(_i, PAIR "fault no-flow");
    ck_assert_double_lt(error_with(_i, PAIR "fault bad-flow"), 1.15 * none_m);
}
END_TEST

START_TEST(bad_flow_is_named_and_taken_back_when_it_mends)
{
    struct swarm *swarm = expect_swarm(_i, PAIR "fault bad-flow from=20 to=40", nullptr);
    struct engine_status status;
    swarm_run(swarm, 39);
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert_uint_gt(status.dropped[DROP_FLOW_OUTLIER], 200);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).sensors, SENSOR_IMU | SENSOR_HEIGHT);
    swarm_run(swarm, 70);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).sensors, SENSOR_IMU | SENSOR_HEIGHT | SENSOR_FLOW);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_whole_flight_from_ground_to_ground)
{
    struct swarm *swarm =
        expect_swarm(_i, "drone 1-2 sensors=height; fault grounded to=15; fault grounded from=60", nullptr);
    struct engine_status status;
    swarm_run(swarm, 2);
    expect_score(swarm_run(swarm, 14), (struct limits){9, NEVER});
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert(!status.airborne && vec3_norm(status.vel_enu_mps) < 0.02);

    swarm_run(swarm, 40);
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert(status.airborne);
    expect_score(swarm_run(swarm, 75), (struct limits){0.7, 0.1});

    /* Standing drones do not drift. */
    struct peer_estimate landed = swarm_estimate(swarm, 1, 2);
    expect_score(swarm_run(swarm, 135), (struct limits){0.9, 0});
    ck_assert_double_lt(vec3_distance(swarm_estimate(swarm, 1, 2).pos_enu_m, landed.pos_enu_m), 0.3);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_silent_imu_is_named)
{
    struct swarm *swarm =
        expect_swarm(0, PAIR "fault no-imu node=2 from=20 to=23; fault no-imu node=1 from=40", nullptr);
    swarm_run(swarm, 22.5);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_COASTING);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).reason, REASON_NO_PEER_MOTION);
    swarm_run(swarm, 42);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_COASTING);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).reason, REASON_NO_OWN_MOTION);
    swarm_run(swarm, 55);
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    ck_assert(estimate.state == PEER_RANGE_ONLY && isnan(estimate.pos_enu_m[0]) && estimate.range_m > 0);
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, troubles_are_survived, 0, EXPECT_SEEDS * ARRAY_LEN(troubles));
    tcase_add_loop_test(tests, bad_flow_is_no_worse_than_none, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, bad_flow_is_named_and_taken_back_when_it_mends, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_whole_flight_from_ground_to_ground, 0, EXPECT_SEEDS);
    tcase_add_test(tests, a_silent_imu_is_named);
}
