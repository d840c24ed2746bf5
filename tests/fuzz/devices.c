/* The drivers, with their codecs and clocks. An input is a series of reads: flags, a pause, and bytes. */
#include "base/bytes.h"
#include "base/geometry.h"
#include "devices/ano.h"
#include "devices/device.h"
#include "devices/line_radio.h"
#include "devices/linktrack.h"
#include "devices/mavlink_report.h"
#include "devices/text_radio.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>

enum {
    MEND = 1, /* the checksum, which mutation would hardly ever get past */
    POLL = 2,
    REOPEN = 4
};

struct watch {
    int64_t now_ns, last_ns[SAMPLE_KINDS];
    uint8_t sum;
};

/* Makes the frame's check right, if it can. `bytes` has room for any frame. Returns the new length. */
typedef size_t (*mender)(uint8_t *bytes, size_t len);

static void check_sample(void *context, const struct sample *sample)
{
    static const size_t finite_values[SAMPLE_KINDS] = {
        [SAMPLE_IMU] = 6,  [SAMPLE_ATTITUDE] = 4, [SAMPLE_FLOW] = 2,    [SAMPLE_HEIGHT] = 1,
        [SAMPLE_BARO] = 1, [SAMPLE_VELOCITY] = 3, [SAMPLE_ODOMETRY] = 7};
    struct watch *watch = context;
    double values[7];
    memcpy(values, &sample->odometry, sizeof(values));
    assert(all_finite(values, finite_values[sample->kind]));
    assert(sample->kind != SAMPLE_RANGE || isfinite(sample->range.range_m));
    assert(sample->t_ns <= watch->now_ns && sample->t_ns >= watch->last_ns[sample->kind]);
    watch->last_ns[sample->kind] = sample->t_ns;
}

static void touch_data(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len)
{
    (void)radio_id;
    ((struct watch *)context)->sum += bytes[0] + bytes[len - 1];
}

static void check_request(void *context, const struct mavlink_message *message)
{
    (void)context;
    assert(message->id == MAVLINK_HEARTBEAT || message->id == MAVLINK_REQUEST_DATA_STREAM ||
           message->id == MAVLINK_PARAM_REQUEST_READ ||
           (message->id == MAVLINK_COMMAND_LONG &&
            message->command_long.command == MAV_CMD_SET_MESSAGE_INTERVAL));
}

static void poll_device(struct device *device, int64_t now_ns)
{
    uint8_t out[DEVICE_OUTPUT_MAX];
    struct mavlink_parser parser;
    struct device_status status;
    mavlink_parser_init(&parser, check_request, nullptr);
    mavlink_parser_feed(&parser, out, device_poll(device, now_ns, out));
    device_status(device, now_ns, &status);
    assert(status.condition < DEVICE_CONDITIONS && all_finite(status.rate_hz, SAMPLE_KINDS));
}

static void run_driver(const char *name, mender mend, struct input input)
{
    static uint8_t bytes[UINT16_MAX];
    static const struct mavlink_signer signer = {.key = {1}, .has_spare_key = true};
    struct watch watch = {.now_ns = 100 * NS_PER_S};
    uint64_t choices = take_number(&input, 1);
    const struct device_settings settings = {.baud = choices & 1 ? 57600 : 0,
                                             .mount_rpy_rad = {0, 0, choices & 2 ? 1 : 0},
                                             .use_velocity = !(choices & 4),
                                             .use_odometry = !(choices & 8),
                                             .signer = choices & 16 ? &signer : nullptr,
                                             .system_id = choices >> 6,
                                             .has_node_id = true,
                                             .node_id = 2};
    struct device *device = device_new(device_driver_find(name), &settings,
                                       &(struct device_sink){check_sample, touch_data, &watch}, watch.now_ns);
    while (input.left > 0) {
        uint64_t flags = take_number(&input, 1), pause = take_number(&input, 1);
        struct input piece = take_piece(&input);
        watch.now_ns += (int64_t)(pause * pause) * NS_PER_MS;
        if (flags & REOPEN)
            device_reopened(device, watch.now_ns);
        memcpy(bytes, piece.at, piece.left);
        device_receive(device, watch.now_ns, bytes,
                       mend && flags & MEND ? mend(bytes, piece.left) : piece.left);
        if (flags & POLL)
            poll_device(device, watch.now_ns);
    }
    device_free(device);
}

static FILE *new_session(void)
{
    FILE *seed = new_seed();
    put_number(seed, 1, 0);
    return seed;
}

/* 100 ms after the last. */
static void put_read(FILE *seed, const void *bytes, size_t len)
{
    put_number(seed, 1, MEND | POLL);
    put_number(seed, 1, 10);
    put_piece(seed, bytes, len);
}

static size_t mend_linktrack(uint8_t *bytes, size_t len)
{
    if (len < 5)
        return len;
    put_uint(bytes + 2, 2, len);
    bytes[len - 1] = 0;
    for (size_t i = 0; i + 1 < len; i++)
        bytes[len - 1] += bytes[i];
    return len;
}

static void run_linktrack(struct input input)
{
    run_driver("linktrack", mend_linktrack, input);
}

static void seed_linktrack(void)
{
    static struct linktrack_frame frame = {.id = 1, .errors = LINKTRACK_DUPLICATE_ID, .count = 3};
    uint8_t bytes[LINKTRACK_FRAME_MAX];
    for (uint32_t i = 0; i < frame.count; i++)
        frame.blocks[i] =
            (struct linktrack_block){2 + i / 2, 0, 3.5 + i, -82, -80, (const uint8_t *)"data", 4};
    for (frame.type = 0; frame.type < LINKTRACK_TYPES; frame.type++) {
        FILE *seed = new_session();
        for (frame.local_time_ms = 1000; frame.local_time_ms < 1300; frame.local_time_ms += 100)
            put_read(seed, bytes, linktrack_encode(&frame, bytes, sizeof(bytes)));
        fclose(seed);
    }
}

static size_t mend_mavlink(uint8_t *bytes, size_t len)
{
    size_t size = 0;
    struct mavlink_message message;
    if (len == 0 || mavlink_judge(nullptr, bytes, len, &size) != FRAME_BAD)
        return len;
    mavlink_decode(bytes, &message);
    return mavlink_encode(&message, bytes);
}

static void run_mavlink(struct input input)
{
    run_driver("mavlink", mend_mavlink, input);
}

static void put_message(FILE *seed, enum mavlink_id id, const struct mavlink_report *report)
{
    uint8_t bytes[MAVLINK_FRAME_MAX];
    struct mavlink_message message = {
        id % 2 ? 2 : 1, 0, 1, 1, id, .command_ack = {.command = MAV_CMD_SET_MESSAGE_INTERVAL}};
    mavlink_fill(&message, report);
    if (id == MAVLINK_PARAM_VALUE)
        snprintf(message.param_value.name, MAVLINK_PARAM_NAME_SIZE, "%s",
                 (const char *[]){"AHRS_TRIM_X", "AHRS_TRIM_Y",
                                  "INS_USE"}[report->boot_ns / (200 * NS_PER_MS) % 3]);
    put_read(seed, bytes, mavlink_encode(&message, bytes));
}

static void seed_mavlink(void)
{
    struct mavlink_report report = {.autopilot = MAV_AUTOPILOT_ARDUPILOT,
                                    .boot_ns = NS_PER_S,
                                    .attitude_wxyz = {1},
                                    .force_flu_mps2 = {0, 0, 9.8},
                                    .rate_flu_radps = {0.01},
                                    .pos_enu_m = {1},
                                    .vel_enu_mps = {1},
                                    .flow_flu_mps = {1},
                                    .flow_quality = 1,
                                    .flow_window_s = 0.02,
                                    .height_m = 2,
                                    .altitude_m = 400};
    for (enum mavlink_id id = 0; id <= MAVLINK_ODOMETRY; id++) {
        if (!mavlink_name(id))
            continue;
        FILE *seed = new_session();
        put_message(seed, MAVLINK_HEARTBEAT, &report);
        for (int i = 0; i < 6; i++, report.boot_ns += 100 * NS_PER_MS)
            put_message(seed, i % 2 ? id : MAVLINK_ATTITUDE, &report);
        fclose(seed);
    }
}

static size_t mend_ano(uint8_t *bytes, size_t len)
{
    if (len < 6)
        return len;
    bytes[3] = (uint8_t)(len - 6);
    bytes[len - 2] = bytes[len - 1] = 0;
    for (size_t i = 0; i + 2 < len; i++) {
        bytes[len - 2] += bytes[i];
        bytes[len - 1] += bytes[len - 2];
    }
    return len;
}

static void run_ano(struct input input)
{
    run_driver("ano", mend_ano, input);
}

static void seed_ano(void)
{
    uint8_t bytes[ANO_FRAME_MAX];
    FILE *seed = new_session();
    for (enum ano_type type = 0; type <= ANO_OTHER; type++)
        put_read(seed, bytes, ano_encode(&(struct ano_frame){type, true, {1, -1}, 200, 1.5}, bytes));
    fclose(seed);
}

static void run_text_radios(struct input input)
{
    run_driver("dwm1001", nullptr, input);
    run_driver("mauwb", nullptr, input);
    run_driver("dwm3001cdk", nullptr, input);
}

static void seed_text_radios(void)
{
    size_t (*const encoders[])(const struct text_report *, char *) = {
        dwm1001_encode_lec, dwm1001_encode_les, mauwb_encode, dwm3001cdk_encode_json, dwm3001cdk_encode_text};
    const struct text_report report = {true, 1, 7, 2, {{2, 1.5, -80}, {3, 12, -90}}, false};
    char line[TEXT_REPORT_MAX];
    for (size_t i = 0; i < ARRAY_LEN(encoders); i++) {
        FILE *seed = new_session();
        put_read(seed, line, encoders[i](&report, line));
        fclose(seed);
    }
}

static void run_line_radio(struct input input)
{
    run_driver("line", nullptr, input);
}

static void seed_line_radio(void)
{
    static const char *const typed[] = {"range 0x2a\t314cm us=-5 rx=nan\r\n", "range 3 3140mm fp=-inf\n"};
    struct radio_line line = {LINE_RANGE, false, 2, 3.5, -83, -80, NS_PER_MS, 1000, 3, {0xb5, 1, 2}};
    char text[TEXT_REPORT_MAX];
    for (size_t i = 0; i < ARRAY_LEN(typed); i++, line.has_checksum = true) {
        FILE *seed = new_session();
        put_read(seed, typed[i], strlen(typed[i]));
        for (int k = 0; k < 2 * LINE_KINDS; k++, line.ticks += 100) {
            line.kind = k % LINE_KINDS;
            put_read(seed, text, line_radio_encode(&line, text));
        }
        fclose(seed);
    }
}

const struct target device_targets[] = {
    {"linktrack", run_linktrack, seed_linktrack},
    {"mavlink", run_mavlink, seed_mavlink},
    {"ano", run_ano, seed_ano},
    {"text-radios", run_text_radios, seed_text_radios},
    {"line-radio", run_line_radio, seed_line_radio},
    {0},
};
