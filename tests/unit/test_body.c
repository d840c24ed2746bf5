/* The body of a link packet. */
#include "base/geometry.h"
#include "engine/body.h"
#include "engine/estimate.h"
#include "link/message.h"
#include "tests/support/runner.h"

#include <errno.h>

/* Version 1, written out from the table in docs/estimator.md. Every later release must read it. */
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

static const struct body meaning = {
    .stamp_ms = 0x01020304,
    .sensors = SENSOR_IMU | SENSOR_FLOW | SENSOR_HEIGHT,
    .poor = true,
    .motion = {.total_m = {1.5, -2, 0.1},
               .vel_mps = {0.5, -0.5, 0},
               .antenna_m = {0.1, 0, -0.05},
               .frame_rad = M_PI,
               .height_m = 2,
               .height_sigma_m = 0.128,
               .drift_mps = {0.016, 0.002},
               .jitter_mps = {0.032, 0.001},
               .unseen_m2 = 3},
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

START_TEST(version_1_is_written_and_read)
{
    uint8_t bytes[LINK_PACKET_MAX];
    ck_assert_uint_eq(body_size(&meaning), sizeof(stored));
    body_encode(&meaning, bytes);
    ck_assert_mem_eq(bytes, stored, sizeof(stored));

    struct body body = sent(&meaning, NULL);
    ck_assert(body.stamp_ms == meaning.stamp_ms && body.sensors == meaning.sensors && body.poor);
    ck_assert_double_lt(vec3_distance(body.motion.total_m, meaning.motion.total_m), 1e-9);
    ck_assert_double_lt(vec3_distance(body.motion.vel_mps, meaning.motion.vel_mps), 1e-9);
    ck_assert_double_lt(vec3_distance(body.motion.antenna_m, meaning.motion.antenna_m), 1e-9);
    ck_assert(body.range_count == 2 && body.ranges[1].peer_id == 70000 && body.ranges[1].weak);
    body_encode(&body, bytes);
    ck_assert_mem_eq(bytes, stored, sizeof(stored));
}
END_TEST

START_TEST(totals_go_on_past_their_wrap)
{
    struct body body = meaning;
    struct motion_entry previous = {0};
    for (int km = 0; km < 100; km += 3) {
        body.motion.total_m[0] = 1000.0 * km;
        body.motion.total_m[1] = -1000.0 * km;
        previous.motion = sent(&body, &previous).motion;
        ck_assert_double_lt(vec3_distance(previous.motion.total_m, body.motion.total_m), 0.001);
    }
}
END_TEST

START_TEST(no_sigma_arrives_smaller_and_unknown_stays_unknown)
{
    struct body body = meaning;
    for (int k = 0; k < 30; k++) {
        double sigma = body.motion.drift_mps[0] = 0.002 * pow(1.37, k);
        double arrived = sent(&body, NULL).motion.drift_mps[0];
        ck_assert(arrived >= sigma && arrived < 1.05 * sigma);
    }
    body.motion.height_sigma_m = INFINITY;
    body.has_raw = true;
    body.raw = (struct raw_motion){{1, 2, 3}, {0.5, 0, NAN}};
    struct body out = sent(&body, NULL);
    ck_assert(isinf(out.motion.height_sigma_m) && isnan(out.raw.flow_mps[2]) && out.raw.flow_mps[0] == 0.5);
    body.range_count = 0;
    ck_assert_uint_le(body_size(&body), LINK_BODY_MIN);
}
END_TEST

START_TEST(a_short_body_is_refused_and_a_longer_one_is_not)
{
    uint8_t bytes[LINK_PACKET_MAX] = {0};
    struct body out;
    body_encode(&meaning, bytes);
    for (size_t len = 0; len <= sizeof(bytes); len++)
        ck_assert_int_eq(body_decode(bytes, len, NULL, &out), len < sizeof(stored) ? -EBADMSG : 0);
    bytes[5] = BODY_RANGES_MAX + 1;
    ck_assert_int_eq(body_decode(bytes, sizeof(bytes), NULL, &out), -EBADMSG);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, version_1_is_written_and_read);
    tcase_add_test(tests, totals_go_on_past_their_wrap);
    tcase_add_test(tests, no_sigma_arrives_smaller_and_unknown_stays_unknown);
    tcase_add_test(tests, a_short_body_is_refused_and_a_longer_one_is_not);
}
