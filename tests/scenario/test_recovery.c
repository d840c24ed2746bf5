/* Wrong locks, reboots, absences and the operator's hand. */
#include "base/geometry.h"
#include "tests/support/expect.h"

#define THREE "drone 1-3" WITH_FLOW "; "

static void place_turned(struct swarm *swarm, double angle_rad)
{
    double pos_m[3];
    swarm_relative(swarm, 1, 2, pos_m);
    vec3_turn(pos_m, angle_rad, pos_m);
    ck_assert_int_eq(engine_place_peer(swarm_engine(swarm, 1), 2, pos_m, 0.1), 0);
}

START_TEST(a_wrong_lock_is_dropped_and_counted)
{
    struct swarm *swarm =
        expect_swarm(_i / 4, _i % 2 ? THREE "fault hover to=12" : PAIR "fault hover to=12", nullptr);
    swarm_run(swarm, 5);
    place_turned(swarm, _i % 4 < 2 ? M_PI : M_PI / 2);
    swarm_run(swarm, 10);
    struct peer_estimate wrong = swarm_estimate(swarm, 1, 2);
    ck_assert(wrong.state == PEER_TRACKING && swarm_error_m(swarm, 1, 2) > 4);

    swarm_run(swarm, 20);
    ck_assert_msg(swarm_run(swarm, 40).misled == 0, "the wrong lock outlived eight seconds of motion");
    expect_score(swarm_run(swarm, 60), (struct limits){0.45, 0.5});
    ck_assert_uint_gt(swarm_estimate(swarm, 1, 2).reset_counter, wrong.reset_counter);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_known_position_is_used_at_once)
{
    struct swarm *swarm = expect_swarm(_i, PAIR "fault hover", nullptr);
    swarm_run(swarm, 5);
    place_turned(swarm, 0);
    ck_assert_double_lt(swarm_error_m(swarm, 1, 2), 0.01);
    ck_assert(swarm_run_until(swarm, 1, 2, PEER_TRACKING, 6));
    expect_score(swarm_run(swarm, 15), (struct limits){0.4, 1});
    swarm_free(swarm);
}
END_TEST

START_TEST(a_reset_touches_one_peer)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-4" WITH_FLOW, nullptr);
    swarm_run(swarm, 30);
    ck_assert_int_eq(engine_reset_peer(swarm_engine(swarm, 1), 2), 0);
    struct peer_estimate reset = swarm_estimate(swarm, 1, 2);
    ck_assert(reset.reset_counter == 1 && isnan(reset.pos_enu_m[0]));
    swarm_run(swarm, 50);
    expect_score(swarm_score(swarm, 1, 3), (struct limits){0.35, 1});
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_TRACKING);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 3).reset_counter, 0);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_peer_that_reboots_is_found_again)
{
    struct swarm *swarm = expect_swarm(_i, THREE "fault reboot node=2 from=30 to=33", nullptr);
    swarm_run(swarm, 30);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).reset_counter, 0);
    expect_score(swarm_run(swarm, 50), (struct limits){2, 0.6});
    expect_score(swarm_score(swarm, 1, 3), (struct limits){0.4, 0.9});
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).reset_counter, 1);
    expect_score(swarm_run(swarm, 70), (struct limits){0.3, 0.95});
    swarm_free(swarm);
}
END_TEST

START_TEST(a_peer_times_out_and_comes_back)
{
    struct swarm *swarm = expect_swarm(_i, THREE "fault away node=2 from=30 to=60", nullptr);
    swarm_run(swarm, 32);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).state, PEER_COASTING);
    swarm_run(swarm, 39.5);
    expect_score(swarm_score(swarm, 1, 2), (struct limits){8, NEVER});
    swarm_run(swarm, 41);
    struct peer_estimate lost = swarm_estimate(swarm, 1, 2);
    ck_assert(lost.state == PEER_LOST && lost.reason == REASON_SILENT);
    ck_assert(isnan(lost.pos_enu_m[0]) && isnan(lost.range_m));
    swarm_run(swarm, 62);
    expect_score(swarm_run(swarm, 90), (struct limits){0.6, 0.8});
    swarm_free(swarm);
}
END_TEST

START_TEST(an_undeclared_radio_is_range_only)
{
    struct swarm *swarm = expect_swarm(0, PAIR "anchor 100 known=nothing", nullptr);
    double truth_m[3];
    swarm_run(swarm, 20);
    swarm_relative(swarm, 1, 100, truth_m);
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 100);
    ck_assert(estimate.state == PEER_RANGE_ONLY && estimate.reason == REASON_NO_PEER_MOTION);
    ck_assert(isnan(estimate.pos_enu_m[0]) && isnan(estimate.vel_enu_mps[0]) && isnan(estimate.cov_m2[0]));
    ck_assert_double_eq_tol(estimate.range_m, vec3_norm(truth_m), 0.5);
    swarm_free(swarm);
}
END_TEST

static void choose_paper(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->estimator = ESTIMATOR_PAPER;
}

START_TEST(the_paper_s_estimator_follows_a_peer_but_never_claims_to_track)
{
    struct swarm *swarm =
        expect_swarm(_i, PAIR "drone 1-2 errors=0; radio errors=0",
                     &(struct swarm_options){.all_observe = true, .configure = choose_paper});
    swarm_run(swarm, 3);
    place_turned(swarm, 0);
    swarm_run(swarm, 30);
    struct score score = swarm_score(swarm, 1, 2);
    ck_assert_msg(score.rmse_m < 1 && score.tracking == 0, "%s", score_text(score));
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    ck_assert(estimate.reason == REASON_NO_COVARIANCE && isnan(estimate.cov_m2[0]));
    swarm_free(swarm);
}
END_TEST

#define FIVE "drone 1-4" WITH_FLOW "; drone 5 sensors=baro; "
#define UNHEARD "fault packet-loss node=5 size=1 from=28.2 to=31.4 every=8; "

/* As when its computer stalls, without and with the loss of its serial port's backlog. */
static const char *const stalls[] = {FIVE UNHEARD,
                                     FIVE UNHEARD "fault no-imu node=5 from=30 to=31.4 every=8"};

START_TEST(a_peer_that_returns_from_a_stall_is_not_tracked_in_the_wrong_place)
{
    int tracked = 0, far_outside = 0;
    for (int seed = 0; seed < 4; seed++) {
        struct swarm *swarm = expect_swarm(seed, stalls[_i], nullptr);
        for (int k = 150; k < 300; k++) {
            double error_m[3];
            swarm_run(swarm, k / 5.0);
            struct peer_estimate estimate = swarm_estimate(swarm, 1, 5);
            swarm_relative(swarm, 1, 5, error_m);
            for (int axis = 0; axis < 3; axis++)
                error_m[axis] -= estimate.pos_enu_m[axis];
            tracked += estimate.state == PEER_TRACKING;
            far_outside += estimate.state == PEER_TRACKING && mat3_mahalanobis(estimate.cov_m2, error_m) > 25;
        }
        swarm_free(swarm);
    }
    ck_assert_int_eq(far_outside, 0);
    ck_assert_int_gt(tracked, 250);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_peer_that_returns_from_a_stall_is_not_tracked_in_the_wrong_place, 0,
                        ARRAY_LEN(stalls));
    tcase_add_loop_test(tests, a_wrong_lock_is_dropped_and_counted, 0, 4 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_known_position_is_used_at_once, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_reset_touches_one_peer, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_peer_that_reboots_is_found_again, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_peer_times_out_and_comes_back, 0, EXPECT_SEEDS);
    tcase_add_test(tests, an_undeclared_radio_is_range_only);
    tcase_add_loop_test(tests, the_paper_s_estimator_follows_a_peer_but_never_claims_to_track, 0,
                        EXPECT_SEEDS);
}
