/* What each kind of flight lets the estimator know, and whether it says so. */
#include "base/geometry.h"
#include "tests/support/expect.h"

static const struct expectation flights[] = {
    {"drone 1-2" WITH_FLOW, 20, 60, {0.35, 0.95}},
    {"drone 1-2 sensors=baro", 20, 60, {0.5, 0.5}},
    {"drone 1-2 sensors=velocity,baro", 20, 60, {0.45, 0.7}},
    {"drone 1-2 sensors=imu", 20, 80, {1.3, 0}},
    {"drone 1" WITH_FLOW "; anchor 100", 20, 60, {0.35, 0.95}},
    {"drone 1" WITH_FLOW "; anchor 100 known=id", 20, 80, {1.3, 0}},
    {"drone 1-2 path=circle" WITH_FLOW, 20, 60, {0.45, 0.9}},
    {"drone 1" WITH_FLOW "; drone 2 sensors=baro drag=0.2; drone 3 sensors=height drag=0.6",
     20,
     60,
     {0.45, 0.8}},
    {"drone 1-3 sensors=flow pace=0.4", 10, 90, {1.7, 0}},
    {"drone 1-2 heading=random" WITH_FLOW "; drone 2 path=hover; anchor 100 known=id", 20, 60, {0.5, 0.9}},
    {"drone 1-3 travel=2,0,0", 20, 80, {1, 0}},
    {"world spacing=30; drone 1-3" WITH_FLOW, 20, 60, {1.3, 0}},

    /* Without noise, what is left is the model's own error. */
    {"radio errors=0; drone 1-5 errors=0" WITH_FLOW, 100, 140, {0.075, 1}},
    {"radio errors=0; drone 1-2 errors=0" WITH_FLOW, 100, 140, {0.075, 1}},

    /* The bearing cannot be known: the best guess is as wrong as the peer is far. */
    {"drone 1-2 path=hover" WITH_FLOW, 10, 100, {6, NEVER}},
    {"drone 1-4 path=hover", 10, 80, {6, NEVER}},
    {"drone 1-2 path=parallel" WITH_FLOW, 10, 100, {6, NEVER}},
    {"drone 1-4 path=parallel", 10, 80, {6, NEVER}},
    /* Without a shared heading, only this drone's own motion tells where the peer is. */
    {"drone 1-3 heading=random" WITH_FLOW "; drone 1 path=hover", 10, 80, {6, NEVER}},
    /* Along a line, left and right are alike. */
    {"drone 1 path=line" WITH_FLOW "; anchor 100 at=0,4,0.15", 10, 90, {7, NEVER}},
};

START_TEST(flights_from_a_cold_start)
{
    expect_row(flights, _i);
}
END_TEST

START_TEST(rivals_are_kept_until_motion_settles_them)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-2" WITH_FLOW "; fault hover to=30", nullptr);
    swarm_run(swarm, 29);
    struct peer_estimate hovering = swarm_estimate(swarm, 1, 2);
    ck_assert_int_eq(hovering.state, PEER_CONVERGING);
    ck_assert_str_eq(peer_reason_text(hovering.reason), "too little sideways motion");
    ck_assert_uint_gt(hovering.hypotheses, 1);
    ck_assert_double_gt(estimate_sigma_m(hovering), 0.7 * hovering.range_m);

    ck_assert(swarm_run_until(swarm, 1, 2, PEER_TRACKING, 50));
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).hypotheses, 1);
    expect_score(swarm_run(swarm, 70), (struct limits){0.5, 0.8});
    swarm_free(swarm);
}
END_TEST

START_TEST(a_bearing_decays_in_a_hover_and_returns_with_motion)
{
    const char *scenario = _i % 2 ? "drone 1-4" WITH_FLOW "; fault hover from=30 to=450"
                                  : "drone 1-2" WITH_FLOW "; fault hover from=30 to=450";
    struct swarm *swarm = expect_swarm(_i / 2, scenario, nullptr);
    swarm_run(swarm, 30);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_TRACKING);
    expect_score(swarm_run(swarm, 149), (struct limits){1.5, 0});
    expect_score(swarm_run(swarm, 449), (struct limits){4, 0});
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_CONVERGING);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).reason, REASON_LITTLE_SIDEWAYS_MOTION);
    swarm_run(swarm, 470);
    expect_score(swarm_run(swarm, 490), (struct limits){0.4, 0.9});
    swarm_free(swarm);
}
END_TEST

START_TEST(level_flight_without_height_hides_above_from_below)
{
    struct swarm *swarm = expect_swarm(
        _i, "drone 1 sensors=flow reach=2,2,0 at=0,0,2; anchor 100 known=id at=4,0,0.15", nullptr);
    swarm_run(swarm, 20);
    expect_score(swarm_run(swarm, 60), (struct limits){3, NEVER});
    ck_assert_int_eq(swarm_estimate(swarm, 1, 100).reason, REASON_LITTLE_VERTICAL_MOTION);
    swarm_free(swarm);
}
END_TEST

/* At 200 Hz, and up to two seconds back. */
START_TEST(estimates_between_solves_follow_the_motion)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-2" WITH_FLOW, nullptr);
    double then_m[3], truth_m[3], truth_mps[3];
    swarm_run(swarm, 30);
    int64_t then_ns = swarm_truth(swarm, 1).clock_ns;
    swarm_relative(swarm, 1, 2, then_m);
    swarm_run(swarm, 31.5);

    struct engine *engine = swarm_engine(swarm, 1);
    struct peer_estimate past, now = swarm_estimate(swarm, 1, 2), next;
    ck_assert_int_eq(engine_estimate(engine, 2, then_ns, &past), 0);
    ck_assert_double_lt(vec3_distance(past.pos_enu_m, then_m), 0.5);
    sim_relative(swarm_sim(swarm), 0, 1, truth_m, truth_mps);
    ck_assert_double_gt(vec3_distance(truth_m, then_m), 1);
    ck_assert_double_lt(vec3_distance(now.vel_enu_mps, truth_mps), 0.35);

    ck_assert_int_eq(engine_estimate(engine, 2, now.t_ns + 5 * NS_PER_MS, &next), 0);
    for (int k = 0; k < 3; k++)
        ck_assert_double_eq_tol((next.pos_enu_m[k] - now.pos_enu_m[k]) / 0.005, now.vel_enu_mps[k], 0.1);
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, flights_from_a_cold_start, 0, EXPECT_SEEDS * ARRAY_LEN(flights));
    tcase_add_loop_test(tests, rivals_are_kept_until_motion_settles_them, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_bearing_decays_in_a_hover_and_returns_with_motion, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, level_flight_without_height_hides_above_from_below, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, estimates_between_solves_follow_the_motion, 0, EXPECT_SEEDS);
}
