/* The body of a link packet. */
#include "base/geometry.h"
#include "engine/body.h"
#include "engine/estimate.h"
#include "link/message.h"
#include "tests/support/runner.h"

#include <errno.h>

/* As the first release wrote it. Every later release must read it, and begin its own packets alike. */
static const uint8_t stored[] = {
    0x04, 0x03, 0x02, 0x01, 0x27, 2,             /* stamp, flags, ranges */
    0xdc, 0x05, 0x00, 0xfa, 0x00, 10,            /* east: total, velocity, antenna */
    0x30, 0xf8, 0xff, 0x06, 0xff, 0,             /* north */
    0x64, 0x00, 0x00, 0x00, 0x00, 0xfb,          /* up */
    0xff, 0x7f, 0x64, 0x00, 112,                 /* frame, height and its sigma */
    64,   80,   16,   0,    0x2c, 0x01, 0x00,    /* drift and jitter twice, unseen */
    0x05, 7,    0xf4, 0x01, 25,                  /* a range */
    0xc8, 0x70, 0x11, 0x01, 0x00, 0x10, 0x27, 0, /* a weak one, to a wide id */
};

/* What follows now, written out from the table in docs/estimator.md. */
static const uint8_t added[] = {
    0x49,                                   /* drag, a height sensor, and the IMU's report */
    0xf4, 0x01, 0x0c, 0xfe, 0x00, 0x00,     /* the velocity's corrections */
    0xe8, 0x03, 0xdc, 0x05,                 /* east: the tilt's, and the lateral force */
    0x18, 0xfc, 0x00, 0x00,                 /* north */
    64,   128,  80,   64,   64,   80,   96, /* yaw, drag and its sigma, and four noises */
};

static const struct body meaning = {
    .stamp_ms = 0x01020304,
    .sensors = SENSOR_IMU | SENSOR_FLOW | SENSOR_HEIGHT,
    .poor = true,
    .motion =
        {.total_m = {1.5, -2, 0.1},
         .vel_mps = {0.5, -0.5, 0},
         .antenna_m = {0.1, 0, -0.05},
         .frame_rad = M_PI,
         .height_m = 2,
         .height_sigma_m = 0.128,
         .drift_mps = {0.016, 0.002},
         .jitter_mps = {0.032, 0.001},
         .unseen_m2 = 3,
         .aiding = AIDING_DRAG,
         .vertical_aiding = true,
         .imu =
             {true, {1, -1, 0}, {0.02, -0.02}, {3, 0}, M_PI / 2, 0.256, 0.032, 0.016, 0.0016, 0.032, 0.064}},
    .range_count = 2,
    .ranges = {{7, 5, 0.05, 0.1, false}, {70000, 100, 0.08, 0, true}},
};

static struct body sent(const struct body *body, const struct motion_entry *previous)
{
    uint8_t bytes[LINK_PACKET_MAX];
    struct body out;
    body_encode(body, bytes);
    ck_assert_int_eq(body_decode(bytes, body_size(body), previous, &out), 0);
    return out;
}

START_TEST(it_is_written_as_the_first_release_reads_it_and_then_goes_on)
{
    uint8_t bytes[LINK_PACKET_MAX];
    struct body again = sent(&meaning, nullptr);
    ck_assert_uint_eq(body_size(&meaning), sizeof(stored) + sizeof(added));
    body_encode(_i ? &again : &meaning, bytes);
    ck_assert_mem_eq(bytes, stored, sizeof(stored));
    ck_assert_mem_eq(bytes + sizeof(stored), added, sizeof(added));
}
END_TEST

START_TEST(the_first_release_s_packet_is_read)
{
    struct body body;
    ck_assert_int_eq(body_decode(stored, sizeof(stored), nullptr, &body), 0);
    ck_assert(body.stamp_ms == meaning.stamp_ms && body.sensors == meaning.sensors && body.poor);
    ck_assert_double_lt(vec3_distance(body.motion.total_m, meaning.motion.total_m), 1e-9);
    ck_assert_double_lt(vec3_distance(body.motion.vel_mps, meaning.motion.vel_mps), 1e-9);
    ck_assert_double_lt(vec3_distance(body.motion.antenna_m, meaning.motion.antenna_m), 1e-9);
    ck_assert(body.range_count == 2 && body.ranges[1].peer_id == 70000 && body.ranges[1].weak);
    ck_assert(!body.motion.imu.valid && body.motion.aiding == AIDING_FLOW && body.motion.vertical_aiding);
}
END_TEST

/* The first release takes motion only from a sender whose first flag is set. */
START_TEST(a_robot_without_an_imu_is_heard_by_both_releases)
{
    uint8_t bytes[LINK_PACKET_MAX];
    struct body body = {.sensors = SENSOR_ODOMETRY, .motion = {.total_m = {1}, .aiding = AIDING_ODOMETRY}};
    struct body out = sent(&body, nullptr);
    body_encode(&body, bytes);
    ck_assert(bytes[4] == 1 && out.sensors == SENSOR_ODOMETRY && out.motion.frame_drifts);
    ck_assert(out.motion.total_m[0] == 1 && out.motion.aiding == AIDING_ODOMETRY);
}
END_TEST

START_TEST(totals_go_on_past_their_wrap)
{
    struct body body = meaning;
    struct motion_entry previous = {0};
    for (int km = 0; km < 100; km += 3) {
        body.motion.total_m[0] = 1000.0 * km;
        body.motion.total_m[1] = -1000.0 * km;
        body.motion.imu.lateral_mps[0] = body.motion.imu.vel_correction_mps[2] = 20.0 * km;
        body.motion.imu.tilt_correction_rad[1] = -0.2 * km;
        previous.motion = sent(&body, &previous).motion;
        ck_assert_double_lt(vec3_distance(previous.motion.total_m, body.motion.total_m), 0.001);
        const struct imu_report *imu = &previous.motion.imu;
        ck_assert_double_eq_tol(imu->lateral_mps[0] + imu->vel_correction_mps[2], 40.0 * km, 0.004);
        ck_assert_double_eq_tol(imu->tilt_correction_rad[1], -0.2 * km, 1e-4);
    }
}
END_TEST

START_TEST(no_sigma_arrives_smaller_and_unknown_stays_unknown)
{
    struct body body = meaning;
    for (int k = 0; k < 30; k++) {
        double sigma = body.motion.drift_mps[0] = 0.002 * pow(1.37, k);
        double arrived = sent(&body, nullptr).motion.drift_mps[0];
        ck_assert(arrived >= sigma && arrived < 1.05 * sigma);
    }
    body.motion.height_sigma_m = INFINITY;
    body.has_raw = true;
    body.raw = (struct raw_motion){{1, 2, 3}, {0.5, 0, NAN}};
    struct body out = sent(&body, nullptr);
    ck_assert(isinf(out.motion.height_sigma_m) && isnan(out.raw.flow_mps[2]) && out.raw.flow_mps[0] == 0.5);
}
END_TEST

START_TEST(the_least_room_holds_the_raw_motion_or_the_imu_s_report_and_a_range)
{
    struct body body = meaning;
    body.range_count = 1;
    body.has_raw = _i;
    body.motion.imu.valid = !_i;
    ck_assert_uint_le(body_size(&body), LINK_BODY_MIN);
}
END_TEST

START_TEST(a_short_body_is_refused_and_a_longer_one_is_not)
{
    uint8_t bytes[LINK_PACKET_MAX] = {0};
    struct body out;
    body_encode(&meaning, bytes);
    for (size_t len = 0; len <= sizeof(bytes); len++) {
        bool whole = len == sizeof(stored) || len >= sizeof(stored) + sizeof(added);
        ck_assert_int_eq(body_decode(bytes, len, nullptr, &out), whole ? 0 : -EBADMSG);
    }
    bytes[5] = BODY_RANGES_MAX + 1;
    ck_assert_int_eq(body_decode(bytes, sizeof(bytes), nullptr, &out), -EBADMSG);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, it_is_written_as_the_first_release_reads_it_and_then_goes_on, 0, 2);
    tcase_add_test(tests, the_first_release_s_packet_is_read);
    tcase_add_test(tests, a_robot_without_an_imu_is_heard_by_both_releases);
    tcase_add_loop_test(tests, the_least_room_holds_the_raw_motion_or_the_imu_s_report_and_a_range, 0, 2);
    tcase_add_test(tests, totals_go_on_past_their_wrap);
    tcase_add_test(tests, no_sigma_arrives_smaller_and_unknown_stays_unknown);
    tcase_add_test(tests, a_short_body_is_refused_and_a_longer_one_is_not);
}
