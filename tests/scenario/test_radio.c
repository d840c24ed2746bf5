/* Faults of the ranges and of the packets. */
#include "tests/support/expect.h"

#define FOUR "drone 1-4" WITH_FLOW "; "

static const struct expectation faults[] = {
    {FOUR "fault packet-loss size=0.3", 20, 50, {0.3, 0.95}},
    {"drone 1-2; fault packet-loss size=0.3", 20, 60, {0.5, 0.4}},
    {FOUR "fault packet-delay size=0.3; fault packet-repeat; fault packet-split; fault packet-corrupt",
     20,
     50,
     {0.4, 0.9}},
    {PAIR "fault packet-loss size=1 from=30 to=35", 37, 60, {0.35, 0.9}},
    {PAIR "fault range-bias size=1 from=30 to=90", 30, 110, {0.45, 0.8}},
    {"drone 1-2; fault range-bias size=1 from=30 to=90", 30, 110, {0.6, 0.2}},
    {FOUR "fault range-bias node=1 peer=2 size=1 from=30 to=90", 30, 110, {0.3, 0.95}},
    /* That one peer of the three is denied by its range. */
    {FOUR "fault range-bias node=1 peer=2 size=-1.3 from=30", 30, 70, {0.35, 0.6}},
    {PAIR "fault range-bias size=-0.8 from=30", 30, 70, {0.5, 0.7}},
    {PAIR "fault grounded to=10; fault range-bias size=2.5 to=7", 30, 60, {0.4, 0.9}},
    {PAIR "fault range-blocked from=30 to=50", 30, 50, {0.6, 0}},
    {PAIR "fault range-blocked from=30 to=50", 53, 70, {0.35, 0.9}},
    {PAIR "fault range-wild", 20, 60, {0.35, 0.95}},
    {PAIR "fault range-frozen from=30 to=40", 30, 60, {0.45, 0.6}},
    {PAIR "fault range-sparse", 20, 60, {0.45, 0.8}},
    {PAIR "fault range-repeat", 20, 60, {0.35, 0.95}},
    {"radio rate=1; drone 1-3" WITH_FLOW, 30, 80, {0.6, 0.3}},
};

START_TEST(faults_are_survived)
{
    expect_row(faults, _i);
}
END_TEST

static const struct {
    const char *scenario;
    enum engine_drop counter;
} drops[] = {
    {PAIR "fault range-wild from=5", DROP_RANGE_LIMITS},
    {PAIR "fault range-frozen from=5", DROP_RANGE_FROZEN},
    {PAIR "fault range-repeat from=5", DROP_RANGE_REPEATED},
    {PAIR "fault nan from=5", DROP_BAD_VALUE},
    {PAIR "fault packet-delay from=5", DROP_PACKET_REPEATED},
};

START_TEST(what_is_dropped_is_counted_by_its_cause)
{
    struct swarm *swarm = expect_swarm(0, drops[_i].scenario, nullptr);
    struct engine_status status;
    swarm_run(swarm, 4.9);
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert_uint_eq(status.dropped[drops[_i].counter], 0);
    swarm_run(swarm, 15);
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert_uint_gt(status.dropped[drops[_i].counter], 5);
    swarm_free(swarm);
}
END_TEST

START_TEST(it_coasts_through_twenty_seconds_without_ranges)
{
    struct swarm *swarm =
        expect_swarm(_i, "drone 1-3" WITH_FLOW "; fault range-outage from=30 to=50", nullptr);
    swarm_run(swarm, 31.5);
    struct peer_estimate early = swarm_estimate(swarm, 1, 2);
    ck_assert(early.state == PEER_COASTING && early.reason == REASON_NO_RANGES);

    expect_score(swarm_run(swarm, 49.9), (struct limits){0.8, NEVER});
    struct peer_estimate late = swarm_estimate(swarm, 1, 2);
    ck_assert_int_eq(late.state, PEER_COASTING);
    ck_assert_double_eq_tol(late.range_age_s, 19.9, 0.3);
    ck_assert_double_gt(estimate_sigma_m(late), 2 * estimate_sigma_m(early));

    ck_assert(swarm_run_until(swarm, 1, ANY_NODE, PEER_TRACKING, 56));
    expect_score(swarm_run(swarm, 70), (struct limits){0.35, 0.95});
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).reset_counter, 0);
    swarm_free(swarm);
}
END_TEST

START_TEST(packet_loss_is_measured)
{
    struct swarm *swarm = expect_swarm(_i, PAIR "fault packet-loss size=0.3", nullptr);
    swarm_run(swarm, 30);
    ck_assert_double_eq_tol(swarm_estimate(swarm, 1, 2).packet_loss, 0.3, 0.12);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_swarm_key_leaves_room_enough)
{
    struct swarm *swarm = expect_swarm(0, FOUR, &(struct swarm_options){.keyed = true});
    swarm_run(swarm, 20);
    expect_score(swarm_run(swarm, 40), (struct limits){0.3, 0.95});
    ck_assert(swarm_estimate(swarm, 1, 2).refined);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_peer_of_the_first_release_is_located)
{
    struct swarm *swarm =
        expect_swarm(_i / 2, _i % 2 ? FOUR : "drone 1-4", &(struct swarm_options){.old_sender = 2});
    swarm_run(swarm, 25);
    swarm_run(swarm, 60);
    expect_score(swarm_score(swarm, 1, 2), (struct limits){0.5, 0.85});
    expect_score(swarm_score(swarm, 1, 3), (struct limits){0.5, 0.85});
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_peer_of_the_first_release_is_located, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, faults_are_survived, 0, EXPECT_SEEDS * ARRAY_LEN(faults));
    tcase_add_loop_test(tests, what_is_dropped_is_counted_by_its_cause, 0, ARRAY_LEN(drops));
    tcase_add_loop_test(tests, it_coasts_through_twenty_seconds_without_ranges, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, packet_loss_is_measured, 0, EXPECT_SEEDS);
    tcase_add_test(tests, a_swarm_key_leaves_room_enough);
}
