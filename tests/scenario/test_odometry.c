/* Robots that bring their own odometry, alone and mixed with drones. */
#include "tests/support/expect.h"

#define ROVERS "rover 1-3; "

static const struct expectation teams[] = {
    {"rover 1-2", 30, 90, {0.45, 0.8}},
    {"rover 1-3", 30, 90, {0.5, 0.9}},
    {"drone 1-2; rover 3-4", 30, 80, {0.4, 0.9}},
    {"rover 1-2; drone 3", 30, 80, {0.4, 0.9}},
    {"drone 1-3 sensors=odometry imu=no heading=random", 30, 80, {0.6, 0.8}},
    {"drone 1-3 sensors=odometry,baro", 30, 80, {0.5, 0.85}},
    {ROVERS "fault odometry-jump node=2 from=40; fault odometry-spike node=1 from=50", 30, 80, {0.5, 0.85}},
    {ROVERS "fault odometry-reset node=1 from=40; fault odometry-silent-reset node=2 from=50",
     30,
     80,
     {0.5, 0.85}},
    {ROVERS "fault no-odometry node=2 from=40 to=44", 30, 80, {0.6, 0.75}},
    {ROVERS "fault odometry-scale node=2 size=1.15", 30, 90, {0.5, 0.85}},
    {ROVERS "fault odometry-turn node=2 size=0.005", 30, 90, {0.5, 0.85}},
};

START_TEST(teams_find_each_other)
{
    expect_row(teams, _i);
}
END_TEST

static void trust_compasses(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->heading = HEADING_SHARED;
}

static const struct expectation with_shared_heading[] = {
    {"rover 1-3", 30, 70, {0.5, 0.9}},
    {"drone 1-2" WITH_FLOW "; rover 3; fault grounded to=10; layout", 5, 60, {0.5, 0.85}},
    /* This robot cannot know how the layout is turned against its odometry. */
    {"rover 1; anchor 100 at=4,0,1; anchor 101 at=0,5,2; anchor 102 at=-3,-3,0.5; fault hover to=15; "
     "layout sigma=0.1",
     2,
     60,
     {5, 0.4}},
};

START_TEST(odometry_has_no_north_whatever_the_setting)
{
    const struct expectation *row = &with_shared_heading[_i / EXPECT_SEEDS];
    struct swarm *swarm =
        expect_swarm(_i % EXPECT_SEEDS, row->scenario, &(struct swarm_options){.configure = trust_compasses});
    swarm_run(swarm, row->from_s);
    expect_score(swarm_run(swarm, row->to_s), row->limits);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_spike_is_counted)
{
    struct swarm *swarm = expect_swarm(0,
                                       _i ? "rover 1-2; fault odometry-spike from=10"
                                          : "drone 1-2 sensors=velocity; fault velocity-spike from=10",
                                       nullptr);
    struct engine_status before, after;
    enum engine_drop why = _i ? DROP_ODOMETRY_OUTLIER : DROP_VELOCITY_OUTLIER;
    swarm_run(swarm, 9.5);
    engine_status(swarm_engine(swarm, 1), &before);
    swarm_run(swarm, 11);
    engine_status(swarm_engine(swarm, 1), &after);
    ck_assert_uint_gt(after.dropped[why], before.dropped[why]);
    ck_assert_uint_eq(after.dropped[DROP_FLOW_OUTLIER], 0);
    swarm_free(swarm);
}
END_TEST

/* The drone's odometry has no level, so only its climbs show how far below it the rover is. */
START_TEST(small_climbs_do_not_settle_an_elevation)
{
    struct swarm *swarm = expect_swarm(0,
                                       "world spacing=5; drone 1 sensors=flow,height,baro; rover 2 pace=0.7; "
                                       "drone 3 imu=no sensors=odometry;"
                                       "fault reboot node=1 from=0 to=2.2; fault reboot node=2 from=0 "
                                       "to=2.25; fault reboot node=3 from=0 to=2.3",
                                       &(struct swarm_options){.all_observe = true});
    swarm_run(swarm, 12);
    expect_score(swarm_run(swarm, 50), (struct limits){0.7, 0.6});
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, small_climbs_do_not_settle_an_elevation);
    tcase_add_loop_test(tests, teams_find_each_other, 0, EXPECT_SEEDS * ARRAY_LEN(teams));
    tcase_add_loop_test(tests, odometry_has_no_north_whatever_the_setting, 0,
                        EXPECT_SEEDS * ARRAY_LEN(with_shared_heading));
    tcase_add_loop_test(tests, a_spike_is_counted, 0, 2);
}
