/* What the formation controller does with each kind of estimate. */
#include "base/geometry.h"
#include "base/units.h"
#include "clients/sribo-formation/pilot.h"
#include "tests/support/runner.h"

#define STEP_S 0.04

/* In a ring of two, the leader belongs 2.5 m east of the follower. */
static struct pilot pilot_of(size_t rank)
{
    return (struct pilot){.plan = {2, {1, 2}, rank, 2.5, 2, .travel_enu_mps = {0, 0.3, 0}}};
}

static struct sribo_peer peer_at(uint32_t id, double east_m, double sigma_m)
{
    double variance = square(sigma_m);
    return (struct sribo_peer){.id = id,
                               .state = SRIBO_STATE_TRACKING,
                               .usable = true,
                               .position_m = {east_m},
                               .covariance_m2 = {0.01, 0, 0, 0, variance, 0, 0, 0, 0.001},
                               .range_m = fabs(east_m)};
}

static struct sribo_peer doubted(struct sribo_peer peer, enum sribo_state state)
{
    peer.state = state;
    peer.usable = false;
    peer.position_m[0] = NAN; /* steering by it would show */
    return peer;
}

/* Returns the length of the path that was commanded, and adds its end to `moved_m`. */
static double fly(struct pilot *pilot, struct sribo_peer peer, double seconds, double moved_m[3])
{
    double length_m = 0;
    for (int step = 0; step < seconds / STEP_S; step++) {
        pilot_step(pilot, &peer, 1, STEP_S);
        length_m += vec3_norm(pilot->command_enu_mps) * STEP_S;
        for (int i = 0; moved_m && i < 3; i++)
            moved_m[i] += pilot->command_enu_mps[i] * STEP_S;
    }
    return length_m;
}

START_TEST(it_circles_on_the_spot_while_a_member_converges)
{
    struct pilot pilot = pilot_of(1);
    double moved_m[3] = {0};
    ck_assert_double_gt(fly(&pilot, doubted(peer_at(1, 6, 3), SRIBO_STATE_CONVERGING), 30, moved_m), 20);
    ck_assert_int_eq(pilot.mode, PILOT_SEARCHING);
    ck_assert_double_lt(vec3_norm(moved_m), 1.2);
}
END_TEST

START_TEST(it_heads_for_its_place)
{
    struct pilot pilot = pilot_of(1);
    fly(&pilot, peer_at(1, 6, 0.1), 1, nullptr);
    ck_assert_int_eq(pilot.mode, PILOT_FORMING);
    ck_assert_double_lt(vec3_distance(pilot.command_enu_mps, (double[3]){1.4, 0, 0}), 0.01);
}
END_TEST

START_TEST(the_leader_travels_only_while_the_others_keep_up)
{
    struct pilot pilot = pilot_of(0);
    fly(&pilot, peer_at(2, -2.5, 0.1), 20, nullptr);
    ck_assert_double_lt(vec3_distance(pilot.command_enu_mps, pilot.plan.travel_enu_mps), 0.01);
    fly(&pilot, doubted(peer_at(2, -2.5, 0.1), SRIBO_STATE_COASTING), 1, nullptr);
    fly(&pilot, peer_at(2, -3.5, 0.1), 1, nullptr);
    ck_assert_int_eq(pilot.mode, PILOT_IN_FORMATION);
    fly(&pilot, peer_at(2, -5, 0.1), 20, nullptr);
    ck_assert_double_eq_tol(pilot.command_enu_mps[1], 0, 0.01);
}
END_TEST

START_TEST(it_stops_when_an_estimate_cannot_be_trusted)
{
    struct sribo_peer good = peer_at(2, -2.5, 0.1), stale = doubted(good, SRIBO_STATE_CONVERGING);
    stale.stale = true;
    const struct sribo_peer bad[] = {stale, doubted(good, SRIBO_STATE_COASTING),
                                     doubted(good, SRIBO_STATE_LOST), doubted(good, SRIBO_STATE_RANGE_ONLY),
                                     peer_at(9, 8, 0.1)};
    for (size_t i = 0; i < ARRAY_LEN(bad); i++) {
        struct pilot pilot = pilot_of(0);
        fly(&pilot, good, 10, nullptr);
        ck_assert_double_lt(fly(&pilot, bad[i], 30, nullptr), 0.2);
        ck_assert_int_eq(pilot.mode, PILOT_HOLDING);
    }
}
END_TEST

START_TEST(it_retraces_its_way_from_something_near_and_unplaced)
{
    struct pilot pilot = pilot_of(1);
    double moved_m[3] = {0};
    fly(&pilot, peer_at(1, 6, 0.1), 2, nullptr);
    fly(&pilot, doubted(peer_at(1, 1, 0.1), SRIBO_STATE_CONVERGING), 1, moved_m);
    ck_assert_int_eq(pilot.mode, PILOT_BACKING_OFF);
    ck_assert_double_lt(moved_m[0], -0.5);
}
END_TEST

START_TEST(it_gives_way_to_a_tracked_peer_on_its_way)
{
    struct pilot pilot = pilot_of(1);
    const struct sribo_peer peers[] = {peer_at(1, 8, 0.1), peer_at(9, 1.2, 0.1)};
    pilot_step(&pilot, peers, 2, STEP_S);
    ck_assert_double_lt(pilot.command_enu_mps[0], 0);
    ck_assert_double_lt(pilot.command_enu_mps[1], -0.5);
}
END_TEST

START_TEST(it_sways_only_when_the_bearing_has_decayed)
{
    struct pilot sharp = pilot_of(0), blurred = pilot_of(0);
    sharp.plan.travel_enu_mps[1] = blurred.plan.travel_enu_mps[1] = 0;
    ck_assert_double_lt(fly(&sharp, peer_at(2, -2.6, 0.1), 20, nullptr), 0.01);
    ck_assert_double_gt(fly(&blurred, peer_at(2, -2.6, 0.45), 20, nullptr), 4);
}
END_TEST

START_TEST(an_uncertain_neighbour_in_its_place_does_not_push_it_away)
{
    struct pilot pilot = pilot_of(0);
    double moved_m[3] = {0};
    pilot.plan.travel_enu_mps[1] = 0;
    fly(&pilot, peer_at(2, -2.3, 0.9), 30, moved_m);
    ck_assert_double_lt(vec3_norm(moved_m), 0.6);
}
END_TEST

START_TEST(it_rises_and_falls_only_when_the_height_has_decayed)
{
    struct pilot pilot = pilot_of(0);
    struct sribo_peer peer = peer_at(2, -2.6, 0.1);
    pilot.plan.travel_enu_mps[1] = 0;
    peer.covariance_m2[8] = square(0.45);
    ck_assert_double_gt(fly(&pilot, peer, 20, nullptr), 1);
    ck_assert_double_lt(hypot(pilot.command_enu_mps[0], pilot.command_enu_mps[1]), 0.01);
}
END_TEST

START_TEST(the_ring_lies_in_the_leaders_frame)
{
    struct pilot pilot = pilot_of(1);
    struct sribo_peer leader = peer_at(1, -2.5, 0.1);
    leader.heading_offset_rad = M_PI;
    ck_assert_double_lt(fly(&pilot, leader, 5, nullptr), 0.01);
    ck_assert_int_eq(pilot.mode, PILOT_IN_FORMATION);
}
END_TEST

START_TEST(the_leader_flies_its_route_despite_a_pause_and_stays_at_the_end)
{
    struct pilot pilot = {.plan = {2, {1, 2}, 0, 2.5, 2, .route_mps = 0.5, 2, {{0, 6, 0}, {5, 6, 1}}}};
    double moved_m[3] = {0};
    ck_assert_double_lt(fly(&pilot, peer_at(2, -2.5, 0.1), 8, moved_m), 0.5 * 8);
    pilot_stand_by(&pilot);
    ck_assert_double_eq(vec3_norm(pilot.command_enu_mps), 0);
    fly(&pilot, peer_at(2, -1.5, 0.1), 3, moved_m); /* it gives way */
    ck_assert_double_gt(moved_m[0], 1);
    fly(&pilot, peer_at(2, -2.5, 0.1), 50, moved_m);
    ck_assert_double_lt(vec3_distance(moved_m, pilot.plan.waypoints_enu_m[1]), 0.06);
    ck_assert_uint_eq(pilot.waypoints_reached, 2);
}
END_TEST

START_TEST(it_keeps_to_its_speed_limit)
{
    struct pilot pilot = pilot_of(1);
    pilot.plan.max_speed_mps = 0.5;
    ck_assert_double_eq_tol(fly(&pilot, peer_at(1, 20, 0.5), 10, nullptr), 5, 0.03);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, it_circles_on_the_spot_while_a_member_converges);
    tcase_add_test(tests, it_heads_for_its_place);
    tcase_add_test(tests, the_leader_travels_only_while_the_others_keep_up);
    tcase_add_test(tests, it_stops_when_an_estimate_cannot_be_trusted);
    tcase_add_test(tests, it_retraces_its_way_from_something_near_and_unplaced);
    tcase_add_test(tests, it_gives_way_to_a_tracked_peer_on_its_way);
    tcase_add_test(tests, it_sways_only_when_the_bearing_has_decayed);
    tcase_add_test(tests, an_uncertain_neighbour_in_its_place_does_not_push_it_away);
    tcase_add_test(tests, it_rises_and_falls_only_when_the_height_has_decayed);
    tcase_add_test(tests, the_ring_lies_in_the_leaders_frame);
    tcase_add_test(tests, the_leader_flies_its_route_despite_a_pause_and_stays_at_the_end);
    tcase_add_test(tests, it_keeps_to_its_speed_limit);
}
