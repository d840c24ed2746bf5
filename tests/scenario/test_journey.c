/* Swarms on IMU and barometer that fly in wind, travel, hold and rearrange themselves. */
#include "base/geometry.h"
#include "engine/state.h"
#include "tests/support/expect.h"

#include <stdio.h>
#include <string.h>

#define BREEZE "world wind=3.5,1,0 gust=0.6 local-gust=0.45; "

static const struct expectation flights[] = {
    {BREEZE "drone 1-5 quadratic-drag=0.01", 20, 80, {0.55, 0.85}},
    {"world spacing=8 wind=2,0,0 gust=0.4 local-gust=0.3; drone 1-5 quadratic-drag=0.01; "
     "change from=30 sway=0.4 travel=4,0,0; change from=55 travel=0,4,0; change from=80 travel=-3,2,0",
     20,
     100,
     {0.9, 0.5}},
    {"drone 1-4; fault baro-rough size=0.3", 20, 70, {0.7, 0.3}},
    {"drone 1-4; fault late-imu size=0.03; fault late-baro; fault range-late size=0.05",
     20,
     60,
     {0.55, 0.85}},
};

START_TEST(the_swarm_can_be_steered)
{
    expect_row(flights, _i);
}
END_TEST

START_TEST(it_holds_for_five_minutes)
{
    expect_pooled(&(struct expectation){"drone 1-5" WITH_FLOW "; fault hover from=30", 30, 330, {1, 0.4}}, 6);
}
END_TEST

static const double drags_per_s[] = {0.12, 0.25, 0.5};

START_TEST(any_drag_is_learned_from_the_default)
{
    char scenario[100];
    double drag_per_s = drags_per_s[_i / EXPECT_SEEDS], rmse_m[2];
    for (int told = 0; told < 2; told++) {
        snprintf(scenario, sizeof(scenario), "drone 1-4 drag=%g true-drag=%g",
                 told ? drag_per_s : engine_default_settings().drag_per_s, drag_per_s);
        struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, scenario, nullptr);
        struct engine_status status;
        swarm_run(swarm, 25);
        struct score score = swarm_run(swarm, 70);
        expect_score(score, (struct limits){0.55, 0.8});
        rmse_m[told] = score.rmse_m;
        engine_status(swarm_engine(swarm, 1), &status);
        ck_assert_double_eq_tol(status.drag_per_s / drag_per_s, 1, 0.25);
        swarm_free(swarm);
    }
    ck_assert_double_lt(rmse_m[0], 1.15 * rmse_m[1]);
}
END_TEST

static const struct {
    const char *scenario;
    enum peer_reason reason;
} hindrances[] = {
    {"world spacing=8 wind=7,2,0 gust=1.5 local-gust=2; drone 1-2 pace=0.7", REASON_WIND},
    {"world spacing=60; drone 1-4" WITH_FLOW, REASON_TOO_FAR},
    {"drone 1-2; fault vibration size=5", REASON_POOR_ODOMETRY},
    {"drone 1-2 path=hover", REASON_LITTLE_SIDEWAYS_MOTION},
};

START_TEST(the_usual_reason_is_the_true_one)
{
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, hindrances[_i / EXPECT_SEEDS].scenario, nullptr);
    unsigned given[PEER_REASONS] = {0}, total = 0;
    for (int t_s = 30; t_s < 80; t_s++) {
        swarm_run(swarm, t_s);
        struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
        given[estimate.reason]++;
        total += estimate.state != PEER_TRACKING;
    }
    ck_assert_uint_gt(total, 25);
    ck_assert_uint_gt(given[hindrances[_i / EXPECT_SEEDS].reason], 7 * total / 10);
    swarm_free(swarm);
}
END_TEST

static void allow_an_angle(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->tracking_angle_rad = 0.06;
}

START_TEST(far_peers_are_tracking_only_by_an_angle)
{
    struct swarm *swarm =
        expect_swarm(_i / 2, "world spacing=90; drone 1-4" WITH_FLOW,
                     &(struct swarm_options){.configure = _i % 2 ? allow_an_angle : nullptr});
    swarm_run(swarm, 30);
    struct score score = swarm_run(swarm, 60);
    ck_assert_msg(score.inside > 0.85 && score.rmse_m < 0.06 * 90, "%s", score_text(score));
    ck_assert_msg(_i % 2 ? score.tracking > 0.9 : score.tracking == 0, "%s", score_text(score));
    swarm_free(swarm);
}
END_TEST

static const struct group *group_of(const struct swarm *swarm, uint32_t id)
{
    const struct engine *engine = swarm_engine(swarm, 1);
    ck_assert_uint_eq(engine->peers[id - 2]->id, id);
    ck_assert_ptr_nonnull(engine->peers[id - 2]->group);
    return engine->peers[id - 2]->group;
}

/* Even and odd ids fly in two clusters, until 2 and 3 change places. */
START_TEST(neighbourhoods_follow_distance)
{
    char text[900] = "drone 1-11" WITH_FLOW "; drone 1 at=0,0,3; change from=25 over=15 node=2 at=12,0,3; "
                     "change from=25 over=15 node=3 at=-12,0,3";
    for (int id = 2; id <= 11; id++)
        snprintf(text + strlen(text), sizeof(text) - strlen(text), "; drone %d at=%d,%d,3", id,
                 (id % 2 ? 1 : -1) * (12 + (id - 2) / 2 % 2 * 3), (id - 2) / 4 * 3);
    struct swarm *swarm = expect_swarm(_i, text, nullptr);
    swarm_run(swarm, 24);
    for (uint32_t id = 3; id <= 11; id++)
        ck_assert_int_eq(group_of(swarm, id) == group_of(swarm, 2), id % 2 == 0);
    expect_score(swarm_run(swarm, 55), (struct limits){0.8, 0.8});
    for (uint32_t id = 4; id <= 11; id++) {
        ck_assert_ptr_eq(group_of(swarm, id), group_of(swarm, id % 2 ? 2 : 3));
        ck_assert(swarm_estimate(swarm, 1, id).refined);
    }
    swarm_free(swarm);
}
END_TEST

START_TEST(the_velocity_s_covariance_is_honest)
{
    struct swarm *swarm = expect_swarm(_i / 2, _i % 2 ? BREEZE "drone 1-4" : "drone 1-2" WITH_FLOW, nullptr);
    double inside = 0, sum = 0, count = 200;
    for (int k = 0; k < (int)count; k++) {
        double pos_m[3], error_mps[3];
        swarm_run(swarm, 20 + 0.2 * k);
        struct peer_estimate estimate = swarm_estimate(swarm, 1, 2);
        sim_relative(swarm_sim(swarm), 0, 1, pos_m, error_mps);
        for (int axis = 0; axis < 3; axis++)
            error_mps[axis] -= estimate.vel_enu_mps[axis];
        double distance2 = mat3_mahalanobis(estimate.vel_cov_m2ps2, error_mps);
        inside += distance2 < 7.815;
        sum += distance2;
    }
    ck_assert_double_ge(inside / count, 0.85);
    ck_assert_double_gt(sum / count, 3 / square(2.1));
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_swarm_can_be_steered, 0, EXPECT_SEEDS * ARRAY_LEN(flights));
    tcase_add_test(tests, it_holds_for_five_minutes);
    tcase_add_loop_test(tests, any_drag_is_learned_from_the_default, 0,
                        EXPECT_SEEDS * ARRAY_LEN(drags_per_s));
    tcase_add_loop_test(tests, the_usual_reason_is_the_true_one, 0, EXPECT_SEEDS * ARRAY_LEN(hindrances));
    tcase_add_loop_test(tests, far_peers_are_tracking_only_by_an_angle, 0, 2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, neighbourhoods_follow_distance, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, the_velocity_s_covariance_is_honest, 0, 2 * EXPECT_SEEDS);
}
