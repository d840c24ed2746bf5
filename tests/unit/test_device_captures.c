/* The codecs against bytes from real devices, and values that other programs decoded from them. */
#include "base/bytes.h"
#include "base/geometry.h"
#include "devices/ano.h"
#include "devices/linktrack.h"
#include "devices/mavlink.h"
#include "tests/support/rig.h"
#include "tests/support/runner.h"

#include <jansson.h>
#include <sodium.h>
#include <stdio.h>

#define TLOG_TIME_SIZE 8

static struct rig rig;
static uint8_t file[400000];

static const char *vector_path(const char *name)
{
    char relative[100];
    snprintf(relative, sizeof(relative), "protocols/vectors/%s", name);
    return test_data_path(relative);
}

static size_t load(const char *name)
{
    FILE *stream = fopen(vector_path(name), "rb");
    ck_assert_msg(stream, "cannot open %s", name);
    size_t len = fread(file, 1, sizeof(file) - 1, stream);
    ck_assert(feof(stream));
    fclose(stream);
    file[len] = '\0';
    return len;
}

/* Returns how many lines there were. */
static int for_each_line(const char *name, void (*check)(const json_t *entry))
{
    int count = 0;
    char *rest = nullptr;
    load(name);
    for (char *line = strtok_r((char *)file, "\n", &rest); line;
         line = strtok_r(nullptr, "\n", &rest), count++) {
        json_t *entry = json_loads(line, 0, nullptr);
        ck_assert_ptr_nonnull(entry);
        check(entry);
        json_decref(entry);
    }
    return count;
}

static double number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static const char *string(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static size_t unhex(const char *hex, uint8_t *out, size_t room)
{
    size_t len = 0;
    ck_assert_int_eq(sodium_hex2bin(out, room, hex, strlen(hex), nullptr, &len, nullptr), 0);
    return len;
}

static void check_block(const struct linktrack_block *block, const json_t *node)
{
    uint8_t data[LINKTRACK_DATA_MAX];
    ck_assert(block->id == number(node, "id") && block->role == number(node, "role"));
    ck_assert_double_eq_tol(1000 * block->range_m, number(node, "dis_mm"), 1e-6);
    ck_assert(block->first_path_db == number(node, "fp_rssi_db") &&
              block->total_db == number(node, "rx_rssi_db"));
    if (block->data) {
        ck_assert_uint_eq(block->data_len, unhex(string(node, "data_hex"), data, sizeof(data)));
        ck_assert_mem_eq(block->data, data, block->data_len);
    }
}

static void check_linktrack_frame(const struct linktrack_frame *frame, const json_t *expect)
{
    const json_t *nodes = json_object_get(expect, "nodes");
    ck_assert_str_eq(linktrack_type_name(frame->type), string(expect, "type"));
    ck_assert(frame->id == number(expect, "id") && frame->role == number(expect, "role"));
    ck_assert(frame->local_time_ms == number(expect, "local_time") &&
              frame->system_time_ms == number(expect, "system_time"));
    ck_assert(frame->voltage_mv == number(expect, "voltage_mv") &&
              frame->errors == number(expect, "error_bits"));
    ck_assert_uint_eq(frame->count, json_array_size(nodes));
    for (size_t i = 0; i < frame->count; i++)
        check_block(&frame->blocks[i], json_array_get(nodes, i));
}

static void check_linktrack_entry(const json_t *entry)
{
    static struct linktrack_frame frame;
    uint8_t bytes[1000], again[1000];
    size_t len = unhex(string(entry, "hex"), bytes, sizeof(bytes)), size = 0;
    enum frame_verdict verdict = linktrack_judge(nullptr, bytes, len, &size);
    ck_assert(verdict >= FRAME_PROBABLE && size == len);
    if (verdict == FRAME_PROBABLE)
        return;
    linktrack_decode(bytes, &frame);
    check_linktrack_frame(&frame, json_object_get(entry, "expect"));
    ck_assert_uint_eq(linktrack_encode(&frame, again, sizeof(again)), len);
    linktrack_decode(again, &frame);
    check_linktrack_frame(&frame, json_object_get(entry, "expect"));
}

START_TEST(linktrack_frames_decode_to_the_known_values)
{
    ck_assert_int_eq(for_each_line("linktrack.jsonl", check_linktrack_entry), 20);
}
END_TEST

START_TEST(the_linktrack_stream_has_no_noise_in_any_chunking)
{
    rig_open(&rig, "linktrack", nullptr);
    rig_feed_pieces(&rig, file, load("linktrack.bin"), 1U << _i, &(struct rng){1});
    struct device_status status = rig_status(&rig);
    ck_assert_uint_eq(status.frames, 10);
    ck_assert_uint_eq(status.dropped[DEVICE_DROP_OTHER_FRAME], 10);
    ck_assert_uint_eq(status.dropped[DEVICE_DROP_NOISE], 0);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], 13);
    ck_assert_uint_eq(rig.data_len, 9 + 37 + 6 + 6);
    rig_close(&rig);
}
END_TEST

START_TEST(the_ano_stream_has_no_noise_in_any_chunking)
{
    rig_open(&rig, "ano", nullptr);
    rig_feed_pieces(&rig, file, load("ano-v7-framing.bin"), 1U << _i, &(struct rng){1});
    ck_assert(rig_status(&rig).frames == 200 && rig_status(&rig).dropped[DEVICE_DROP_NOISE] == 0);
    rig_close(&rig);
}
END_TEST

static void check_text_entry(const json_t *entry)
{
    const json_t *ranges = json_object_get(entry, "ranges_mm");
    size_t count = json_array_size(ranges);
    rig_open(&rig, string(entry, "device"), nullptr);
    rig_feed(&rig, string(entry, "text"), strlen(string(entry, "text")));
    rig_feed(&rig, "\r\n", 2);
    ck_assert_uint_eq(rig.count[SAMPLE_RANGE], count);
    for (size_t end = 0; end < 2 && count > 0; end++) {
        const json_t *pair = json_array_get(ranges, end * (count - 1));
        const struct sample *sample = end ? &rig.last[SAMPLE_RANGE] : &rig.first[SAMPLE_RANGE];
        ck_assert_int_eq(sample->range.peer_id, json_integer_value(json_array_get(pair, 0)));
        ck_assert_int_eq(llround(1000 * sample->range.range_m), json_integer_value(json_array_get(pair, 1)));
    }
    ck_assert(rig_status(&rig).dropped[DEVICE_DROP_NOISE] == 0 &&
              rig_status(&rig).dropped[DEVICE_DROP_BAD_FRAME] == 0);
    rig_close(&rig);
}

START_TEST(text_lines_give_the_known_ranges)
{
    ck_assert_int_eq(for_each_line("text-uwb.jsonl", check_text_entry), 11);
}
END_TEST

static const struct {
    const char *name, *model;
    size_t reboots;
    bool has_imu, has_rangefinder;
} captures[] = {
    {"ardupilot-v1-flight.tlog", "ArduPilot", 0, true, false},
    {"ardupilot-v1-reboot.tlog", "ArduPilot", 1, true, false},
    {"ardupilot-v2-flow-bench.tlog", "ArduPilot", 0, true, true},
    {"px4-v2-hop-reboot.tlog", "PX4", 1, false, false},
    {"px4-bench.bin", "PX4", 0, true, false},
};

/* Hands over each record's frame with the time since the first; a bare stream comes at 10 kB/s. */
static void play(const char *name, void (*take)(int64_t t_ns, const uint8_t *bytes, size_t len))
{
    size_t len = load(name);
    for (size_t at = 0; !strstr(name, ".tlog") && at < len; at++)
        take((int64_t)at * 100 * NS_PER_US, file + at, 1);
    uint64_t first_us = __builtin_bswap64(get_uint(file, TLOG_TIME_SIZE));
    for (size_t at = 0; strstr(name, ".tlog") && at < len;) {
        const uint8_t *frame = file + at + TLOG_TIME_SIZE;
        size_t size = frame[1] + (frame[0] == 0xfe ? 8U : 12U + 13 * (frame[2] & 1));
        take((int64_t)(__builtin_bswap64(get_uint(file + at, TLOG_TIME_SIZE)) - first_us) * NS_PER_US, frame,
             size);
        at += TLOG_TIME_SIZE + size;
    }
}

static struct mavlink_parser parser;

static void parse_in_pieces(int64_t t_ns, const uint8_t *bytes, size_t len)
{
    size_t cut = (size_t)(t_ns / NS_PER_US) % len;
    mavlink_parser_feed(&parser, bytes, cut);
    mavlink_parser_feed(&parser, bytes + cut, len - cut);
}

static void tally(void *counts, const struct mavlink_message *message)
{
    char key[64];
    snprintf(key, sizeof(key), "%u/%u %s", message->system, message->component, mavlink_name(message->id));
    json_object_set_new(counts, key, json_integer(json_integer_value(json_object_get(counts, key)) + 1));
}

START_TEST(mavlink_frames_are_all_found)
{
    json_t *all = json_load_file(vector_path("mavlink-expected.json"), 0, nullptr), *counts = json_object(),
           *count = nullptr;
    const json_t *expected = json_object_get(all, captures[_i].name);
    const char *key = nullptr;
    mavlink_parser_init(&parser, tally, counts);
    play(captures[_i].name, parse_in_pieces);
    framer_flush(&parser.framer);
    json_object_foreach(json_object_get(expected, "counts"), key, count)
    {
        if (!strstr(key, "TIMESYNC"))
            ck_assert_msg(json_equal(count, json_object_get(counts, key)), "%s", key);
    }
    ck_assert_uint_eq(parser.counts.good + parser.counts.probable, (uint64_t)number(expected, "frames"));
    ck_assert_uint_le(parser.counts.noise_bytes, 5);
    ck_assert_uint_eq(parser.counts.bad, 0);
    json_decref(counts);
    json_decref(all);
}
END_TEST

/* One field near the end of each message shows that all before it have the right size. */
static void check_fields(const struct mavlink_message *m, const json_t *fields)
{
    const struct {
        enum mavlink_id id;
        const char *name;
        double value;
    } probes[] = {
        {MAVLINK_HEARTBEAT, "system_status", m->heartbeat.system_status},
        {MAVLINK_SCALED_IMU, "zgyro", m->scaled_imu.gyro_mradps[2]},
        {MAVLINK_RAW_IMU, "zmag", m->raw_imu.mag[2]},
        {MAVLINK_SCALED_PRESSURE, "temperature", m->scaled_pressure.temperature_cdeg},
        {MAVLINK_ATTITUDE, "yawspeed", m->attitude.rate_radps[2]},
        {MAVLINK_ATTITUDE_QUATERNION, "q4", m->attitude_quaternion.wxyz[3]},
        {MAVLINK_LOCAL_POSITION_NED, "vz", m->local_position.vel_mps[2]},
        {MAVLINK_REQUEST_DATA_STREAM, "start_stop", m->request_data_stream.start},
        {MAVLINK_COMMAND_LONG, "target_system", m->command_long.target_system},
        {MAVLINK_COMMAND_ACK, "target_component", m->command_ack.target_component},
        {MAVLINK_OPTICAL_FLOW, "quality", m->optical_flow.quality},
        {MAVLINK_HIGHRES_IMU, "fields_updated", m->highres_imu.fields_updated},
        {MAVLINK_DISTANCE_SENSOR, "orientation", m->distance_sensor.orientation},
        {MAVLINK_ALTITUDE, "altitude_monotonic", m->altitude.monotonic_m},
        {MAVLINK_EXTENDED_SYS_STATE, "landed_state", m->extended_sys_state.landed_state},
        {MAVLINK_ODOMETRY, "child_frame_id", m->odometry.child_frame},
    };
    for (size_t i = 0; i < ARRAY_LEN(probes); i++)
        if (probes[i].id == m->id)
            ck_assert_msg((float)probes[i].value == (float)number(fields, probes[i].name), "%s",
                          probes[i].name);
}

START_TEST(mavlink_messages_decode_to_the_known_values_and_back)
{
    json_t *all = json_load_file(vector_path("mavlink-expected.json"), 0, nullptr), *entry = nullptr;
    const char *key = nullptr;
    int checked = 0;
    json_object_foreach(json_object_get(json_object_get(all, captures[_i].name), "first"), key, entry)
    {
        uint8_t bytes[MAVLINK_FRAME_MAX], again[MAVLINK_FRAME_MAX];
        struct mavlink_message message;
        size_t len = unhex(string(entry, "hex"), bytes, sizeof(bytes)), size = 0;
        if (mavlink_judge(nullptr, bytes, len, &size) != FRAME_GOOD)
            continue;
        mavlink_decode(bytes, &message);
        check_fields(&message, json_object_get(entry, "fields"));
        size = mavlink_encode(&message, again); /* shorter if the original has extensions that we leave out */
        ck_assert_msg(size <= len && memcmp(bytes + 2, again + 2, size == len ? size - 2 : size - 4) == 0,
                      "%s", key);
        checked++;
    }
    ck_assert_int_ge(checked, 5);
    json_decref(all);
}
END_TEST

static void feed_session(int64_t t_ns, const uint8_t *bytes, size_t len)
{
    rig_wait(&rig, ns_to_s(RIG_START_NS + t_ns - rig.now_ns));
    rig_feed(&rig, bytes, len);
}

START_TEST(real_autopilots_give_gravity_upward_and_show_their_reboots)
{
    rig_open(&rig, "mavlink", nullptr);
    play(captures[_i].name, feed_session);
    struct device_status status = rig_status(&rig);
    ck_assert_str_eq(status.model, captures[_i].model);
    ck_assert_uint_eq(rig.count[SAMPLE_RESTART], captures[_i].reboots);
    ck_assert(rig.count[SAMPLE_ATTITUDE] > 0 && rig.count[SAMPLE_VELOCITY] == 0 &&
              rig.last[SAMPLE_LANDED].landed);
    ck_assert_int_eq(rig.count[SAMPLE_HEIGHT] > 0, captures[_i].has_rangefinder);
    ck_assert_int_eq(rig.count[SAMPLE_IMU] > 0, captures[_i].has_imu);
    if (captures[_i].has_imu) {
        double up[3];
        quat_rotate(rig.last[SAMPLE_ATTITUDE].attitude_wxyz, rig.last[SAMPLE_IMU].imu.force_flu_mps2, up);
        ck_assert_double_lt(vec3_distance(up, (const double[]){0, 0, GRAVITY_MPS2}), 0.5);
    }
    rig_close(&rig);
}
END_TEST

void add_tests(TCase *tests)
{
    require_test_data();
    tcase_add_test(tests, linktrack_frames_decode_to_the_known_values);
    tcase_add_loop_test(tests, the_linktrack_stream_has_no_noise_in_any_chunking, 0, 12);
    tcase_add_loop_test(tests, the_ano_stream_has_no_noise_in_any_chunking, 0, 8);
    tcase_add_test(tests, text_lines_give_the_known_ranges);
    tcase_add_loop_test(tests, mavlink_frames_are_all_found, 0, ARRAY_LEN(captures));
    tcase_add_loop_test(tests, mavlink_messages_decode_to_the_known_values_and_back, 0, ARRAY_LEN(captures));
    tcase_add_loop_test(tests, real_autopilots_give_gravity_upward_and_show_their_reboots, 0,
                        ARRAY_LEN(captures));
}
