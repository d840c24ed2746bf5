/* What the ranges between the peers add, and what one bad peer cannot take away. */
#include "tests/support/expect.h"

#include <stdio.h>

static void refuse_refinement(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->refine = false;
}

START_TEST(ranges_between_peers_tighten_the_estimates)
{
    struct score scores[2];
    for (int refine = 0; refine < 2; refine++) {
        struct swarm *swarm = expect_swarm(
            _i, "drone 1-6", &(struct swarm_options){.configure = refine ? nullptr : refuse_refinement});
        swarm_run(swarm, 20);
        scores[refine] = swarm_run(swarm, 50);
        ck_assert_int_eq(swarm_estimate(swarm, 1, 2).refined, refine);
        swarm_free(swarm);
    }
    expect_score(scores[0], (struct limits){0.7, 0});
    expect_score(scores[1], (struct limits){0.7 * scores[0].rmse_m, 0.95});
}
END_TEST

static const char *const faults[] = {
    "bad-odometry", "bad-flow", "vibration", "range-bias size=2", "range-frozen",
    "no-imu",       "away",     "carried",   "floor-step size=1", "packet-loss size=0.9",
};

START_TEST(one_faulty_peer_does_not_spoil_the_others)
{
    char scenario[100];
    snprintf(scenario, sizeof(scenario), "drone 1-4" WITH_FLOW "; fault %s node=4 from=25", faults[_i]);
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, scenario, nullptr);
    swarm_run(swarm, 25);
    swarm_run(swarm, 55);
    expect_score(swarm_score(swarm, 1, 2), (struct limits){0.4, 0.9});
    expect_score(swarm_score(swarm, 1, 3), (struct limits){0.4, 0.9});
    swarm_free(swarm);
}
END_TEST

START_TEST(a_peer_goes_on_alone_when_the_others_leave)
{
    struct swarm *swarm = expect_swarm(_i, "drone 1-3" WITH_FLOW "; fault away node=3 from=25", nullptr);
    swarm_run(swarm, 25);
    ck_assert(swarm_estimate(swarm, 1, 2).refined);
    swarm_run(swarm, 110);
    expect_score(swarm_score(swarm, 1, 2), (struct limits){0.35, 0.95});
    ck_assert(!swarm_estimate(swarm, 1, 2).refined);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).reset_counter, 0);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_peer_that_finds_the_neighbourhood_full_is_refined_too)
{
    struct swarm *swarm = expect_swarm(0, "drone 1-9" WITH_FLOW "; fault reboot node=9 to=10", nullptr);
    swarm_run(swarm, 35);
    expect_score(swarm_run(swarm, 45), (struct limits){0.35, 0.95});
    for (uint32_t id = 2; id <= 9; id++)
        ck_assert_msg(swarm_estimate(swarm, 1, id).refined, "peer %u", id);
    swarm_free(swarm);
}
END_TEST

START_TEST(anchors_and_drones_mix)
{
    struct swarm *swarm =
        expect_swarm(_i, "drone 1-3; anchor 100-101", &(struct swarm_options){.all_observe = true});
    swarm_run(swarm, 20);
    expect_score(swarm_run(swarm, 40), (struct limits){0.5, 0.9});
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, ranges_between_peers_tighten_the_estimates, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, one_faulty_peer_does_not_spoil_the_others, 0, ARRAY_LEN(faults));
    tcase_add_loop_test(tests, a_peer_goes_on_alone_when_the_others_leave, 0, EXPECT_SEEDS);
    tcase_add_test(tests, a_peer_that_finds_the_neighbourhood_full_is_refined_too);
    tcase_add_loop_test(tests, anchors_and_drones_mix, 0, EXPECT_SEEDS);
}
