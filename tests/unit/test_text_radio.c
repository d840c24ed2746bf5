#include "devices/text_radio.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

#include <string.h>

static const struct {
    const char *driver;
    size_t (*encode)(const struct text_report *report, char out[TEXT_REPORT_MAX]);
    bool has_level;
} formats[] = {
    {"dwm1001", dwm1001_encode_lec, false},
    {"dwm1001", dwm1001_encode_les, false},
    {"mauwb", mauwb_encode, true},
    {"dwm3001cdk", dwm3001cdk_encode_json, false},
    {"dwm3001cdk", dwm3001cdk_encode_text, true},
};

static const struct text_report report = {true, 3, 7, 2, {{25, 1.05, -81.5}, {0xbeef, 12.34, -90.25}}, false};
static struct rig rig;
static char line[TEXT_REPORT_MAX];

static void tear_down(void)
{
    rig_close(&rig);
}

static void feed_text(const char *text)
{
    rig_feed(&rig, text, strlen(text));
}

START_TEST(reports_survive_chunking_and_garbage)
{
    struct rng rng = {1};
    rig_open(&rig, formats[_i].driver, nullptr);
    size_t len = formats[_i].encode(&report, line);
    for (int i = 0; i < 100; i++) {
        rig_feed_garbage(&rig, 30, 'A', &rng);
        feed_text(i % 2 ? "\n" : "\x01");
        rig_feed_pieces(&rig, line, len, 20, &rng);
        rig_wait(&rig, 0.1);
    }
    const struct sample *last = &rig.last[SAMPLE_RANGE];
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 200);
    ck_assert_uint_eq(last->range.peer_id, 0xbeef);
    ck_assert_double_eq_tol(last->range.range_m, 12.34, 1e-9);
    ck_assert(formats[_i].has_level ? last->range.total_db == -90.25 : isnan(last->range.total_db));
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(a_line_cut_anywhere_gives_no_wrong_range)
{
    rig_open(&rig, formats[_i].driver, nullptr);
    size_t len = formats[_i].encode(&report, line);
    for (size_t cut = 0; cut < len; cut++) {
        rig_feed(&rig, line, cut);
        feed_text("\n");
        double range_m = rig.last[SAMPLE_RANGE].range.range_m;
        ck_assert_msg(range_m == 0 || fabs(range_m - 1.05) < 1e-9 || fabs(range_m - 12.34) < 1e-9,
                      "cut at %zu", cut);
    }
    ck_assert_uint_gt(rig_status(&rig).dropped[DEVICE_DROP_BAD_FRAME], 20);
}
END_TEST

START_TEST(an_endless_line_is_dropped_whole)
{
    rig_open(&rig, "dwm1001", nullptr);
    for (int i = 0; i < 1000; i++)
        feed_text("0019[0.00,0.00,0.00]=1.05 ");
    feed_text("\r\ndwm> 0019[0.00,0.00,0.00]=-0.05\n");
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 1);
    ck_assert_double_eq(rig.last[SAMPLE_RANGE].range.range_m, -0.05);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_NOISE], 26000);
}
END_TEST

START_TEST(a_mauwb_anchor_is_refused)
{
    rig_open(&rig, "mauwb", nullptr);
    struct text_report relayed = report;
    for (uint32_t i = 0; i < 40; i++) {
        relayed.id = i % 2;
        rig_feed(&rig, line, mauwb_encode(&relayed, line));
        rig_wait(&rig, 0.1);
    }
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 2);
    ck_assert_str_eq(rig_condition(&rig), "wrong_mode");
}
END_TEST

START_TEST(a_round_of_several_lines_is_one_cycle)
{
    rig_open(&rig, formats[_i].driver, nullptr);
    for (int i = 0; i < 20; i++) {
        rig_wait(&rig, 0.2);
        rig_feed(&rig, line, formats[_i].encode(&report, line));
    }
    ck_assert_double_eq_tol(rig_status(&rig).cycle_hz, 5, 0.01);
    ck_assert_uint_eq(rig_status(&rig).peers, 2);
}
END_TEST

START_TEST(an_anchor_with_this_nodes_number_is_another_peer)
{
    rig_open(&rig, formats[_i].driver, &(struct device_settings){.has_node_id = true, .node_id = 25});
    rig_feed(&rig, line, formats[_i].encode(&report, line));
    ck_assert_uint_eq(rig.first[SAMPLE_RANGE].range.peer_id, 100025);
    ck_assert_uint_eq(rig.last[SAMPLE_RANGE].range.peer_id, 0xbeef);
    ck_assert(rig_status(&rig).separate_ids);
}
END_TEST

/* A DWM1001, on which a bare return repeats the last command. */
struct tag {
    bool open, streaming, lec_was_last;
    bool deaf;
    int64_t return_ns;
    int writes;
};

static void type_into(struct tag *tag, const uint8_t *bytes, size_t len)
{
    tag->writes++;
    if (tag->deaf)
        return;
    if (!tag->open) {
        tag->open = len == 1 && rig.now_ns - tag->return_ns < NS_PER_S;
        tag->return_ns = rig.now_ns;
        feed_text(tag->open ? "dwm> " : "\x40\x01\x01");
        return;
    }
    if (len > 1)
        tag->lec_was_last = len == 4 && memcmp(bytes, "lec\r", 4) == 0;
    tag->streaming ^= tag->lec_was_last;
    rig_feed(&rig, bytes, len);
    feed_text("\ndwm> ");
}

/* Returns how many reports it printed. */
static size_t run_tag(struct tag *tag, double seconds, double period_s)
{
    size_t before = rig.count[SAMPLE_RANGE];
    for (int64_t end_ns = rig.now_ns + s_to_ns(seconds); rig.now_ns < end_ns;) {
        uint8_t out[DEVICE_OUTPUT_MAX];
        rig.now_ns += DEVICE_POLL_NS;
        size_t len = device_poll(rig.device, rig.now_ns, out);
        if (len > 0)
            type_into(tag, out, len);
        if (tag->streaming && rig.now_ns % s_to_ns(period_s) == 0)
            rig_feed(&rig, line, dwm1001_encode_lec(&report, line));
    }
    return (rig.count[SAMPLE_RANGE] - before) / report.count;
}

static const struct tag tags[] = {{0},
                                  {.open = true},
                                  {.open = true, .lec_was_last = true},
                                  {.open = true, .streaming = true, .lec_was_last = true},
                                  {.open = true, .streaming = true, .deaf = true}};

START_TEST(a_dwm1001_is_woken_from_any_state_and_then_left_alone)
{
    struct tag tag = tags[_i];
    rig_open(&rig, "dwm1001", nullptr);
    ck_assert_uint_gt(run_tag(&tag, 30, 0.1), 275);
    ck_assert_int_le(tag.writes, tags[_i].streaming ? 0 : 3);
    tag = tags[0]; /* it reboots */
    ck_assert_uint_gt(run_tag(&tag, 30, 0.1), 250);
}
END_TEST

START_TEST(a_dwm1001_that_stands_still_is_not_dead_and_keeps_its_reports_on)
{
    struct tag tag = tags[_i];
    rig_open(&rig, "dwm1001", nullptr);
    run_tag(&tag, 31, 10);
    size_t reports = 0;
    for (int i = 0; i < 100; i++) {
        reports += run_tag(&tag, 1, 10);
        ck_assert_str_eq(rig_condition(&rig), "low_rate");
    }
    ck_assert_uint_eq(reports, 10);
    ck_assert_uint_eq(run_tag(&tag, 1, 0.1), 10);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    run_tag(&tag, 3, 10);
    run_tag(&(struct tag){.deaf = true}, tag.deaf ? 12 : 4, 10);
    ck_assert_str_eq(rig_condition(&rig), "silent");
}
END_TEST

START_TEST(a_shell_that_greets_has_its_reports_switched_on_once)
{
    struct tag tag = {.open = true};
    rig_open(&rig, "dwm1001", nullptr);
    feed_text("\r\n DWM1001 TWR Real Time Location System\r\n\r\ndwm> ");
    ck_assert_uint_eq(run_tag(&tag, 30, 10), 3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, tear_down);
    tcase_add_loop_test(tests, reports_survive_chunking_and_garbage, 0, ARRAY_LEN(formats));
    tcase_add_loop_test(tests, a_line_cut_anywhere_gives_no_wrong_range, 0, ARRAY_LEN(formats));
    tcase_add_test(tests, an_endless_line_is_dropped_whole);
    tcase_add_test(tests, a_shell_that_greets_has_its_reports_switched_on_once);
    tcase_add_test(tests, a_mauwb_anchor_is_refused);
    tcase_add_loop_test(tests, a_dwm1001_is_woken_from_any_state_and_then_left_alone, 0, 5);
    tcase_add_loop_test(tests, a_dwm1001_that_stands_still_is_not_dead_and_keeps_its_reports_on, 0, 5);
    tcase_add_loop_test(tests, a_round_of_several_lines_is_one_cycle, 0, ARRAY_LEN(formats));
    tcase_add_loop_test(tests, an_anchor_with_this_nodes_number_is_another_peer, 0, ARRAY_LEN(formats));
}
