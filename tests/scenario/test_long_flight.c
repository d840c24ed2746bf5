/* What only goes wrong after minutes or hours in the air. */
#include "tests/support/expect.h"

#define FLIGHT_S 7200

START_TEST(the_end_is_as_good_as_the_start)
{
    struct swarm *swarm = expect_swarm(0, _i ? "drone 1-2" WITH_FLOW "; anchor 100" : "drone 1-2", nullptr);
    swarm_run(swarm, 60);
    struct score early = swarm_run(swarm, 360);
    expect_score(early, (struct limits){0.65, 0.4});
    /* The error of five minutes differs from that of the next five by chance. */
    struct limits alike = {1.3 * early.rmse_m, early.tracking - 0.2};
    expect_score(swarm_run(swarm, FLIGHT_S - 300), alike);
    struct score late = swarm_run(swarm, FLIGHT_S);
    expect_score(late, alike);
    ck_assert_double_eq_tol(late.sigma_ratio / early.sigma_ratio, 1, 0.35);
    ck_assert_uint_eq(swarm_estimate(swarm, 1, 2).reset_counter, 0);
    swarm_free(swarm);
}
END_TEST

/* A large group has the smallest covariance, and so the least room for an error that builds up. */
START_TEST(every_peer_of_a_group_stays_inside_its_ellipsoid)
{
    struct swarm *swarm =
        expect_swarm(0, "drone 1-4" WITH_FLOW "; drone 5-6 sensors=baro; anchor 100", nullptr);
    swarm_run(swarm, 200);
    swarm_run(swarm, 600);
    for (uint32_t peer = 2; peer <= 6; peer++)
        expect_score(swarm_score(swarm, 1, peer), (struct limits){0.3, 0.99});
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_peer_of_a_group_stays_inside_its_ellipsoid);
    tcase_add_loop_test(tests, the_end_is_as_good_as_the_start, 0, 2);
}
