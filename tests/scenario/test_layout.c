/* Known places: what a right layout gives, and that a wrong one is named and misleads nobody. */
#include "tests/support/expect.h"

#include "engine/places.h"

#include <math.h>

#define IN_STEP "drone 1-5 path=parallel" WITH_FLOW "; fault grounded to=10; "
#define WANDERING "drone 1-5" WITH_FLOW "; fault grounded to=10; "
#define AMONG_ANCHORS \
    "drone 1-3 path=hover; anchor 100 at=-3,-4,0.15; anchor 101 at=9,-3,0.15; anchor 102 at=3,8,0.15; "

static const struct expectation right[] = {
    {IN_STEP "layout sigma=0.3", 5, 70, {0.5, 0.9}},
    {AMONG_ANCHORS "layout sigma=0.3", 5, 70, {0.5, 0.9}},
    {AMONG_ANCHORS "fault grounded to=10; layout sigma=0.3", 5, 70, {0.5, 0.9}},
    {AMONG_ANCHORS "layout sigma=0.3 anchor-sigma=0.05", 240, 300, {0.5, 0.9}},
};

START_TEST(a_layout_gives_positions_without_motion)
{
    expect_pooled(&right[_i], right[_i].to_s > 100 ? 2 : 8);
}
END_TEST

static const struct {
    const char *scenario;
    uint32_t id;
    enum place_verdict verdict;
    uint32_t swapped_with;
} claims[] = {
    {IN_STEP "layout sigma=0.1", 2, PLACE_CONFIRMED, 0},
    {IN_STEP "layout sigma=0.1 swap=2,4", 2, PLACE_SWAPPED, 4},
    {IN_STEP "layout sigma=0.1 swap=1,5", 5, PLACE_SWAPPED, 1},
    {IN_STEP "layout sigma=0.1 misplace=3 by=2,2,0", 3, PLACE_WRONG, 0},
    {"drone 1-5 path=parallel" WITH_FLOW "; fault grounded to=25; fault moved node=3 from=5 size=3; "
     "layout sigma=0.1",
     3, PLACE_WRONG, 0},
    {AMONG_ANCHORS "fault grounded to=10; layout sigma=0.1 misplace=101 by=2,2,0", 101, PLACE_WRONG, 0},
};

START_TEST(a_wrong_row_is_named_and_misleads_nobody)
{
    int row = _i / EXPECT_SEEDS;
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, claims[row].scenario, nullptr);
    struct score before = swarm_run(swarm, 24);
    struct place_check check = swarm_estimate(swarm, 1, claims[row].id).place;
    ck_assert_int_eq(check.verdict, claims[row].verdict);
    ck_assert_uint_eq(check.swapped_with, claims[row].swapped_with);
    struct score after = swarm_run(swarm, 50);
    ck_assert_msg(before.misled == 0 && !(before.beyond > 0), "%s", score_text(before));
    ck_assert_msg(after.misled == 0 && after.beyond == 0 && after.tracking >= 0.7, "%s", score_text(after));
    swarm_free(swarm);
}
END_TEST

/* The error of this robot's own place is one draw that all its peers share, so one flight cannot show it. */
START_TEST(the_covariance_is_honest_beside_a_wrong_row)
{
    expect_pooled(&(struct expectation){claims[_i].scenario, 0, 30, {INFINITY, 0}}, 6);
}
END_TEST

START_TEST(an_anchor_that_is_first_checked_in_the_air_misleads_nobody)
{
    struct swarm *swarm = expect_swarm(_i, AMONG_ANCHORS "layout sigma=0.1 misplace=101 by=2,2,0", nullptr);
    swarm_run(swarm, 3);
    expect_score(swarm_run(swarm, 70), (struct limits){INFINITY, 0});
    ck_assert_int_eq(swarm_estimate(swarm, 1, 101).place.verdict, PLACE_DISPUTED);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_restart_in_the_air_does_not_believe_its_place)
{
    struct swarm *swarm = expect_swarm(_i,
                                       "drone 1-3 path=parallel" WITH_FLOW
                                       "; fault grounded to=5; fault reboot node=1 from=20 to=22; layout",
                                       nullptr);
    struct engine_status status;
    swarm_run(swarm, 23);
    expect_score(swarm_run(swarm, 45), (struct limits){INFINITY, NEVER});
    engine_status(swarm_engine(swarm, 1), &status);
    ck_assert_int_eq(status.place.verdict, PLACE_LEFT);
    swarm_free(swarm);
}
END_TEST

static const char *const unseen[] = {WANDERING "layout sigma=0.1 turn=1.5",
                                     WANDERING "layout sigma=0.1 turn=3.1",
                                     WANDERING "layout sigma=0.1 mirror=yes"};

START_TEST(a_turned_or_mirrored_layout_is_dropped_once_motion_shows_it)
{
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, unseen[_i / EXPECT_SEEDS], nullptr);
    swarm_run(swarm, 9);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).place.verdict, PLACE_CONFIRMED);
    swarm_run(swarm, 20);
    expect_score(swarm_run(swarm, 30), (struct limits){INFINITY, 0});
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).place.verdict, PLACE_REFUTED);
    expect_score(swarm_run(swarm, 50), (struct limits){0.4, 0.9});
    swarm_free(swarm);
}
END_TEST

static void write_north_east_down(struct engine_settings *settings, void *context)
{
    (void)context;
    for (size_t i = 0; i < settings->place_count; i++) {
        double *pos_m = settings->places[i].pos_enu_m, east_m = pos_m[0];
        pos_m[0] = pos_m[1];
        pos_m[1] = east_m;
        pos_m[2] = -pos_m[2];
    }
}

static void hide_heights_too(struct engine_settings *settings, void *context)
{
    write_north_east_down(settings, context);
    for (size_t i = 0; i < settings->anchor_count; i++)
        settings->anchors[i].height_m = NAN;
}

static void write_y_up(struct engine_settings *settings, void *context)
{
    (void)context;
    for (size_t i = 0; i < settings->place_count; i++) {
        double *pos_m = settings->places[i].pos_enu_m, north_m = pos_m[1];
        pos_m[1] = pos_m[2];
        pos_m[2] = -north_m;
    }
}

static void declare_it_too_high(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->anchors[0].height_m += 2;
}

static const struct {
    void (*spoil)(struct engine_settings *settings, void *context);
    enum layout_fault fault;
    enum place_verdict anchor, drone;
} heights[] = {
    {nullptr, LAYOUT_FAULT_NONE, PLACE_CONFIRMED, PLACE_CONFIRMED},
    {write_north_east_down, LAYOUT_FAULT_Z_DOWN, PLACE_REFUTED, PLACE_REFUTED},
    {hide_heights_too, LAYOUT_FAULT_Z_DOWN, PLACE_REFUTED, PLACE_REFUTED},
    {write_y_up, LAYOUT_FAULT_Z_SIDEWAYS, PLACE_REFUTED, PLACE_REFUTED},
    {declare_it_too_high, LAYOUT_FAULT_HEIGHT, PLACE_WRONG, PLACE_CONFIRMED},
};

START_TEST(a_layout_that_the_heights_deny_is_never_used)
{
    int row = _i / EXPECT_SEEDS;
    struct swarm *swarm =
        expect_swarm(_i % EXPECT_SEEDS,
                     "drone 1-4" WITH_FLOW "; anchor 100 at=6,7,2.4; fault grounded to=20; layout sigma=0.1",
                     &(struct swarm_options){.configure = heights[row].spoil});
    ck_assert_double_eq(swarm_run(swarm, 12).misled, 0);
    ck_assert_int_eq(places_fault(swarm_engine(swarm, 1)), heights[row].fault);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 100).place.verdict, heights[row].anchor);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).place.verdict, heights[row].drone);
    ck_assert_int_eq(swarm_score(swarm, 1, 2).tracking > 0, heights[row].drone == PLACE_CONFIRMED);
    ck_assert_int_eq(swarm_score(swarm, 1, 100).tracking > 0, heights[row].anchor == PLACE_CONFIRMED);
    swarm_free(swarm);
}
END_TEST

#define THREE "drone 1-3" WITH_FLOW "; fault grounded to=10; layout sigma=0.1; "

/* After a stall, motion may bear a wrong time for a while. */
START_TEST(motion_that_is_timed_wrongly_for_a_moment_does_not_cost_a_right_layout)
{
    struct swarm *swarm = expect_swarm(_i, THREE "fault late-imu node=1 size=0.4 from=12 to=14", nullptr);
    swarm_run(swarm, 40);
    ck_assert_int_eq(swarm_estimate(swarm, 1, 2).place.verdict, PLACE_CONFIRMED);
    swarm_free(swarm);
}
END_TEST

START_TEST(a_robot_that_stalls_on_the_ground_is_started_from_its_place_again)
{
    expect_pooled(
        &(struct expectation){"drone 1-3" WITH_FLOW
                              "; fault grounded to=30; layout sigma=0.1; fault no-imu node=1 from=5 to=9",
                              15,
                              20,
                              {0.5, 0.9}},
        8);
}
END_TEST

/* As recordings of ArduPilot hold it, whose yaw was 0 for a moment after its boot. */
static const char *const false_norths[] = {
    "drone 1-3" WITH_FLOW "; anchor 100 at=6,7,2.4; fault grounded to=12; layout sigma=0.1; "
    "fault yaw-jump node=1 size=1.7 from=2 to=3.4",
    "drone 1-2" WITH_FLOW "; fault grounded to=12; fault yaw-jump node=2 size=1.7 from=0 to=3.4"};

START_TEST(a_yaw_that_was_not_aligned_at_first_leaves_no_trace)
{
    struct swarm *swarm = expect_swarm(_i % EXPECT_SEEDS, false_norths[_i / EXPECT_SEEDS], nullptr);
    for (int k = 1; k < 100; k++) {
        swarm_run(swarm, k / 5.0);
        struct peer_estimate peer = swarm_estimate(swarm, 1, 2);
        ck_assert(peer.state != PEER_TRACKING || k / 5.0 > 3.4);
        ck_assert(k < 25 || !(fabs(peer.heading_offset_rad) > 0.2));
    }
    expect_score(swarm_run(swarm, 35), (struct limits){0.5, 0.8});
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_layout_gives_positions_without_motion, 0, ARRAY_LEN(right));
    tcase_add_loop_test(tests, a_wrong_row_is_named_and_misleads_nobody, 0, EXPECT_SEEDS * ARRAY_LEN(claims));
    tcase_add_loop_test(tests, the_covariance_is_honest_beside_a_wrong_row, 0, ARRAY_LEN(claims));
    tcase_add_loop_test(tests, an_anchor_that_is_first_checked_in_the_air_misleads_nobody, 0,
                        2 * EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_layout_that_the_heights_deny_is_never_used, 0,
                        EXPECT_SEEDS * ARRAY_LEN(heights));
    tcase_add_loop_test(tests, motion_that_is_timed_wrongly_for_a_moment_does_not_cost_a_right_layout, 0,
                        2 * EXPECT_SEEDS);
    tcase_add_test(tests, a_robot_that_stalls_on_the_ground_is_started_from_its_place_again);
    tcase_add_loop_test(tests, a_yaw_that_was_not_aligned_at_first_leaves_no_trace, 0,
                        EXPECT_SEEDS * ARRAY_LEN(false_norths));
    tcase_add_loop_test(tests, a_restart_in_the_air_does_not_believe_its_place, 0, EXPECT_SEEDS);
    tcase_add_loop_test(tests, a_turned_or_mirrored_layout_is_dropped_once_motion_shows_it, 0,
                        EXPECT_SEEDS * ARRAY_LEN(unseen));
}
