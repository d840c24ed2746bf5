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

static const struct text_report report = {true, 3, 7, 2, {{25, 1.05, -81.5}, {0xbeef, 12.34, -90.25}}};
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
    rig_open(&rig, formats[_i].driver, NULL);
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
    rig_open(&rig, formats[_i].driver, NULL);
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
    rig_open(&rig, "dwm1001", NULL);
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
    rig_open(&rig, "mauwb", NULL);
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

/* A DWM1001, on which a bare return repeats the last command. */
struct shell {
    bool open, streaming, used_lec;
    int returns, writes;
};

static void type_into(struct shell *shell, const uint8_t *bytes, size_t len)
{
    shell->writes++;
    if (!shell->open) {
        shell->returns = len == 1 ? shell->returns + 1 : 0;
        shell->open = shell->returns == 2;
        feed_text(shell->open ? "dwm> " : "\x40\x01\x01");
        return;
    }
    shell->used_lec |= len == 4 && memcmp(bytes, "lec\r", 4) == 0;
    shell->streaming ^= shell->used_lec;
    feed_text("\r\ndwm> ");
}

START_TEST(a_dwm1001_is_woken_from_any_state_and_then_left_alone)
{
    const struct shell states[] = {{0},
                                   {.open = true},
                                   {.open = true, .used_lec = true},
                                   {.open = true, .streaming = true, .used_lec = true}};
    struct shell shell = states[_i];
    rig_open(&rig, "dwm1001", NULL);
    for (int i = 0; i < 600; i++) {
        uint8_t out[DEVICE_OUTPUT_MAX];
        rig.now_ns += DEVICE_POLL_NS;
        size_t len = device_poll(rig.device, rig.now_ns, out);
        if (len > 0)
            type_into(&shell, out, len);
        if (shell.streaming && i % 2)
            rig_feed(&rig, line, dwm1001_encode_lec(&report, line));
    }
    ck_assert_uint_gt(rig.count[SAMPLE_RANGE], 500);
    ck_assert_int_le(shell.writes, states[_i].streaming ? 0 : 3);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, reports_survive_chunking_and_garbage, 0, ARRAY_LEN(formats));
    tcase_add_loop_test(tests, a_line_cut_anywhere_gives_no_wrong_range, 0, ARRAY_LEN(formats));
    tcase_add_test(tests, an_endless_line_is_dropped_whole);
    tcase_add_test(tests, a_mauwb_anchor_is_refused);
    tcase_add_loop_test(tests, a_dwm1001_is_woken_from_any_state_and_then_left_alone, 0, 4);
}
