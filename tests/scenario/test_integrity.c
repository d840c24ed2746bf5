/* Faults that only the ranges can show: the right source is named, and nobody is misled meanwhile. */
#include "base/geometry.h"
#include "tests/support/expect.h"

#define FOUR "drone 1-4" WITH_FLOW "; "

static unsigned set_aside(const struct peer_estimate *estimate)
{
    unsigned kinds = 0;
    for (enum source_kind kind = SOURCE_OWN_VELOCITY; kind < SOURCE_KINDS; kind++)
        if (estimate->sources[kind].present && !estimate->sources[kind].used)
            kinds |= 1U << kind;
    return kinds;
}

static const struct {
    const char *scenario;
    unsigned named;
} culprits[] = {
    {FOUR, 0},
    {"drone 1-4", 0},
    {FOUR "fault yaw-jump node=2 size=0.35", 1U << SOURCE_PEER_COMPASS},
    {PAIR "fault yaw-jump node=2 size=-0.5", 1U << SOURCE_PEER_COMPASS},
    {FOUR "fault floor-step node=2 size=1.2", 1U << SOURCE_PEER_HEIGHT},
    {"drone 1-4; fault baro-drift node=2 size=0.06 from=20", 1U << SOURCE_PEER_HEIGHT},
};

START_TEST(the_wrong_source_is_set_aside_and_no_other)
{
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, culprits[_i / EXPECT_SEEDS].scenario, nullptr);
    struct score score = swarm_run(swarm, 80);
    struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
    ck_assert_msg(score.misled < 0.01 && score.beyond < 0.03, "%s", score_text(score));
    ck_assert_uint_eq(set_aside(&estimate), culprits[_i / EXPECT_SEEDS].named);
    ck_assert(estimate.sources[SOURCE_RANGE].present && estimate.sources[SOURCE_OWN_HEIGHT].present);
    ck_assert_int_eq(estimate.sources[SOURCE_RELAYED_RANGES].present, estimate.refined);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_blocked_path_is_said_to_be)
{
    struct swarm *swarm = expect_swarm(_i / 2,
                                       _i % 2 ? PAIR "fault range-blocked from=30 to=50"
                                              : PAIR "fault range-bias size=1.5 from=30 to=50",
                                       nullptr);
    for (int t_s = 25; t_s < 60; t_s += 2) {
        ck_assert_double_eq(swarm_run(swarm, t_s + 0.5).misled, 0);
        ck_assert_int_eq(swarm_estimate(swarm, 1, 2).path_blocked, t_s > 30 && t_s < 50);
    }
    swarm_free(swarm);
}
END_TEST

START_TEST(an_estimate_that_the_range_denies_is_not_tracking)
{
    struct swarm *swarm = expect_swarm(_i / 2,
                                       _i % 2 ? FOUR "fault range-bias node=1 peer=2 size=-1.3 from=30"
                                              : PAIR "fault range-bias size=-1.3 from=30",
                                       nullptr);
    swarm_run(swarm, 30.2);
    for (int k = 0; k < 100; k++) {
        swarm_run(swarm, 30.4 + 0.2 * k);
        struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
        ck_assert(estimate.state != PEER_TRACKING || vec3_norm(estimate.pos_enu_m) - estimate.range_m < 1.1);
        ck_assert(!estimate.path_blocked);
    }
    swarm_free(swarm);
}
END_TEST

/* After the landing, a range steps as if the peer had been carried off. Only motion can find it again. */
START_TEST(standing_still_brings_no_bearing_back)
{
    struct swarm *swarm =
        expect_swarm(_i,
                     "drone 1-3" WITH_FLOW "; fault grounded from=30; fault moved node=2 from=45 size=3;"
                     "fault no-imu node=2 from=44 to=52; fault range-outage node=2 from=44 to=52",
                     nullptr);
    swarm_run(swarm, 53);
    swarm_run(swarm, 120);
    struct score score = swarm_score(swarm, 1, 2);
    ck_assert_msg(score.misled == 0, "%s", score_text(score));
    swarm_free(swarm);
}
END_TEST

START_TEST(the_bound_holds_between_close_robots)
{
    expect_pooled(
        &(struct expectation){
            "world spacing=1; drone 1-3" WITH_FLOW " reach=0.8,0.8,0.3", 15, 60, {0.25, 0.9}},
        4);
}
END_TEST

static void limit_the_bound(struct engine_settings *settings, void *limit_m)
{
    settings->alert_limit_m = *(const double *)limit_m;
}

START_TEST(tracking_needs_the_bound_within_the_alert_limit)
{
    double limit_m = 1.5, tracked = 0, refused = 0;
    struct swarm *swarm =
        expect_swarm(_i, "drone 1-3" WITH_FLOW "; fault hover from=30",
                     &(struct swarm_options){.configure = limit_the_bound, .context = &limit_m});
    for (int t_s = 20; t_s < 200; t_s++) {
        swarm_run(swarm, t_s);
        struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
        ck_assert(estimate.state != PEER_TRACKING || estimate.bound_m <= limit_m);
        tracked += estimate.state == PEER_TRACKING;
        refused += estimate.state != PEER_TRACKING && estimate_sigma_m(estimate) < 0.55;
    }
    ck_assert(tracked > 5 && refused > 5);
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_wrong_source_is_set_aside_and_no_other, 0,
                        EXPECT_SEEDS * ARRAY_LEN(culprits));
    tcase_add_loop_test(tests, a_blocked_path_is_said_to_be, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, an_estimate_that_the_range_denies_is_not_tracking, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, standing_still_brings_no_bearing_back, 0, EXPECT_SEEDS);
    tcase_add_test(tests, the_bound_holds_between_close_robots);
    tcase_add_loop_test(tests, tracking_needs_the_bound_within_the_alert_limit, 0, EXPECT_SEEDS);
}
