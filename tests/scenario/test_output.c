/* What the DWE behind the bank publishes, and how late motion and late ranges are met. */
#include "base/geometry.h"
#include "engine/body.h"
#include "tests/support/expect.h"

#include <stdio.h>

static void error_of(const struct swarm *swarm, double error_m[3])
{
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    swarm_relative(swarm, 1, 2, error_m);
    for (int k = 0; k < 3; k++)
        error_m[k] -= estimate.pos_enu_m[k];
}

START_TEST(a_tracked_position_moves_in_small_steps)
{
    struct swarm *swarm = expect_swarm(_i / 2, _i % 2 ? "drone 1-4" : PAIR, nullptr);
    double before_m[3], error_m[3], large = 0;
    swarm_run(swarm, 25);
    error_of(swarm, before_m);
    for (int step = 1; step <= 750; step++) {
        swarm_run(swarm, 25 + 0.04 * step);
        error_of(swarm, error_m);
        ck_assert_double_lt(vec3_distance(error_m, before_m), 0.12);
        large += vec3_distance(error_m, before_m) > 0.05;
        for (int k = 0; k < 3; k++)
            before_m[k] = error_m[k];
    }
    ck_assert_double_lt(large / 750, 0.01);
    swarm_free(swarm);
}
END_TEST

static double distance_error(const struct swarm *swarm)
{
    double truth_m[3];
    swarm_relative(swarm, 1, 2, truth_m);
    return vec3_norm(swarm_estimate(swarm, 1, 2).pos_enu_m) - vec3_norm(truth_m);
}

/* To the estimator, a range that steps is a push that the motion did not report. The step comes at each phase
 * of the bank's epoch. */
START_TEST(a_push_shows_in_the_distance_within_a_fifth_of_a_second)
{
    char scenario[100];
    double at_s = 30 + 0.08 * (_i % 5), shown_m = 0;
    snprintf(scenario, sizeof(scenario), PAIR "fault range-bias size=%g from=%g", _i < 5 ? 0.7 : -0.7, at_s);
    for (int seed = 0; seed < EXPECT_SEEDS; seed++) {
        struct swarm *swarm = expect_swarm(seed, scenario, nullptr);
        swarm_run(swarm, at_s);
        double before_m = distance_error(swarm), bound_m = swarm_estimate(swarm, 1, 2).bound_m;
        swarm_run(swarm, at_s + 0.2);
        shown_m += fabs(distance_error(swarm) - before_m) / EXPECT_SEEDS;
        ck_assert_double_gt(swarm_estimate(swarm, 1, 2).bound_m, bound_m);
        swarm_free(swarm);
    }
    ck_assert_double_gt(shown_m, 0.3);
}
END_TEST

/* A wrong place is dropped once the drones move. */
START_TEST(a_change_of_mind_is_a_reset_and_no_slide)
{
    struct swarm *swarm = expect_swarm(_i, PAIR "fault hover to=12", nullptr);
    double pos_m[3];
    swarm_run(swarm, 5);
    swarm_relative(swarm, 1, 2, pos_m);
    vec3_turn(pos_m, M_PI, pos_m);
    ck_assert_int_eq(engine_place_peer(swarm_engine(swarm, 1), 2, pos_m, 0.1), 0);
    swarm_run(swarm, 10);
    struct peer_estimate wrong = swarm_estimate(swarm, 1, 2), now = wrong;
    for (int step = 1; step < 600 && now.reset_counter == wrong.reset_counter; step++) {
        ck_assert(now.state != PEER_TRACKING || swarm_error_m(swarm, 1, 2) > 3);
        swarm_run(swarm, 10 + 0.04 * step);
        now = swarm_estimate(swarm, 1, 2);
    }
    ck_assert(now.reset_counter == wrong.reset_counter + 1 && now.state == PEER_CONVERGING);
    swarm_free(swarm);
}
END_TEST

#define LATE "drone 1-4; fault late-imu node=1 size=0.1; fault late-baro node=1 size=0.1"

static void state_delay(struct engine_settings *settings, void *delay_s)
{
    settings->motion_delay_s = settings->self_id == 1 ? *(const double *)delay_s : 0;
}

START_TEST(late_motion_is_learned_or_stated)
{
    double stated_s = _i % 2 ? 0.1 : 0;
    struct swarm *swarm =
        expect_swarm(_i / 2, LATE, &(struct swarm_options){.configure = state_delay, .context = &stated_s});
    struct engine_status status;
    swarm_run(swarm, 40);
    expect_score(swarm_run(swarm, 90), (struct limits){0.45, 0.9});
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert_double_lt(status.motion_delay_sigma_s, 0.03);
    ck_assert_double_eq_tol(status.motion_delay_s, 0.1, 0.045);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_range_that_is_too_late_is_counted_and_still_gives_the_distance)
{
    struct swarm *swarm = expect_swarm(0, PAIR "fault range-outage from=5", nullptr);
    struct engine *engine = swarm_engine(swarm, 1);
    struct engine_status status;
    swarm_run(swarm, 8);
    struct sample range = {SAMPLE_RANGE, swarm_truth(swarm, 1).clock_ns - NS_PER_S,
                           .range = {2, 4.25, NAN, NAN}};
    ck_assert_int_lt(engine_add_sample(engine, &range), 0);
    ck_assert_double_eq(swarm_estimate(swarm, 1, 2).range_m, 4.25);
    range.t_ns += 700 * NS_PER_MS;
    range.range.range_m = 4.5;
    ck_assert_int_eq(engine_add_sample(engine, &range), 0);
    engine_status(engine, &status);
    ck_assert_uint_eq(status.dropped[DROP_RANGE_LATE], 1);
    swarm_free(swarm);
}
END_TEST

static void choose_paper_on(struct engine_settings *settings, void *id)
{
    if (settings->self_id == *(const uint32_t *)id)
        settings->estimator = ESTIMATOR_PAPER;
}

static void count_relayed(uint32_t id, const struct swarm_call *call, void *context)
{
    struct body body;
    uint32_t *counts = context;
    if (id == 1 && call->kind == CALL_MESSAGE &&
        body_decode(call->message.body, call->message.body_len, nullptr, &body) == 0)
        counts[1] += (uint32_t)body.range_count;
}

START_TEST(one_robot_on_paper_leaves_a_keyed_swarm_its_relayed_ranges)
{
    uint32_t id_and_count[2] = {4, 0};
    struct swarm *swarm = expect_swarm(_i, "drone 1-4",
                                       &(struct swarm_options){.keyed = true,
                                                               .all_observe = true,
                                                               .configure = choose_paper_on,
                                                               .tap = count_relayed,
                                                               .context = id_and_count});
    swarm_run(swarm, 25);
    id_and_count[1] = 0;
    swarm_run(swarm, 55);
    expect_score(swarm_score(swarm, 1, ANY_NODE), (struct limits){0.5, 0.9});
    ck_assert(swarm_estimate(swarm, 1, 2).refined);
    ck_assert_uint_gt(id_and_count[1],
                      30 * 3 * 3 * 2); /* each of three peers' three ranges, twice a second */
    swarm_free(swarm);
}
END_TEST

START_TEST(the_paper_s_estimator_starts_from_a_layout)
{
    uint32_t id = 1;
    struct swarm *swarm = expect_swarm(_i, "drone 1-3" WITH_FLOW "; fault grounded to=20; layout sigma=0.1",
                                       &(struct swarm_options){.configure = choose_paper_on, .context = &id});
    swarm_run(swarm, 7);
    for (uint32_t peer = 2; peer <= 3; peer++) {
        ck_assert_int_eq(swarm_estimate(swarm, 1, peer).place.verdict, PLACE_CONFIRMED);
        ck_assert_double_lt(swarm_error_m(swarm, 1, peer), 1);
    }
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_tracked_position_moves_in_small_steps, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_push_shows_in_the_distance_within_a_fifth_of_a_second, 0, 10);
    tcase_add_loop_test(tests, a_change_of_mind_is_a_reset_and_no_slide, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, late_motion_is_learned_or_stated, 0, 2 * EXPECT_SEEDS);
    tcase_add_test(tests, a_range_that_is_too_late_is_counted_and_still_gives_the_distance);
    tcase_add_loop_test(tests, one_robot_on_paper_leaves_a_keyed_swarm_its_relayed_ranges, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, the_paper_s_estimator_starts_from_a_layout, 0, EXPECT_SEEDS);
}
