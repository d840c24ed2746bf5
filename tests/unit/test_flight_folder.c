#include "base/geometry.h"
#include "base/units.h"
#include "flight/folder_reader.h"
#include "flight/folder_writer.h"
#include "flight/merge.h"
#include "flight/replay.h"
#include "flight/truth.h"
#include "tests/support/runner.h"
#include "tests/support/scratch.h"

#include <stdio.h>

#define IMU_HEADER "t,ax,ay,az,gx,gy,gz,qw,qx,qy,qz\n"
#define ODOMETRY_HEADER "t,x,y,z,qw,qx,qy,qz\n"
#define AT_REST ",0,0,9.8,0,0,0,1,0,0,0\n"

static char error[TEXT_ERROR_SIZE];

static struct folder *open_scratch(void)
{
    struct folder *folder = folder_open(scratch_path(""), error);
    ck_assert_msg(folder, "%s", error);
    return folder;
}

/* Each sample as "milliseconds:drone:kind", with the peer after a range. */
static const char *merged(void)
{
    static char text[1024];
    struct folder *folder = open_scratch();
    struct merge *merge = merge_open(folder, nullptr, error);
    struct sample s;
    size_t node;
    char *end = text;
    while (merge_next(merge, &node, &s) > 0) {
        end += sprintf(end, " %d:%u:%c", (int)(s.t_ns / NS_PER_MS), folder->nodes[node].stated.id,
                       "iqfhbvlrxo"[s.kind]);
        if (s.kind == SAMPLE_RANGE)
            end += sprintf(end, "%u", s.range.peer_id);
    }
    merge_close(merge);
    folder_close(folder);
    return text;
}

START_TEST(samples_come_in_order_and_a_one_way_pair_is_known_at_both_ends)
{
    scratch_text("imu_1.csv", IMU_HEADER "0.01" AT_REST "0.05,0,0,9.8,0,0,0,,,,\n");
    scratch_text("IMU_2.CSV", IMU_HEADER "0.02" AT_REST);
    scratch_text("imu_3.csv", IMU_HEADER "0" AT_REST);
    scratch_text("height_2.csv", "t,h\n0.015,1\n0.016,\n");
    scratch_text("range.csv", "t,a,b,range\n0.03,1,2,5\n0.04,1,3,5\n0.06,3,1,5\n0.07,100,2,5\n");
    scratch_text("truth_1.csv", "not even a table");
    ck_assert_str_eq(
        merged(),
        " 0:3:q 0:3:i 10:1:q 10:1:i 15:2:h 20:2:q 20:2:i 30:1:r2 30:2:r1 40:1:r3 50:1:i 60:3:r1 70:2:r100");
}
END_TEST

START_TEST(without_a_list_of_nodes_whatever_has_no_imu_is_an_anchor)
{
    scratch_text("imu_1.csv", IMU_HEADER "0" AT_REST);
    scratch_text("range.csv", "t,a,b,range\n0,1,100,5\n0,1,101,5\n");
    scratch_text("truth_7.csv", "");
    struct folder *folder = open_scratch();
    ck_assert_int_eq(folder_node(folder, 100)->stated.kind, NODE_ANCHOR);
    ck_assert_int_eq(folder_node(folder, 7)->stated.kind, NODE_UNLISTED);
    folder_close(folder);

    scratch_text("nodes.csv", "id,kind,drag,height,antenna_z\n1,Drone,0.4,,0.1\n100,ANCHOR,,2,\n");
    folder = open_scratch();
    struct engine_settings settings = engine_default_settings();
    flight_node_apply(&folder_node(folder, 1)->stated, &settings);
    ck_assert(settings.drag_per_s == 0.4 && settings.antenna_flu_m[2] == 0.1 && settings.flow_scale == 1);
    ck_assert_double_eq(folder_node(folder, 100)->stated.height_m, 2);
    ck_assert_int_eq(folder_node(folder, 101)->stated.kind, NODE_UNLISTED);
    folder_close(folder);
}
END_TEST

START_TEST(a_peer_with_any_sensor_is_not_taken_for_an_anchor)
{
    scratch_text("odometry_1.csv", ODOMETRY_HEADER "0,1,2,3,1,0,0,0\n0.1,,,,,,,\n");
    scratch_text("baro_2.csv", "t,h\n0,1\n");
    scratch_text("range.csv", "t,a,b,range\n0,1,2,5\n");
    ck_assert_str_eq(merged(), " 0:1:o 0:1:r2");
    struct folder *folder = open_scratch();
    ck_assert_int_eq(folder_node(folder, 1)->stated.kind, NODE_DRONE);
    ck_assert_int_eq(folder_node(folder, 2)->stated.kind, NODE_UNLISTED);
    ck_assert_uint_eq(folder->warnings.count, 1);
    ck_assert_pstr_ne(strstr(folder->warnings.text[0], "2 has no imu_2.csv or odometry_2.csv"), nullptr);
    folder_close(folder);
}
END_TEST

START_TEST(a_rover_and_a_layout_survive_writing_and_reading)
{
    struct engine_settings given = engine_default_settings(), found;
    given.self_id = 4;
    given.rover = true;
    given.rover_height_m = 0.3;
    given.places[given.place_count++] = (struct place_setting){4, {5400000.125, -2, 0.3}, 0.2};
    struct flight_node node = flight_node_of(&given);
    struct sample pose = {SAMPLE_ODOMETRY, 0, .odometry = {{12345.6789, 2, 3}, {0, 0, 0, 1}, 7}}, back;
    struct folder_writer *writer = folder_writer_open(scratch_path(""), error);
    folder_write_node(writer, &node);
    for (int robot = 0; robot < 2; robot++)
        folder_write_layout(writer, given.places, given.place_count);
    folder_write_sample(writer, 4, &pose);
    ck_assert_int_eq(folder_writer_close(writer), 0);

    struct folder *folder = open_scratch();
    ck_assert_int_eq(replay_settings(folder, 4, &found, error), 0);
    ck_assert(found.rover && found.rover_height_m == 0.3 && found.place_count == 1);
    ck_assert(found.places[0].id == 4 && found.places[0].sigma_m == 0.2);
    ck_assert_double_eq(vec3_distance(found.places[0].pos_enu_m, given.places[0].pos_enu_m), 0);
    struct merge *merge = merge_open(folder, nullptr, error);
    size_t index;
    ck_assert_int_eq(merge_next(merge, &index, &back), 1);
    ck_assert(back.kind == SAMPLE_ODOMETRY && back.odometry.reset_counter == 7);
    ck_assert(back.odometry.pos_m[0] == 12345.6789 && back.odometry.attitude_wxyz[3] == 1);
    merge_close(merge);
    folder_close(folder);
}
END_TEST

/* Two seconds of turning on the spot, with each quantity scaled. */
static void write_imu(double time, double force, double rate)
{
    char text[8192] = IMU_HEADER, *end = text + strlen(text);
    for (int i = 0; i < 100; i++)
        end += sprintf(end, "%g,0,0,%g,0,0,%g,%g,0,0,%g\n", 0.02 * i * time, 9.8 * force, rate, cos(0.01 * i),
                       sin(0.01 * i));
    scratch_text("imu_1.csv", text);
}

static const struct {
    double time, force, rate;
    const char *file, *text, *complaint;
} refusals[] = {
    {1000, 1, 1,
     .complaint = "imu_1.csv:2: rows are half a second or more apart, so t looks like milliseconds"},
    {1, 1 / 9.8, 1, .complaint = "look like g: multiply"},
    {1, 102, 1, .complaint = "milli-g"},
    {1, 0.01, 1, .complaint = "lack gravity"},
    {1, -1, 1, .complaint = "points down"},
    {1, 1, 57.3, .complaint = "degrees a second"},
    {1, 1, 1, "imu_2.csv", IMU_HEADER "1700000000000" AT_REST,
     "imu_2.csv:2: t is 1700000000000, which looks like milli"},
    {1, 1, 1, "imu_2.csv", IMU_HEADER "1700000000" AT_REST, "different clocks"},
    {1, 1, 1, "imu_2.csv", IMU_HEADER "0,0,0,9.8,0,0,0,0,0,0,0\n", "imu_2.csv:2: qw,qx,qy,qz is not a unit"},
    {1, 1, 1, "imu_01.csv", "", "names the same thing"},
    {1, 1, 1, "range.csv", "t,a,b,range\n0,1,2,5\n1000,1,2,5\n2000,1,2,5\n", "looks like milliseconds"},
    {1, 1, 1, "range.csv", "t,a,b,range\n0,1,2,512\n1,1,2,508\n2,1,2,499\n", "centimetres or millimetres"},
    {1, 1, 1, "flow_1.csv", "t,vx,vy,vz\n1,0,0,\n0,0,0,\n", "flow_1.csv:3: rows are out of order"},
    {1, 1, 1, "nodes.csv", "id,kind,drag,height\n1,boat,,\n", "nodes.csv:2: \"boat\" is not a kind"},
    {1, 1, 1, "nodes.csv", "id,kind,drag,height\n1,drone,,\n1,drone,,\n",
     "nodes.csv:3: id 1 is listed twice"},
    {1, 1, 1, "nodes.csv", "id,kind,drag,height\n1,drone,-1,\n", "nodes.csv:2: drag is -1"},
    {1, 1, 1, "nodes.csv", "id,kind,drag,height\n1,drone,0,38,\n", "decimal comma"},
    {1, 1, 1, "baro_1.csv", "t,h\n100,0\n110,0\n", "different clocks"},
    {1, 1, 1, "odometry_2.csv", ODOMETRY_HEADER "0,0,0,0,0,0,0,0\n", "odometry_2.csv:2: qw,qx,qy,qz is not"},
    {1, 1, 1, "odometry_2.csv", ODOMETRY_HEADER "0,0,0,0,1,0,0,0\n100,0,0,0,1,0,0,0\n200,0,0,0,1,0,0,0\n",
     "looks like milliseconds"},
    {1, 1, 1, "layout.csv", "id,x,y,z,sigma\n1,0,0,0,-1\n", "layout.csv:2: sigma is -1"},
    {1, 1, 1, "format.csv", "version\n2\n", "upgrade Sribo"},
};

START_TEST(wrong_units_and_frames_are_named)
{
    write_imu(1, 1, 1);
    folder_close(open_scratch());
    write_imu(refusals[_i].time, refusals[_i].force, refusals[_i].rate);
    if (refusals[_i].file)
        scratch_text(refusals[_i].file, refusals[_i].text);
    ck_assert_ptr_null(folder_open(scratch_path(""), error));
    ck_assert_msg(strstr(error, refusals[_i].complaint), "%s", error);
}
END_TEST

static const struct sample written[] = {
    {SAMPLE_IMU, 0, .imu = {{0, 0, 9.8}}}, /* before any attitude */
    {SAMPLE_ATTITUDE, 0, .attitude_wxyz = {1, 0, 0, 0}},
    {SAMPLE_IMU, 100 * NS_PER_MS, .imu = {{0, 0, 9.8}, {0, 0, 2}}},
    {SAMPLE_FLOW, 110 * NS_PER_MS, .flow = {{1, 2, NAN}, NAN}},
    {SAMPLE_FLOW, 105 * NS_PER_MS, .flow = {{1, 2, NAN}, NAN}}, /* out of order */
    {SAMPLE_HEIGHT, 120 * NS_PER_MS, .height_m = 1},
    {SAMPLE_BARO, 130 * NS_PER_MS, .baro_m = 1},
    {SAMPLE_BARO, 135 * NS_PER_MS, .baro_m = NAN},
    {SAMPLE_VELOCITY, 140 * NS_PER_MS, .vel_enu_mps = {1, 2, 3}},
    {SAMPLE_LANDED, 150 * NS_PER_MS, .landed = true},
    {SAMPLE_RANGE, 160 * NS_PER_MS, .range = {UINT32_MAX, 5, -80, NAN}},
    {SAMPLE_RESTART, 170 * NS_PER_MS, .landed = false},
};

START_TEST(what_the_writer_writes_is_read_back)
{
    struct folder_writer *writer = folder_writer_open(scratch_path(""), error);
    for (size_t i = 0; i < ARRAY_LEN(written); i++)
        folder_write_sample(writer, 4, &written[i]);
    ck_assert_uint_eq(folder_writer_skipped(writer), 3);
    ck_assert_int_eq(folder_writer_close(writer), 0);
    ck_assert_str_eq(merged(),
                     " 100:4:q 100:4:i 110:4:f 120:4:h 130:4:b 140:4:v 150:4:l 160:4:r4294967295 170:4:x");

    struct folder *folder = open_scratch();
    struct merge *merge = merge_open(folder, nullptr, error);
    struct sample sample;
    size_t node;
    ck_assert_int_eq(merge_next(merge, &node, &sample), 1);
    ck_assert_double_eq_tol(quat_yaw(sample.attitude_wxyz), 0.2, 1e-6);
    merge_close(merge);
    folder_close(folder);

    ck_assert_ptr_null(folder_writer_open(scratch_path(""), error));
    ck_assert_pstr_ne(strstr(error, "already holds a flight"), nullptr);
}
END_TEST

START_TEST(truth_is_interpolated_but_not_across_gaps)
{
    scratch_text("imu_1.csv", IMU_HEADER "1" AT_REST);
    scratch_text("truth_1.csv", "t,x,y,z\n1,0,0,0\n1.5,,,\n2,4,0,0\n9,0,0,0\n");
    struct folder *folder = open_scratch();
    struct truth truth;
    double pos[3];
    ck_assert_int_eq(truth_open(&truth, folder, 1, error), 1);
    ck_assert_int_eq(truth_at(&truth, 0.5, pos), 0);
    ck_assert(truth_at(&truth, 1.25, pos) == 1 && pos[0] == 1);
    ck_assert_int_eq(truth_at(&truth, 5, pos), 0);
    ck_assert_int_eq(truth_at(&truth, 10, pos), 0);
    truth_close(&truth);
    folder_close(folder);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, samples_come_in_order_and_a_one_way_pair_is_known_at_both_ends);
    tcase_add_test(tests, without_a_list_of_nodes_whatever_has_no_imu_is_an_anchor);
    tcase_add_test(tests, a_peer_with_any_sensor_is_not_taken_for_an_anchor);
    tcase_add_test(tests, a_rover_and_a_layout_survive_writing_and_reading);
    tcase_add_loop_test(tests, wrong_units_and_frames_are_named, 0, ARRAY_LEN(refusals));
    tcase_add_test(tests, what_the_writer_writes_is_read_back);
    tcase_add_test(tests, truth_is_interpolated_but_not_across_gaps);
}
