#include "devices/ano.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

static struct rig rig;
static const struct ano_frame flow = {ANO_FLOW, true, {1.5, -0.25}, 255, 0};

static void set_up(void)
{
    rig_open(&rig, "ano", nullptr);
}

static void tear_down(void)
{
    rig_close(&rig);
}

static void send_frame(struct ano_frame frame)
{
    uint8_t bytes[ANO_FRAME_MAX];
    rig_wait(&rig, 0.02);
    rig_feed(&rig, bytes, ano_encode(&frame, bytes));
}

START_TEST(fields_lie_where_the_manual_puts_them)
{
    uint8_t bytes[ANO_FRAME_MAX];
    ck_assert_uint_eq(ano_encode(&flow, bytes), 13);
    ck_assert_mem_eq(bytes, "\xaa\xff\x51\x07\x01\x01\x96\x00\xe7\xff\xff", 11);
    ano_encode(&(struct ano_frame){.type = ANO_DISTANCE, .valid = true, .distance_m = 2.58}, bytes);
    ck_assert_mem_eq(bytes, "\xaa\xff\x34\x07\x00\x00\x00\x02\x01\x00\x00", 11);
}
END_TEST

START_TEST(gives_flow_and_height_and_counts_invalid_ones)
{
    send_frame(flow);
    send_frame((struct ano_frame){.type = ANO_DISTANCE, .valid = true, .distance_m = 2.58});
    send_frame((struct ano_frame){.type = ANO_DISTANCE});
    send_frame((struct ano_frame){.type = ANO_FLOW});
    const struct sample *last = &rig.last[SAMPLE_FLOW];
    ck_assert(rig.count[SAMPLE_FLOW] == 1 && rig.count[SAMPLE_HEIGHT] == 1);
    ck_assert(last->flow.vel_flu_mps[0] == 1.5 && last->flow.vel_flu_mps[1] == -0.25 &&
              last->flow.quality == 1);
    ck_assert_double_nan(last->flow.vel_flu_mps[2]);
    ck_assert_double_eq_tol(rig.last[SAMPLE_HEIGHT].height_m, 2.58, 1e-9);
    ck_assert_uint_eq(rig_status(&rig).dropped[DEVICE_DROP_NO_READING], 2);
}
END_TEST

START_TEST(uses_one_mode_at_a_time)
{
    for (int i = 0; i < 150; i++)
        send_frame((struct ano_frame){.type = ANO_FLOW_RAW, .valid = true});
    ck_assert_str_eq(rig_condition(&rig), "wrong_mode");
    const struct ano_frame fused = {ANO_FLOW_FUSED, true, {2, 0}, 100, 0};
    for (int i = 0; i < 10; i++) {
        send_frame(flow);
        send_frame(fused);
    }
    ck_assert_uint_eq(rig.count[SAMPLE_FLOW], 10);
    rig_wait(&rig, 1);
    send_frame(fused);
    ck_assert_double_eq(rig.last[SAMPLE_FLOW].flow.vel_flu_mps[0], 2);
    ck_assert_str_eq(rig_condition(&rig), "ok");
}
END_TEST

START_TEST(a_sensor_that_faces_left_is_turned)
{
    rig_close(&rig);
    rig_open(&rig, "ano", &(struct device_settings){.mount_rpy_rad = {0, 0, M_PI / 2}});
    send_frame(flow);
    ck_assert_double_eq_tol(rig.last[SAMPLE_FLOW].flow.vel_flu_mps[0], 0.25, 1e-9);
    ck_assert_double_eq_tol(rig.last[SAMPLE_FLOW].flow.vel_flu_mps[1], 1.5, 1e-9);
}
END_TEST

START_TEST(garbage_neither_loses_nor_delays_a_frame)
{
    struct rng rng = {(uint64_t)_i};
    uint8_t bytes[ANO_FRAME_MAX];
    for (size_t i = 1; i <= 300; i++) {
        rig_feed_garbage(&rig, rng_next(&rng) % 30, 0xaa, &rng);
        rig_feed_pieces(&rig, bytes, ano_encode(&flow, bytes), 8, &rng);
        ck_assert_msg(rig.count[SAMPLE_FLOW] == i, "seed %d", _i);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, fields_lie_where_the_manual_puts_them);
    tcase_add_test(tests, gives_flow_and_height_and_counts_invalid_ones);
    tcase_add_test(tests, uses_one_mode_at_a_time);
    tcase_add_test(tests, a_sensor_that_faces_left_is_turned);
    tcase_add_loop_test(tests, garbage_neither_loses_nor_delays_a_frame, 0, 5);
}
