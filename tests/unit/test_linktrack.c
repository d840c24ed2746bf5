#include "devices/linktrack.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

#include <string.h>

static struct rig rig;
static struct linktrack_frame frame;
static uint8_t bytes[LINKTRACK_FRAME_MAX];

static void set_up(void)
{
    rig_open(&rig, "linktrack", nullptr);
    frame =
        (struct linktrack_frame){.type = LINKTRACK_NODE_FRAME3, .id = 1, .role = 200, .local_time_ms = 5000};
}

static void tear_down(void)
{
    rig_close(&rig);
}

static void add_range(uint32_t id, double range_m)
{
    frame.blocks[frame.count++] =
        (struct linktrack_block){.id = id, .range_m = range_m, .first_path_db = -85.5, .total_db = -80};
}

static size_t encode_next(void)
{
    frame.local_time_ms += 20;
    rig_wait(&rig, 0.02);
    return linktrack_encode(&frame, bytes, sizeof(bytes));
}

static void send_frames(int count)
{
    for (int i = 0; i < count; i++)
        rig_feed(&rig, bytes, encode_next());
}

START_TEST(every_ranging_frame_gives_ranges)
{
    const enum linktrack_type types[] = {LINKTRACK_NODE_FRAME2, LINKTRACK_NODE_FRAME3, LINKTRACK_NODE_FRAME5};
    frame.type = types[_i];
    uint32_t peer = frame.type == LINKTRACK_NODE_FRAME5 ? 3203579442 : 49;
    add_range(2, -0.263);
    add_range(peer, 12.345);
    send_frames(150);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 300);
    ck_assert_double_eq(rig.first[SAMPLE_RANGE].range.range_m, -0.263);
    const struct sample *last = &rig.last[SAMPLE_RANGE];
    ck_assert(last->range.peer_id == peer && last->range.range_m == 12.345);
    ck_assert(last->range.first_path_db == -85.5 && last->range.total_db == -80);

    struct device_status status = rig_status(&rig);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    ck_assert(status.has_id && status.id == 1 && status.peers == 2);
    ck_assert_str_eq(status.model, frame.type == LINKTRACK_NODE_FRAME5 ? "DR_MODE1" : "DR_MODE0");
    ck_assert_double_eq_tol(status.cycle_hz, 50, 0.01);
}
END_TEST

START_TEST(user_data_that_looks_like_a_frame_stays_data)
{
    uint8_t inner[100];
    add_range(2, 3);
    size_t inner_len = linktrack_encode(&frame, inner, sizeof(inner));
    frame.type = _i ? LINKTRACK_NODE_FRAME6 : LINKTRACK_NODE_FRAME0;
    for (frame.count = 0; frame.count < 49; frame.count++)
        frame.blocks[frame.count] =
            (struct linktrack_block){.id = frame.count, .data = inner, .data_len = inner_len};
    rig_feed_pieces(&rig, bytes, encode_next(), 1, &(struct rng){1});
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 0);
    ck_assert_uint_eq(rig.data_len, 49 * inner_len);
    ck_assert_uint_eq(rig.data_id, 48);
    ck_assert_mem_eq(rig.data + 48 * inner_len, inner, inner_len);
}
END_TEST

START_TEST(no_frame_is_lost_to_garbage_or_chunking)
{
    struct rng rng = {(uint64_t)_i};
    add_range(2, 3);
    for (int i = 0; i < 500; i++) {
        rig_feed_garbage(&rig, rng_next(&rng) % 40, 0x55, &rng);
        rig_feed_pieces(&rig, bytes, encode_next(), 40, &rng);
    }
    rig_wait(&rig, 1);
    ck_assert_msg(rig.count[SAMPLE_RANGE] == 500, "seed %d", _i);
    ck_assert_uint_gt(rig_status(&rig).dropped[DEVICE_DROP_NOISE], 8000);
}
END_TEST

START_TEST(a_false_start_holds_frames_back_only_briefly)
{
    add_range(2, 3);
    send_frames(50);
    rig_feed(&rig, "\x55\x00\x00\x00", 4); /* promises 896 bytes */
    send_frames(1);
    int64_t sent_ns = rig.now_ns;
    rig_wait(&rig, 0.2);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 51);
    ck_assert_int_eq(rig.last[SAMPLE_RANGE].t_ns, sent_ns);
}
END_TEST

START_TEST(a_damaged_frame_is_counted)
{
    add_range(2, 3);
    size_t size = encode_next();
    bytes[23] ^= 1;
    rig_feed(&rig, bytes, size);
    send_frames(1);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 1);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_BAD_FRAME], 1);
}
END_TEST

START_TEST(a_repeated_peer_gives_its_median_once)
{
    const double ranges_m[] = {90, 0, 3.1, 0, 3.0};
    for (int i = 0; i < 5; i++)
        add_range(2, ranges_m[i]);
    add_range(255, 1);
    send_frames(1);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 1);
    ck_assert_double_eq(rig.last[SAMPLE_RANGE].range.range_m, 3.1);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_REPEATED_PEER], 4);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_BAD_VALUE], 1);
}
END_TEST

START_TEST(frames_that_come_five_at_a_time_keep_their_spacing)
{
    add_range(2, 3);
    for (int batch = 0; batch < 30; batch++) {
        rig_wait(&rig, 0.1);
        for (int i = 4; i >= 0; i--) {
            frame.local_time_ms += 20;
            rig_feed(&rig, bytes, linktrack_encode(&frame, bytes, sizeof(bytes)));
            if (batch > 0)
                ck_assert_int_eq(rig.last[SAMPLE_RANGE].t_ns, rig.now_ns - 20 * NS_PER_MS * i);
        }
    }
    ck_assert_double_eq_tol(rig_status(&rig).cycle_hz, 50, 0.01);
}
END_TEST

START_TEST(the_faults_of_the_line_are_told_apart)
{
    struct rng rng = {1};
    ck_assert_str_eq(rig_condition(&rig), "starting");
    rig_wait(&rig, 3);
    ck_assert_str_eq(rig_condition(&rig), "silent");
    for (int i = 0; i < 300; i++) {
        rig_wait(&rig, 0.02);
        rig_feed_garbage(&rig, 200, 0, &rng);
        ck_assert_str_eq(rig_condition(&rig), "wrong_baud");
    }
    frame.type = LINKTRACK_TAG_FRAME0;
    send_frames(200);
    ck_assert_str_eq(rig_condition(&rig), "wrong_mode");
    frame.type = LINKTRACK_NODE_FRAME3;
    send_frames(200);
    ck_assert_str_eq(rig_condition(&rig), "no_peers");
    add_range(2, 3);
    send_frames(1);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    rig_feed(&rig, bytes, encode_next() / 2);
    rig_wait(&rig, 2.49);
    ck_assert_str_eq(rig_condition(&rig), "silent");
}
END_TEST

START_TEST(error_frames_show_for_a_while)
{
    const uint8_t errors[] = {LINKTRACK_DUPLICATE_ID, LINKTRACK_HARD_FAULT, LINKTRACK_DATA_TOO_LONG,
                              LINKTRACK_RESTARTED};
    const char *const conditions[] = {"duplicate_id", "fault", "fault", "ok"};
    add_range(2, 3);
    frame.type = LINKTRACK_ERROR;
    frame.errors = errors[_i];
    send_frames(1);
    frame.type = LINKTRACK_NODE_FRAME3;
    send_frames(50);
    ck_assert_str_eq(rig_condition(&rig), conditions[_i]);
    send_frames(250);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(a_frozen_radio_is_named_and_a_restarted_one_goes_on)
{
    add_range(2, 3);
    send_frames(1);
    for (int i = 0; i < 200; i++) {
        frame.local_time_ms -= 20;
        send_frames(1);
    }
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 1);
    ck_assert_str_eq(rig_condition(&rig), "bad_values");
    frame.local_time_ms = 0;
    send_frames(10);
    ck_assert_int_eq(rig.last[SAMPLE_RANGE].t_ns, rig.now_ns);
    ck_assert_uint_eq(rig_status(&rig).clock_restarts, 1);
}
END_TEST

START_TEST(the_encoder_keeps_to_its_room)
{
    add_range(2, 3);
    ck_assert_uint_eq(linktrack_encode(&frame, bytes, 29), 29);
    ck_assert_uint_eq(linktrack_encode(&frame, bytes, 28), 0);
}
END_TEST

START_TEST(a_tag_in_lp_mode_is_named_and_its_anchors_are_used)
{
    rig_close(&rig);
    rig_open(&rig, "linktrack", &(struct device_settings){.has_node_id = true, .node_id = 1});
    frame.role = LINKTRACK_TAG;
    send_frames(10); /* alone on the desk */
    ck_assert_str_eq(rig_status(&rig).model, "LP mode");
    add_range(1, 3);
    frame.blocks[0].role = LINKTRACK_ANCHOR;
    send_frames(150);
    ck_assert_str_eq(rig_condition(&rig), "wrong_mode");
    ck_assert(rig.count[SAMPLE_RANGE] == 150 && rig.last[SAMPLE_RANGE].range.peer_id == 100001);

    /* A DR net whose owner has chosen the same labels. */
    frame.blocks[0].id = 9;
    add_range(2, 4);
    frame.blocks[1].role = LINKTRACK_TAG;
    send_frames(1);
    frame.count = 1;
    send_frames(10);
    ck_assert_str_eq(rig_condition(&rig), "ok");
    ck_assert_str_eq(rig_status(&rig).model, "DR_MODE0");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, every_ranging_frame_gives_ranges, 0, 3);
    tcase_add_loop_test(tests, user_data_that_looks_like_a_frame_stays_data, 0, 2);
    tcase_add_loop_test(tests, no_frame_is_lost_to_garbage_or_chunking, 0, 10);
    tcase_add_test(tests, a_tag_in_lp_mode_is_named_and_its_anchors_are_used);
    tcase_add_test(tests, a_false_start_holds_frames_back_only_briefly);
    tcase_add_test(tests, a_damaged_frame_is_counted);
    tcase_add_test(tests, a_repeated_peer_gives_its_median_once);
    tcase_add_test(tests, frames_that_come_five_at_a_time_keep_their_spacing);
    tcase_add_test(tests, the_faults_of_the_line_are_told_apart);
    tcase_add_loop_test(tests, error_frames_show_for_a_while, 0, 4);
    tcase_add_test(tests, a_frozen_radio_is_named_and_a_restarted_one_goes_on);
    tcase_add_test(tests, the_encoder_keeps_to_its_room);
}
