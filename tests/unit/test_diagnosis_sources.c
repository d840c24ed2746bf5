/* Sources that the estimator ignores, and ranges that come too late, as status and doctor name them. */
#include "daemon/diagnosis_parts.h"
#include "tests/support/runner.h"

#include <math.h>
#include <string.h>

static struct config config = {.engine.self_id = 1};
static struct readings readings = {.config = &config, .feed.ranges.age_s = NAN};
static struct problems problems;

/* Their ids start at 2, and every source is used. */
static void add_peers(size_t count, unsigned sensors)
{
    for (size_t i = 0; i < count; i++) {
        struct peer_estimate *peer = &readings.peers[readings.peer_count];
        *peer = (struct peer_estimate){
            .id = 2 + (uint32_t)readings.peer_count++, .state = PEER_CONVERGING, .sensors = sensors};
        for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
            peer->sources[kind] = (struct source_status){.present = true, .used = true};
    }
}

static void ignore(uint32_t id, enum source_kind kind)
{
    readings.peers[id - 2].sources[kind].used = false;
}

static size_t count_problems(void)
{
    problems_begin(&problems, readings.now_ns);
    diagnose_ranges(&problems, &readings);
    diagnose_sources(&problems, &readings);
    return problems.count;
}

static void expect(size_t index, const char *subject, const char *code, const char *words)
{
    const struct problem *problem = &problems.list[index];
    ck_assert_str_eq(problem->subject, subject);
    ck_assert_str_eq(problem->code, code);
    ck_assert_msg(strstr(problem->text, words) && *problem->remedy, "%s", problem->text);
}

static void expect_only(const char *subject, const char *code, const char *words)
{
    ck_assert_uint_eq(count_problems(), 1);
    expect(0, subject, code, words);
}

START_TEST(every_kind_is_named_unless_it_is_absent_or_its_peer_is_lost)
{
    add_peers(3, SENSOR_IMU);
    ck_assert_uint_eq(count_problems(), 0);
    ignore(3, _i);
    ck_assert_uint_eq(count_problems(), 1);
    ck_assert_ptr_nonnull(strstr(problems.list[0].text, "peer 3"));
    readings.peers[1].state = PEER_LOST;
    ck_assert_uint_eq(count_problems(), 0);
    readings.peers[1] = (struct peer_estimate){.id = 3, .state = PEER_TRACKING};
    ck_assert_uint_eq(count_problems(), 0);
}
END_TEST

START_TEST(own_sensor_is_blamed_when_most_peers_ignore_it)
{
    readings.engine.sensors = SENSOR_IMU | SENSOR_FLOW | SENSOR_BARO;
    add_peers(4, SENSOR_ODOMETRY);
    ignore(2, SOURCE_OWN_VELOCITY);
    ignore(4, SOURCE_OWN_VELOCITY);
    expect_only("peers", "pair_disagrees", "optical flow is ignored only for peers 2, 4,");
    ignore(5, SOURCE_OWN_VELOCITY);
    expect_only("motion", "own_velocity_ignored", "this robot's optical flow");
    readings.peer_count = 0;
    add_peers(1, SENSOR_ODOMETRY);
    ignore(2, SOURCE_OWN_HEIGHT);
    expect_only("motion", "own_height_ignored", "this robot's barometer");
}
END_TEST

START_TEST(each_peer_is_named_with_the_sensor_that_it_has)
{
    add_peers(1, SENSOR_IMU | SENSOR_HEIGHT);
    add_peers(2, SENSOR_IMU | SENSOR_BARO);
    for (uint32_t id = 2; id <= 4; id++)
        ignore(id, SOURCE_PEER_HEIGHT);
    ignore(2, SOURCE_PEER_VELOCITY);
    ck_assert_uint_eq(count_problems(), 3);
    expect(0, "peers", "peer_velocity_ignored", "rotor drag of peer 2 ");
    expect(1, "peers", "peer_height_ignored", "the rangefinder of peer 2 ");
    expect(2, "peers", "peer_height_ignored", "the barometer of peers 3, 4 ");
}
END_TEST

START_TEST(a_compass_or_radio_that_is_wrong_against_most_peers_is_our_own)
{
    add_peers(1, SENSOR_IMU);
    ignore(2, SOURCE_PEER_COMPASS);
    expect_only("peers", "peer_compass_ignored", "either may be wrong");
    add_peers(2, SENSOR_IMU);
    expect_only("peers", "peer_compass_ignored", "the compass of peer 2 ");
    ignore(3, SOURCE_PEER_COMPASS);
    expect_only("motion", "own_compass_ignored", "this robot's compass");

    readings.peer_count = 0;
    add_peers(1, SENSOR_IMU);
    ignore(2, SOURCE_RANGE);
    expect_only("peers", "peer_ranges_ignored", "to peer 2 ");
    add_peers(2, SENSOR_IMU);
    ignore(4, SOURCE_RANGE);
    expect_only("uwb", "own_ranges_ignored", "to most peers");
}
END_TEST

START_TEST(a_full_table_of_long_ids_fits_the_message)
{
    add_peers(ENGINE_MAX_PEERS, SENSOR_ODOMETRY);
    for (size_t i = 0; i < ENGINE_MAX_PEERS; i++) {
        readings.peers[i].id = UINT32_MAX - (uint32_t)i;
        readings.peers[i].sources[SOURCE_PEER_VELOCITY].used = false;
    }
    expect_only("peers", "peer_velocity_ignored", "4294967288 and 56 more disagrees");
}
END_TEST

START_TEST(one_late_fed_range_is_named_but_a_radio_needs_many)
{
    readings.engine.dropped[DROP_RANGE_LATE] = 1;
    ck_assert_uint_eq(count_problems(), 0);
    readings.engine.dropped[DROP_RANGE_LATE] = 100;
    expect_only("uwb", "range_late", "too late");
    readings.now_ns += 10 * NS_PER_S;
    readings.feed.ranges.age_s = 0.1;
    ck_assert_uint_eq(count_problems(), 0);
    readings.engine.dropped[DROP_RANGE_LATE]++;
    expect_only("feed", "range_late", "too late");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_kind_is_named_unless_it_is_absent_or_its_peer_is_lost, 0, SOURCE_KINDS);
    tcase_add_test(tests, own_sensor_is_blamed_when_most_peers_ignore_it);
    tcase_add_test(tests, each_peer_is_named_with_the_sensor_that_it_has);
    tcase_add_test(tests, a_compass_or_radio_that_is_wrong_against_most_peers_is_our_own);
    tcase_add_test(tests, a_full_table_of_long_ids_fits_the_message);
    tcase_add_test(tests, one_late_fed_range_is_named_but_a_radio_needs_many);
}
