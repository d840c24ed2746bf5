#include "devices/line_radio.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

#include <string.h>

static struct rig rig;
static char text[TEXT_REPORT_MAX];
static const struct sample *const last = &rig.last[SAMPLE_RANGE];

static void set_up(void)
{
    rig_open(&rig, "line", nullptr);
}

static void tear_down(void)
{
    rig_close(&rig);
}

static void print(const char *line)
{
    rig_feed(&rig, line, strlen(line));
    rig_feed(&rig, "\r\n", 2);
}

static void print_stamped(uint32_t id, uint32_t ms)
{
    const struct radio_line line = {.id = id, .range_m = 2, .tick_ns = NS_PER_MS, .ticks = ms};
    rig_feed(&rig, text, line_radio_encode(&line, text));
}

static const char *const good[] = {
    "range 10 3.14",
    "range 10 3.140000",
    "range 10 3.14m",
    "range 0xA 314cm",
    "range 010 3140mm",
    "  range\t10   3.14 ",
    "range 10 3.14 us=-5 rx=0 fp=-inf",
    "range 10 3.14 rx=nan ms=12345678901",
    "range 10 3.14*66",
    "range 10 3.14 *46",
};

START_TEST(the_ways_to_print_a_range_agree)
{
    print(good[_i]);
    ck_assert_uint_eq(last->range.peer_id, 10);
    ck_assert_double_eq_tol(last->range.range_m, 3.14, 1e-9);
    ck_assert(isnan(last->range.total_db) && isnan(last->range.first_path_db) && last->t_ns == rig.now_ns);
}
END_TEST

static const char *const bad[][2] = {
    {"range 10 314", "with a point"},    {"range 10 3.", "with a point"},
    {"range 10 3,14", "with a point"},   {"range 10 ?", "with a point"},
    {"range 10 nan", "with a point"},    {"range 10 3.14ft", "with a point"},
    {"range 10 3.1e2", "with a point"},  {"range 10 3.1range 11 4.2", "with a point"},
    {"range 1A 3.14", "whole number"},   {"range -1 3.14", "whole number"},
    {"range 4294967296 3.14", "whole"},  {"range 10 3.14 t=5", "only ms="},
    {"range 10 3.14 ms=1 us=2", "once"}, {"range 10 3.14 -80", "only ms="},
    {"range 10 3.15*66", "XOR"},         {"range 10 3.14*", "XOR"},
    {"data 10 b5f", "two hex digits"},   {"data 10 b5 10", "two hex digits"},
    {"id 3 4", "nothing after"},         {"Range: 3.14 m", "range 7 3.14"},
};

START_TEST(a_line_that_could_be_misread_is_dropped_and_its_remedy_named)
{
    for (int i = 0; i < 40; i++) {
        print(bad[_i][0]);
        rig_wait(&rig, 0.1);
    }
    ck_assert(rig.count[SAMPLE_RANGE] == 0 && rig.data_len == 0);
    ck_assert_str_ne(rig_condition(&rig), "ok");
    struct device_status status = rig_status(&rig);
    ck_assert_msg(strstr(status.detail, bad[_i][1]), "%s", status.detail);
}
END_TEST

START_TEST(with_a_checksum_no_cut_or_flipped_bit_gets_through)
{
    const struct radio_line line = {LINE_RANGE, true, 12, 3.456, -83.5, -80.25, 0, 0, 0, {0}};
    size_t len = line_radio_encode(&line, text);
    rig_feed(&rig, text, len);
    ck_assert(last->range.first_path_db == -83.5 && last->range.total_db == -80.25);
    for (size_t at = 0; at + 3 < len; at++) {
        rig_feed(&rig, text, at);
        print("");
        for (int bit = 0; bit < 8; bit++) {
            text[at] = (char)(text[at] ^ 1 << bit);
            rig_feed(&rig, text, len);
            text[at] = (char)(text[at] ^ 1 << bit);
        }
    }
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 1);
}
END_TEST

START_TEST(rounds_are_counted_through_chunks_and_chatter)
{
    struct rng rng = {1};
    const char round[] = "id 1\nrange 2 1.5\ntemperature 21 C\nrange 3 2.5\nrange 4 3.5\n";
    for (int i = 0; i < 50; i++) {
        rig_wait(&rig, 0.1);
        rig_feed_pieces(&rig, round, strlen(round), 9, &rng);
    }
    struct device_status status = rig_status(&rig);
    ck_assert(rig.count[SAMPLE_RANGE] == 150 && status.peers == 3 && status.has_id && status.id == 1);
    ck_assert_double_eq_tol(status.cycle_hz, 10, 0.01);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    for (int i = 0; i < 4; i++) {
        rig_wait(&rig, 1);
        print("id 1");
    }
    ck_assert_str_eq(rig_condition(&rig), "no_peers");
}
END_TEST

START_TEST(stamps_give_the_time_through_delays_repeats_and_a_wrap)
{
    uint32_t ms = UINT32_MAX - 2050;
    for (int i = 0; i < 50; i++, ms += 100) {
        double delay_s = i % 2 * 0.04;
        int64_t measured_ns = rig.now_ns;
        rig_wait(&rig, delay_s);
        print_stamped(2, ms);
        print_stamped(3, ms);
        print_stamped(2, ms);
        print_stamped(4, ms - 10);
        ck_assert_int_eq(last->t_ns, measured_ns);
        rig_wait(&rig, 0.1 - delay_s);
    }
    ck_assert(rig.count[SAMPLE_RANGE] == 150 && rig_status(&rig).dropped[DEVICE_DROP_STALE] == 50);
    for (int i = 0; i < 40; i++) {
        print_stamped(2, ms);
        rig_wait(&rig, 0.1);
    }
    ck_assert_str_eq(rig_condition(&rig), "bad_values");
}
END_TEST

START_TEST(a_packet_goes_out_as_one_line_and_comes_back)
{
    uint8_t packet[DEVICE_DATA_MAX], out[DEVICE_OUTPUT_MAX];
    for (size_t i = 0; i < sizeof(packet); i++)
        packet[i] = (uint8_t)(255 - 2 * i);
    size_t len = device_wrap_data(rig.device, packet, sizeof(packet), out);
    ck_assert(len == 6 + 2 * sizeof(packet) && memcmp(out, "send fffdfb", 11) == 0 && out[len - 1] == '\n');
    rig_feed(&rig, out, len); /* an echo */
    rig_feed(&rig, "data 9", 6);
    rig_feed(&rig, out + 4, len - 4);
    ck_assert(rig.data_id == 9 && rig.data_len == sizeof(packet));
    ck_assert_mem_eq(rig.data, packet, sizeof(packet));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, the_ways_to_print_a_range_agree, 0, ARRAY_LEN(good));
    tcase_add_loop_test(tests, a_line_that_could_be_misread_is_dropped_and_its_remedy_named, 0,
                        ARRAY_LEN(bad));
    tcase_add_test(tests, with_a_checksum_no_cut_or_flipped_bit_gets_through);
    tcase_add_test(tests, rounds_are_counted_through_chunks_and_chatter);
    tcase_add_test(tests, stamps_give_the_time_through_delays_repeats_and_a_wrap);
    tcase_add_test(tests, a_packet_goes_out_as_one_line_and_comes_back);
}
