/* The errors that are learned in flight. */
#include "base/geometry.h"
#include "tests/support/expect.h"

static struct engine_status status_after(struct swarm *swarm, double t_s)
{
    struct engine_status status;
    swarm_run(swarm, t_s);
    engine_status(swarm_engine(swarm, 1), &status);
    return status;
}

START_TEST(accelerometer_bias)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-2 spin=0.3; fault accel-bias size=0.3", nullptr);
    struct engine_status status = status_after(swarm, 40);
    struct sim_truth truth = swarm_truth(swarm, 1);
    ck_assert_double_gt(vec3_norm(truth.accel_bias_flu_mps2), 0.15);
    ck_assert_double_lt(vec3_distance(status.accel_bias_flu_mps2, truth.accel_bias_flu_mps2), 0.05);
    expect_score(swarm_run(swarm, 70), (struct limits){0.8, 0.3});
    swarm_free(swarm);
}
END_TEST

START_TEST(drag)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-2 drag=0.38 true-drag=0.5", nullptr);
    ck_assert_double_eq_tol(status_after(swarm, 60).drag_per_s, 0.5, 0.04);
    expect_score(swarm_run(swarm, 90), (struct limits){0.5, 0.4});
    swarm_free(swarm);
}
END_TEST

START_TEST(wind)
{
    struct swarm *swarm = expect_swarm(_i, "world wind=3,-1,0; drone 1-2 spin=0.3" WITH_FLOW, nullptr);
    struct engine_status status = status_after(swarm, 60);
    ck_assert_double_lt(hypot(status.wind_enu_mps[0] - 3, status.wind_enu_mps[1] + 1), 0.4);
    swarm_free(swarm);
}
END_TEST

START_TEST(range_bias)
{
    struct swarm *swarm = expect_swarm(
        _i, "radio errors=0.2; drone 1-4" WITH_FLOW "; fault range-bias node=1 peer=2 size=0.35", nullptr);
    swarm_run(swarm, 90);
    ck_assert_double_eq_tol(swarm_estimate(swarm, 1, 2).range_bias_m, 0.35, 0.1);
    ck_assert_double_eq_tol(swarm_estimate(swarm, 1, 3).range_bias_m, 0, 0.1);
    swarm_free(swarm);
}
END_TEST

static const char *const turned[] = {
    "drone 1-2 heading=random" WITH_FLOW,
    "drone 1-4 heading=random" WITH_FLOW,
    "drone 1-3 heading=random",
    /* The daemon is told that the compasses agree. */
    "drone 1-2" WITH_FLOW "; fault yaw-jump node=2 size=0.25",
    "drone 1-2" WITH_FLOW "; fault yaw-jump node=2 size=3",
    "drone 1-3" WITH_FLOW "; fault yaw-jump node=2 size=-0.8",
};

START_TEST(heading)
{
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, turned[_i / EXPECT_SEEDS], nullptr);
    swarm_run(swarm, 40);
    expect_score(swarm_run(swarm, 70), (struct limits){0.45, 0.85});
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    double truth_rad = swarm_truth(swarm, 1).frame_rad - swarm_truth(swarm, 2).frame_rad;
    ck_assert_double_lt(estimate.heading_sigma_rad, 0.15);
    ck_assert_double_lt(fabs(wrap_angle(estimate.heading_offset_rad - truth_rad)),
                        3 * estimate.heading_sigma_rad);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_hovering_peer_s_heading_stays_unknown)
{
    struct swarm *swarm =
        expect_swarm(_i, "drone 1-2 heading=random" WITH_FLOW "; drone 2 path=hover", nullptr);
    swarm_run(swarm, 20);
    expect_score(swarm_run(swarm, 60), (struct limits){0.6, 0});
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    double truth_rad = swarm_truth(swarm, 1).frame_rad - swarm_truth(swarm, 2).frame_rad;
    ck_assert_double_lt(fabs(wrap_angle(estimate.heading_offset_rad - truth_rad)),
                        3 * estimate.heading_sigma_rad);
    swarm_free(swarm);
}
END_TEST

static void forget_antenna(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->antenna_flu_m[0] = settings->antenna_flu_m[2] = 0;
}

START_TEST(lever_arms_are_taken_out)
{
    double rmse_m[2];
    for (int told = 0; told < 2; told++) {
        struct swarm *swarm =
            expect_swarm(_i, "drone 1-2 spin=0.5 antenna=0.6,0,0.2" WITH_FLOW,
                         &(struct swarm_options){.configure = told ? nullptr : forget_antenna});
        swarm_run(swarm, 20);
        rmse_m[told] = swarm_run(swarm, 60).rmse_m;
        swarm_free(swarm);
    }
    ck_assert_double_lt(rmse_m[1], 0.35);
    ck_assert_double_gt(rmse_m[0], 1.5 * rmse_m[1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, accelerometer_bias, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, drag, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, wind, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, range_bias, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, heading, 0, EXPECT_SEEDS * ARRAY_LEN(turned));
    tcase_add_loop_test(tests, a_hovering_peer_s_heading_stays_unknown, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, lever_arms_are_taken_out, 0, EXPECT_SEEDS);
}
