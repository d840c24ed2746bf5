/* From the engine's verdicts to the problems that status and doctor show. */
#include "daemon/diagnosis_parts.h"
#include "tests/support/runner.h"

#include <math.h>
#include <string.h>

static struct config config = {.engine.self_id = 1};
static struct readings readings = {.config = &config};
static struct problems problems;

static void add_peer(uint32_t id, enum place_verdict verdict, uint32_t swapped_with)
{
    readings.peers[readings.peer_count++] =
        (struct peer_estimate){.id = id, .place = {verdict, swapped_with, 1.5}};
}

/* `code` is NULL if there must be no problem. */
static void expect_only(const char *code, const char *words)
{
    problems_begin(&problems, 0);
    compass_watch_update(&readings.compass, &readings);
    diagnose_layout(&problems, &readings);
    diagnose_motion(&problems, &readings);
    ck_assert_uint_eq(problems.count, code != nullptr);
    if (!code)
        return;
    ck_assert_str_eq(problems.list[0].code, code);
    ck_assert_msg(strstr(problems.list[0].text, words) && *problems.list[0].remedy, "%s",
                  problems.list[0].text);
}

START_TEST(each_swapped_pair_is_named_once)
{
    readings.engine.place = (struct place_check){PLACE_SWAPPED, 4, 2};
    add_peer(2, PLACE_SWAPPED, 3);
    add_peer(3, PLACE_SWAPPED, 2);
    add_peer(4, PLACE_SWAPPED, 1);
    add_peer(5, PLACE_CONFIRMED, 0);
    expect_only("layout_swapped", "ids 1 and 4, 2 and 3 stand");
}
END_TEST

START_TEST(misplaced_robots_are_named_and_many_are_counted)
{
    add_peer(2, PLACE_UNCHECKED, 0);
    expect_only(nullptr, nullptr);
    add_peer(3, PLACE_WRONG, 0);
    expect_only("layout_misplaced", "id 3 is not where the layout says (a range is 1.5 m off)");
    while (readings.peer_count < ENGINE_MAX_PEERS)
        add_peer(UINT32_MAX - (uint32_t)readings.peer_count, PLACE_WRONG, 0);
    expect_only("layout_misplaced", "and 55 more are not");
}
END_TEST

START_TEST(a_robot_that_left_its_place_is_named_only_on_the_ground)
{
    add_peer(2, PLACE_LEFT, 0);
    expect_only("layout_left", "id 2 moved");
    readings.engine.airborne = true;
    expect_only(nullptr, nullptr);
    readings.engine.place.verdict = PLACE_REFUTED;
    expect_only("layout_refuted", "turned or mirrored");
    readings.engine.place.verdict = readings.peers[0].place.verdict = PLACE_DISPUTED;
    expect_only("layout_disputed", "ids 1, 2,");
}
END_TEST

START_TEST(a_layout_that_the_heights_deny_is_given_its_likely_cause)
{
    add_peer(2, PLACE_REFUTED, 0);
    readings.layout_fault = LAYOUT_FAULT_Z_DOWN;
    expect_only("layout_refuted", "north-east-down");
    readings.layout_fault = LAYOUT_FAULT_Z_SIDEWAYS;
    expect_only("layout_refuted", "x or y is the vertical axis");
    readings.layout_fault = LAYOUT_FAULT_HEIGHT;
    readings.peers[0].place = (struct place_check){.verdict = PLACE_WRONG, .misfit_m = NAN};
    expect_only("layout_misplaced", "z of id 2 does not fit");
}
END_TEST

START_TEST(a_compass_is_named_when_it_is_far_off_and_a_missing_imu_never)
{
    readings.engine = (struct engine_status){
        .has_motion = true, .force_mps2 = NAN, .vibration_mps2 = NAN, .compass_error_rad = NAN};
    expect_only(nullptr, nullptr);
    readings.engine.compass_error_rad = 0.1;
    expect_only(nullptr, nullptr);
    readings.engine.compass_error_rad = -M_PI / 6;
    expect_only("compass_error", "30 degrees");
}
END_TEST

static void add_heading(uint32_t id, double offset_deg, double sigma_deg)
{
    readings.peers[id - 2] = (struct peer_estimate){.id = id,
                                                    .state = PEER_TRACKING,
                                                    .sensors = SENSOR_IMU,
                                                    .heading_offset_rad = offset_deg * M_PI / 180,
                                                    .heading_sigma_rad = sigma_deg * M_PI / 180};
    readings.peer_count = id - 1;
}

START_TEST(a_peers_heading_is_named_once_it_is_known_and_a_pair_blames_neither)
{
    readings.engine = (struct engine_status){.sensors = SENSOR_IMU, .compass_error_rad = NAN};
    add_heading(2, 8, 1);
    expect_only(nullptr, nullptr);
    add_heading(2, 20, 10);
    expect_only(nullptr, nullptr);
    add_heading(2, -18, 5);
    config.engine.heading = HEADING_UNKNOWN;
    expect_only(nullptr, nullptr);
    config.engine.heading = HEADING_SHARED;
    expect_only("compass_mismatch", "of peer 2 differ by 18 degrees, and either may be wrong");
    add_heading(3, 1, 2);
    expect_only("compass_mismatch", "the compass of peer 2 is 18 degrees off");
}
END_TEST

START_TEST(a_wrong_compass_is_still_named_after_the_estimate_has_started_anew)
{
    readings.engine.compass_error_rad = 0.35;
    expect_only("compass_error", "20 degrees");
    readings.engine.compass_error_rad = NAN;
    readings.now_ns += 90 * NS_PER_S;
    expect_only("compass_error", "last seen 90 s ago");
    readings.now_ns += 300 * NS_PER_S;
    expect_only(nullptr, nullptr);
}
END_TEST

START_TEST(a_yaw_jump_is_named_only_for_a_compass_in_the_air)
{
    readings.engine = (struct engine_status){.yaw_jumps = 1, .force_mps2 = GRAVITY_MPS2};
    expect_only(nullptr, nullptr);
    readings.engine = (struct engine_status){.yaw_jumps = 2, .force_mps2 = NAN, .airborne = true};
    expect_only(nullptr, nullptr);
    readings.engine.force_mps2 = GRAVITY_MPS2;
    config.engine.heading = HEADING_UNKNOWN;
    expect_only("yaw_jump", "jumped");
    ck_assert_str_eq(problems.list[0].remedy, "check the compass");
}
END_TEST

static const struct {
    enum motion_fault fault;
    double force_mps2;
    const char *code, *words;
} own_faults[] = {
    {MOTION_FLOW_DENIED, 9.8, "flow_rejected", "flow is at odds"},
    {MOTION_VELOCITY_DENIED, 9.8, "velocity_rejected", "autopilot's velocity"},
    {MOTION_ODOMETRY_DENIED, 9.8, "odometry_rejected", "odometry is at odds"},
    {MOTION_ODOMETRY_MOUNTING, 9.8, "odometry_mounting", "up is 90 degrees off"},
    {MOTION_ODOMETRY_MOUNTING, NAN, "odometry_mounting", "leans 90 degrees"},
    {MOTION_BARO_DRIFTS, 9.8, "baro_drift", "barometer drifts"},
    {MOTION_IMU_SET_ASIDE, 9.8, "imu_rejected", "accelerometer shakes"},
};

START_TEST(each_sensor_that_is_found_wrong_is_named)
{
    readings.engine.faults = own_faults[_i].fault;
    readings.engine.force_mps2 = own_faults[_i].force_mps2;
    readings.engine.odometry_tilt_rad = M_PI / 2;
    expect_only(own_faults[_i].code, own_faults[_i].words);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_sensor_that_is_found_wrong_is_named, 0, ARRAY_LEN(own_faults));
    tcase_add_test(tests, a_yaw_jump_is_named_only_for_a_compass_in_the_air);
    tcase_add_test(tests, a_layout_that_the_heights_deny_is_given_its_likely_cause);
    tcase_add_test(tests, a_peers_heading_is_named_once_it_is_known_and_a_pair_blames_neither);
    tcase_add_test(tests, a_wrong_compass_is_still_named_after_the_estimate_has_started_anew);
    tcase_add_test(tests, each_swapped_pair_is_named_once);
    tcase_add_test(tests, misplaced_robots_are_named_and_many_are_counted);
    tcase_add_test(tests, a_robot_that_left_its_place_is_named_only_on_the_ground);
    tcase_add_test(tests, a_compass_is_named_when_it_is_far_off_and_a_missing_imu_never);
}
