/* What the formation controller does with each kind of estimate. Its peer keeps still relative to it. */
#include "base/geometry.h"
#include "base/units.h"
#include "clients/sribo-formation/pilot.h"
#include "tests/support/runner.h"

#define STEP_S 0.04
#define HEIGHT_M 3.0

/* A controller, and a vehicle that lags its commands. */
struct drone {
    struct pilot pilot;
    struct sribo_vehicle vehicle;
    double climb_error_mps, turn_rad; /* how it flies otherwise than told */
};

/* In a ring of two, the leader belongs 2.5 m east of the follower. */
static struct drone drone_of(size_t rank)
{
    return (struct drone){.pilot.plan = {2,
                                         {1, 2},
                                         rank,
                                         2.5,
                                         2,
                                         .route_mps = 0.5,
                                         .lag_s = PILOT_LAG_S,
                                         .min_height_m = 1,
                                         .max_height_m = NAN,
                                         .fence_m = NAN},
                          .vehicle = {.timestamp = 1, .position_m = {0, 0, HEIGHT_M}, .yaw_rad = 1}};
}

static struct sribo_peer peer_at(uint32_t id, double east_m, double sigma_m)
{
    double variance = square(sigma_m);
    return (struct sribo_peer){.id = id,
                               .state = SRIBO_STATE_TRACKING,
                               .usable = true,
                               .position_m = {east_m},
                               .covariance_m2 = {0.01, 0, 0, 0, variance, 0, 0, 0, 0.001},
                               .range_m = fabs(east_m),
                               .own_yaw_rad = 1,
                               .bound_m = 3 * sigma_m};
}

static struct sribo_peer doubted(struct sribo_peer peer, enum sribo_state state)
{
    peer.state = state;
    peer.usable = false;
    peer.position_m[0] = NAN; /* steering by it would show */
    return peer;
}

/* Returns the length of the path that was commanded. */
static double fly(struct drone *drone, struct sribo_peer peer, double seconds)
{
    struct sribo_vehicle *vehicle = &drone->vehicle;
    double length_m = 0, aim_mps[3];
    for (int step = 0; step < seconds / STEP_S; step++) {
        peer.timestamp = vehicle->timestamp += STEP_S;
        if (pilot_step(&drone->pilot, vehicle, &peer, 1))
            ck_abort_msg("%s", sribo_error());
        length_m += vec3_norm(drone->pilot.command_enu_mps) * STEP_S;
        vec3_turn(drone->pilot.command_enu_mps, drone->turn_rad, aim_mps);
        aim_mps[2] += drone->climb_error_mps;
        for (int i = 0; i < 3; i++) {
            low_pass(&vehicle->velocity_mps[i], aim_mps[i], STEP_S, PILOT_LAG_S);
            vehicle->position_m[i] += vehicle->velocity_mps[i] * STEP_S;
        }
    }
    return length_m;
}

static double distance_to_m(const struct drone *drone, double east_m, double north_m, double up_m)
{
    return vec3_distance(drone->vehicle.position_m, (double[3]){east_m, north_m, HEIGHT_M + up_m});
}

/* Ends the flight. */
static void expect_line(struct drone *drone, const char *line)
{
    char text[PILOT_TEXT_SIZE];
    pilot_describe(&drone->pilot, text);
    pilot_stand_by(&drone->pilot);
    ck_assert_str_eq(text, line);
}

START_TEST(it_circles_on_the_spot_while_a_member_converges)
{
    struct drone drone = drone_of(1);
    ck_assert_double_gt(fly(&drone, doubted(peer_at(1, 8, 3), SRIBO_STATE_CONVERGING), 30), 20);
    ck_assert_double_lt(distance_to_m(&drone, 0, 0, 0), 1.2);
    expect_line(&drone, "searching");
}
END_TEST

START_TEST(it_does_not_steer_by_an_estimate_that_flickers)
{
    struct drone drone = drone_of(1);
    for (int i = 0; i < 20; i++) {
        fly(&drone, doubted(peer_at(1, 8, 0.8), SRIBO_STATE_CONVERGING), 0.2);
        fly(&drone, peer_at(1, 8, 0.7), 0.6);
        ck_assert_int_eq(drone.pilot.mode, PILOT_SEARCHING);
    }
    fly(&drone, peer_at(1, 8, 0.7), 0.6);
    expect_line(&drone, "forming");
}
END_TEST

START_TEST(it_heads_for_its_place_in_the_autopilots_axes)
{
    struct drone drone = drone_of(1);
    drone.vehicle.yaw_rad += _i * M_PI / 2;
    fly(&drone, peer_at(1, 8, 0.1), 1);
    ck_assert_double_lt(vec3_distance(drone.pilot.command_enu_mps, (double[3]){1.2 * !_i, 1.2 * _i, 0}),
                        0.01);
    expect_line(&drone, "forming");
}
END_TEST

START_TEST(it_approaches_a_member_that_is_too_far_to_be_tracking)
{
    struct drone drone = drone_of(1);
    struct sribo_peer leader = peer_at(1, 20, 1);
    leader.state = SRIBO_STATE_CONVERGING;
    leader.usable = false;
    fly(&drone, leader, 5);
    ck_assert_double_gt(drone.vehicle.position_m[0], 4);
    expect_line(&drone, "forming");
}
END_TEST

START_TEST(the_leader_travels_only_while_the_others_keep_up)
{
    struct drone drone = drone_of(0);
    drone.pilot.plan.travel_enu_mps[1] = 0.3;
    fly(&drone, peer_at(2, -2.5, 0.1), 20);
    ck_assert_double_lt(vec3_distance(drone.pilot.command_enu_mps, drone.pilot.plan.travel_enu_mps), 0.01);
    fly(&drone, doubted(peer_at(2, -2.5, 0.1), SRIBO_STATE_COASTING), 1);
    fly(&drone, peer_at(2, -3.5, 0.1), 1);
    ck_assert_int_eq(drone.pilot.mode, PILOT_IN_FORMATION);
    fly(&drone, peer_at(2, -5, 0.1), 20);
    ck_assert_double_eq_tol(drone.pilot.command_enu_mps[1], 0, 0.01);
    expect_line(&drone, "forming");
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
        struct drone drone = drone_of(0);
        drone.pilot.plan.travel_enu_mps[1] = 0.3;
        fly(&drone, good, 10);
        ck_assert_double_lt(fly(&drone, bad[i], 30), 0.2);
        expect_line(&drone, "holding");
    }
}
END_TEST

START_TEST(it_sways_only_when_the_bearing_has_decayed)
{
    struct drone sharp = drone_of(0), blurred = drone_of(0);
    ck_assert_double_lt(fly(&sharp, peer_at(2, -2.9, 0.1), 20), 0.01);
    ck_assert_double_gt(fly(&blurred, peer_at(2, -2.9, 0.45), 20), 4);
    expect_line(&sharp, "in formation");
    expect_line(&blurred, "in formation");
}
END_TEST

START_TEST(an_uncertain_neighbour_in_its_place_does_not_push_it_away)
{
    struct drone drone = drone_of(0);
    fly(&drone, peer_at(2, -2.3, 0.8), 30);
    ck_assert_double_lt(distance_to_m(&drone, 0, 0, 0), 0.6);
    expect_line(&drone, "in formation");
}
END_TEST

START_TEST(it_rises_and_falls_only_when_the_height_has_decayed)
{
    struct drone drone = drone_of(0);
    struct sribo_peer peer = peer_at(2, -2.6, 0.1);
    peer.covariance_m2[8] = square(0.45);
    ck_assert_double_gt(fly(&drone, peer, 20), 1);
    ck_assert_double_lt(hypot(drone.pilot.command_enu_mps[0], drone.pilot.command_enu_mps[1]), 0.01);
    expect_line(&drone, "in formation");
}
END_TEST

START_TEST(the_ring_lies_in_the_leaders_frame)
{
    struct drone drone = drone_of(1);
    struct sribo_peer leader = peer_at(1, -2.5, 0.1);
    leader.heading_offset_rad = M_PI;
    ck_assert_double_lt(fly(&drone, leader, 5), 0.01);
    expect_line(&drone, "in formation");
}
END_TEST

START_TEST(the_leader_flies_its_route_despite_a_pause_and_a_dodge)
{
    struct drone drone = drone_of(0);
    drone.pilot.plan.waypoint_count = 2;
    drone.pilot.plan.waypoints_enu_m[0][1] = drone.pilot.plan.waypoints_enu_m[1][1] = 6;
    drone.pilot.plan.waypoints_enu_m[1][0] = 5;
    drone.pilot.plan.waypoints_enu_m[1][2] = 12; /* the default ceiling leaves room for it */
    ck_assert_double_lt(fly(&drone, peer_at(2, -2.5, 0.1), 8), 0.5 * 8);
    pilot_stand_by(&drone.pilot);
    ck_assert_double_eq(vec3_norm(drone.pilot.command_enu_mps), 0);
    fly(&drone, peer_at(2, -1.6, 0.1), 2);
    ck_assert_int_eq(drone.pilot.verdict, SRIBO_SAFETY_AVOIDING);
    fly(&drone, peer_at(2, -2.5, 0.1), 70);
    ck_assert_double_lt(distance_to_m(&drone, 5, 6, 12), 0.1);
    ck_assert_uint_eq(drone.pilot.waypoints_reached, 2);
    expect_line(&drone, "in formation");
}
END_TEST

START_TEST(it_keeps_its_height_although_the_vehicle_sinks)
{
    struct drone drone = drone_of(0);
    drone.climb_error_mps = -0.04;
    fly(&drone, _i ? peer_at(2, -2.5, 0.1) : peer_at(9, 8, 0.1), 200);
    ck_assert_double_lt(distance_to_m(&drone, 0, 0, 0), 0.1);
    expect_line(&drone, _i ? "in formation" : "holding");
}
END_TEST

START_TEST(it_does_not_follow_a_jump_of_the_autopilots_position)
{
    struct drone drone = drone_of(0);
    fly(&drone, peer_at(2, -2.5, 0.1), 5);
    drone.vehicle.position_m[1] += 3;
    ck_assert_double_lt(fly(&drone, peer_at(2, -2.5, 0.1), 10), 0.01);
    expect_line(&drone, "in formation");
}
END_TEST

START_TEST(the_leader_stops_at_each_limit_and_says_so)
{
    static const struct {
        double travel_mps[3], end_m[3];
        const char *line;
    } cases[] = {{{0, 0, -0.5}, {0, 0, -2}, "in formation, at the floor"},
                 {{0, 0, 0.5}, {0, 0, 10}, "in formation, at the ceiling"},
                 {{1, 0, 0}, {100, 0, 0}, "in formation, at the fence"}};
    struct drone drone = drone_of(0);
    for (int i = 0; i < 3; i++)
        drone.pilot.plan.travel_enu_mps[i] = cases[_i].travel_mps[i];
    fly(&drone, peer_at(2, -2.5, 0.1), 200);
    ck_assert_double_lt(distance_to_m(&drone, cases[_i].end_m[0], 0, cases[_i].end_m[2]), 0.05);
    expect_line(&drone, cases[_i].line);
}
END_TEST

START_TEST(it_holds_a_vehicle_that_does_not_follow_until_the_pilot_has_taken_over)
{
    struct drone drone = drone_of(1);
    drone.turn_rad = _i ? M_PI / 2 : 0;
    drone.climb_error_mps = _i ? 0 : 0.4;
    fly(&drone, _i ? peer_at(1, 9, 0.1) : doubted(peer_at(1, 9, 3), SRIBO_STATE_CONVERGING), 100);
    ck_assert_double_lt(distance_to_m(&drone, 0, 0, 0), 3);
    expect_line(
        &drone,
        "holding: the vehicle does not move as it is told; take over, and check its compass and velocity");
    drone.turn_rad = drone.climb_error_mps = 0;
    fly(&drone, peer_at(1, 9, 0.1), 5);
    expect_line(&drone, "forming");
}
END_TEST

START_TEST(it_keeps_to_its_speed_limit)
{
    struct drone drone = drone_of(1);
    drone.pilot.plan.max_speed_mps = 0.5;
    ck_assert_double_eq_tol(fly(&drone, peer_at(1, 20, 0.5), 10), 5, 0.03);
    expect_line(&drone, "forming");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, it_circles_on_the_spot_while_a_member_converges);
    tcase_add_test(tests, it_does_not_steer_by_an_estimate_that_flickers);
    tcase_add_loop_test(tests, it_heads_for_its_place_in_the_autopilots_axes, 0, 2);
    tcase_add_test(tests, it_approaches_a_member_that_is_too_far_to_be_tracking);
    tcase_add_test(tests, the_leader_travels_only_while_the_others_keep_up);
    tcase_add_test(tests, it_stops_when_an_estimate_cannot_be_trusted);
    tcase_add_test(tests, it_sways_only_when_the_bearing_has_decayed);
    tcase_add_test(tests, an_uncertain_neighbour_in_its_place_does_not_push_it_away);
    tcase_add_test(tests, it_rises_and_falls_only_when_the_height_has_decayed);
    tcase_add_test(tests, the_ring_lies_in_the_leaders_frame);
    tcase_add_test(tests, the_leader_flies_its_route_despite_a_pause_and_a_dodge);
    tcase_add_loop_test(tests, it_keeps_its_height_although_the_vehicle_sinks, 0, 2);
    tcase_add_test(tests, it_does_not_follow_a_jump_of_the_autopilots_position);
    tcase_add_loop_test(tests, the_leader_stops_at_each_limit_and_says_so, 0, 3);
    tcase_add_loop_test(tests, it_holds_a_vehicle_that_does_not_follow_until_the_pilot_has_taken_over, 0, 2);
    tcase_add_test(tests, it_keeps_to_its_speed_limit);
}
