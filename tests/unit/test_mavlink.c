#include "base/rng.h"
#include "base/units.h"
#include "devices/mavlink_report.h"
#include "tests/support/runner.h"

#include <string.h>

static struct mavlink_parser parser;
static struct mavlink_message last;
static uint8_t bytes[MAVLINK_FRAME_MAX];
static const struct mavlink_message heartbeat = {
    2, 0, 1, 191, MAVLINK_HEARTBEAT, .heartbeat = {0, 18, 8, 0, 4, 3}};

static void keep(void *context, const struct mavlink_message *message)
{
    (void)context;
    last = *message;
}

static void set_up(void)
{
    mavlink_parser_init(&parser, keep, nullptr);
}

/* The CRC bit by bit, as the specification defines it. Returns the size without a signature. */
static size_t seal(uint8_t *frame, uint8_t crc_extra)
{
    size_t len = 10 + frame[1];
    uint16_t crc = 0xffff;
    for (size_t i = 1; i <= len; i++) {
        crc ^= i < len ? frame[i] : crc_extra;
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
    }
    frame[len] = (uint8_t)crc;
    frame[len + 1] = (uint8_t)(crc >> 8);
    return len + 2;
}

START_TEST(a_request_is_laid_out_and_truncated_as_specified)
{
    struct mavlink_message request = {
        2, 1, 1, 191, MAVLINK_COMMAND_LONG, .command_long = {{105, 10000}, 511, 1, 1, 0}};
    uint8_t expected[44] = {0xfd, 32,   0,    0, 1,    1,    191,  76,          0, 0, 0,
                            0,    0xd2, 0x42, 0, 0x40, 0x1c, 0x46, [38] = 0xff, 1, 1, 1};
    ck_assert_uint_eq(mavlink_encode(&request, bytes), seal(expected, 152));
    ck_assert_mem_eq(bytes, expected, sizeof(expected));
}
END_TEST

START_TEST(every_message_survives_both_versions)
{
    struct rng rng = {1};
    size_t known = 0;
    for (uint32_t id = 0; id < 400; id++) {
        struct mavlink_message message = {(uint8_t)_i, 9, 8, 7, id, {{0}}};
        for (size_t i = 0; i < sizeof(message.odometry); i++)
            ((uint8_t *)&message.odometry)[i] = (uint8_t)rng_next(&rng);
        size_t size = mavlink_encode(&message, bytes);
        ck_assert_int_eq(size > 0, mavlink_name(id) && (_i == 2 || id < 256));
        if (size == 0)
            continue;
        uint8_t again[MAVLINK_FRAME_MAX];
        mavlink_parser_feed(&parser, bytes, size);
        ck_assert_uint_eq(parser.counts.good, ++known);
        ck_assert_uint_eq(mavlink_encode(&last, again), size);
        ck_assert_mem_eq(again, bytes, size);
    }
    ck_assert_uint_ge(known, 16);
}
END_TEST

START_TEST(signed_and_longer_frames_are_read_and_unknown_flags_are_not)
{
    memset(bytes, 0xfd, sizeof(bytes));
    mavlink_encode(&heartbeat, bytes);
    bytes[1] = 40; /* fields of a later release */
    bytes[2] = 0x01;
    mavlink_parser_feed(&parser, bytes, seal(bytes, 50) + 13);
    ck_assert(parser.counts.good == 1 && parser.counts.noise_bytes == 0 && last.heartbeat.type == 18);
    bytes[2] = 0x02;
    mavlink_parser_feed(&parser, bytes, seal(bytes, 50));
    ck_assert_uint_eq(parser.counts.good, 1);
}
END_TEST

START_TEST(a_signature_is_as_specified_and_tells_the_time)
{
    struct mavlink_signer signer = {.key = {1, 2, 3}, .link_id = 7, .time = 0x010203040505},
                          same = {.key = {1, 2, 3}}, other = {.key = {1}};
    const uint8_t expected[] = {7,    6,    5,    4,    3,    2,   1,
                                0xf9, 0x13, 0xa6, 0x32, 0x70, 0xfc}; /* by Python's hashlib */
    ck_assert_uint_eq(mavlink_encode_with(nullptr, &signer, &heartbeat, bytes), 21 + 13);
    ck_assert_mem_eq(bytes + 21, expected, 13);
    ck_assert(mavlink_check_signature(&same, bytes) == MAVLINK_OUR_KEY && same.time == signer.time);
    ck_assert(mavlink_check_signature(&other, bytes) == MAVLINK_OTHER_KEY && other.time == 0);
    mavlink_encode(&heartbeat, bytes);
    ck_assert_int_eq(mavlink_check_signature(&same, bytes), MAVLINK_UNSIGNED);
}
END_TEST

START_TEST(a_dialect_adds_messages)
{
    struct ping {
        uint64_t time_us;
        uint32_t sequence;
    } ping = {5, 0x01020304};
    const struct mavlink_definition dialect[] = {
        {4, "PING", 237, 14, {MAVLINK_RUN(struct ping, time_us, 1), MAVLINK_RUN(struct ping, sequence, 1)}},
        {0}};
    struct mavlink_message message = {.version = 2, .id = dialect[0].id};
    memcpy(message.fields, &ping, sizeof(ping));
    ck_assert_uint_eq(mavlink_encode(&message, bytes), 0);
    size_t size = mavlink_encode_with(dialect, nullptr, &message, bytes);
    ck_assert(size == 24 && bytes[10] == 5 && bytes[21] == 1);
    parser.dialect = dialect;
    mavlink_parser_feed(&parser, bytes, size);
    memcpy(&ping, last.fields, sizeof(ping));
    ck_assert(last.id == dialect[0].id && ping.time_us == 5 && ping.sequence == 0x01020304);
}
END_TEST

START_TEST(unknown_messages_are_no_line_errors)
{
    struct rng rng = {1};
    for (size_t i = 1; i <= 256; i++) {
        uint8_t unknown[MAVLINK_FRAME_MAX] = {0xfd, 60, 0, 0, 0, 1, 1, 253};
        for (size_t k = 10; k < 70; k++)
            unknown[k] = k % 8 == 0 ? 0xfe : (uint8_t)rng_next(&rng);
        mavlink_parser_feed(&parser, unknown, seal(unknown, (uint8_t)i));
        mavlink_parser_feed(&parser, bytes, mavlink_encode(&heartbeat, bytes));
        ck_assert(parser.counts.probable == i && parser.counts.good == i);
    }
    ck_assert(parser.counts.noise_bytes == 0 && parser.counts.bad == 0);
}
END_TEST

START_TEST(a_false_start_that_passes_for_unknown_swallows_nothing)
{
    uint8_t outer[MAVLINK_FRAME_MAX] = {0xfd, 60, 0, 0, 0, 1, 1, 253};
    memcpy(outer + 20, bytes, mavlink_encode(&heartbeat, bytes));
    mavlink_parser_feed(&parser, outer, seal(outer, 83));
    ck_assert_uint_eq(parser.counts.good, 1);
}
END_TEST

START_TEST(garbage_neither_loses_nor_delays_a_frame)
{
    struct rng rng = {(uint64_t)_i};
    for (size_t i = 1; i <= 300; i++) {
        uint8_t garbage[40];
        for (size_t k = 0; k < sizeof(garbage); k++)
            garbage[k] = rng_next(&rng) % 2 ? (const uint8_t[]){0, 0, 0, 0xfd, 0xfe}[rng_next(&rng) % 5]
                                            : (uint8_t)rng_next(&rng);
        mavlink_parser_feed(&parser, garbage, rng_next(&rng) % sizeof(garbage));
        size_t size = mavlink_encode(&heartbeat, bytes), cut = rng_next(&rng) % size;
        mavlink_parser_feed(&parser, bytes, cut);
        mavlink_parser_feed(&parser, bytes + cut, size - cut);
        ck_assert_msg(parser.counts.good == i, "seed %d", _i);
    }
}
END_TEST

START_TEST(reports_come_out_in_aviation_axes)
{
    /* Level, facing east, flying east and a little north (to its left), turning left. */
    const struct mavlink_report report = {.autopilot = MAV_AUTOPILOT_PX4,
                                          .attitude_wxyz = {1},
                                          .force_flu_mps2 = {0, 0, GRAVITY_MPS2},
                                          .rate_flu_radps = {0, 0, 0.5},
                                          .vel_enu_mps = {2, 1, 3},
                                          .flow_flu_mps = {2, 1},
                                          .flow_window_s = 0.1,
                                          .height_m = 2};
    struct mavlink_message m = {.id = MAVLINK_ATTITUDE};
    ck_assert(mavlink_fill(&m, &report));
    ck_assert_float_eq_tol(m.attitude.rpy_rad[2], M_PI / 2, 1e-6);
    ck_assert_float_eq(m.attitude.rate_radps[2], -0.5);
    m.id = MAVLINK_SCALED_IMU;
    ck_assert(mavlink_fill(&m, &report) && m.scaled_imu.accel_mg[2] == -1000);
    m.id = MAVLINK_LOCAL_POSITION_NED;
    ck_assert(mavlink_fill(&m, &report) && m.local_position.vel_mps[0] == 1 &&
              m.local_position.vel_mps[2] == -3);
    m.id = MAVLINK_OPTICAL_FLOW_RAD; /* forward is positive about y, and right is negative about x */
    ck_assert(mavlink_fill(&m, &report) && m.optical_flow_rad.flow_rad[0] == 0.05F &&
              m.optical_flow_rad.flow_rad[1] == 0.1F);
    m.id = MAVLINK_HIGHRES_IMU;
    ck_assert(mavlink_fill(&m, &report) && m.highres_imu.absolute_pressure == 101325);
    m.id = MAVLINK_COMMAND_ACK;
    ck_assert(!mavlink_fill(&m, &report));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, nullptr);
    tcase_add_test(tests, a_request_is_laid_out_and_truncated_as_specified);
    tcase_add_loop_test(tests, every_message_survives_both_versions, 1, 3);
    tcase_add_test(tests, signed_and_longer_frames_are_read_and_unknown_flags_are_not);
    tcase_add_test(tests, a_signature_is_as_specified_and_tells_the_time);
    tcase_add_test(tests, a_dialect_adds_messages);
    tcase_add_test(tests, unknown_messages_are_no_line_errors);
    tcase_add_test(tests, a_false_start_that_passes_for_unknown_swallows_nothing);
    tcase_add_loop_test(tests, garbage_neither_loses_nor_delays_a_frame, 0, 5);
    tcase_add_test(tests, reports_come_out_in_aviation_axes);
}
