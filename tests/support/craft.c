#include "tests/support/craft.h"

#include "base/geometry.h"

#include <check.h>
#include <string.h>

#define TICK_MS 5

struct craft craft;
struct rig rig;

void craft_send(struct mavlink_message message)
{
    uint8_t bytes[MAVLINK_FRAME_MAX];
    rig_feed(&rig, bytes, mavlink_encode_with(nullptr, craft.signer, &message, bytes));
}

struct mavlink_message craft_message(enum mavlink_id id)
{
    struct mavlink_message message = {craft.version, craft.sequence++, craft.system, 1, id, {{0}}};
    mavlink_fill(&message, &craft.report);
    return message;
}

static void obey_command(const struct mavlink_message *request)
{
    struct mavlink_message answer = craft_message(MAVLINK_COMMAND_ACK);
    ck_assert_int_eq(request->command_long.command, MAV_CMD_SET_MESSAGE_INTERVAL);
    ck_assert(request->command_long.target_system == craft.system && request->system == craft.system);
    craft.commands++;
    bool lacks = craft.lacks_highres_imu && request->command_long.param[0] == MAVLINK_HIGHRES_IMU;
    if (craft.manner == OBEYS && !lacks)
        craft.period_ms[(int)request->command_long.param[0]] =
            (int)request->command_long.param[1] / 1000 / TICK_MS * TICK_MS;
    answer.command_ack.command = MAV_CMD_SET_MESSAGE_INTERVAL;
    answer.command_ack.result = craft.manner == OBEYS ? MAV_RESULT_ACCEPTED : MAV_RESULT_UNSUPPORTED;
    if (lacks)
        answer.command_ack.result = MAV_RESULT_DENIED;
    answer.command_ack.target_component = request->component;
    if (craft.manner != PASSIVE)
        craft_send(answer);
}

static void obey_stream_request(const struct mavlink_message *request)
{
    int period_ms = 1000 / request->request_data_stream.rate_hz;
    craft.stream_requests++;
    if (craft.manner == KNOWS_ONLY_STREAMS &&
        request->request_data_stream.stream == MAV_DATA_STREAM_RAW_SENSORS)
        craft.period_ms[MAVLINK_RAW_IMU] = period_ms;
    if (craft.manner == KNOWS_ONLY_STREAMS && request->request_data_stream.stream == MAV_DATA_STREAM_EXTRA1)
        craft.period_ms[MAVLINK_ATTITUDE] = period_ms;
}

static void answer_question(const struct mavlink_message *request)
{
    static const char *const names[] = {"AHRS_TRIM_X", "AHRS_TRIM_Y", "INS_USE", "INS_USE2", "INS_USE3"};
    struct mavlink_message answer = craft_message(MAVLINK_PARAM_VALUE);
    craft.questions++;
    memcpy(answer.param_value.name, request->param_request_read.name, MAVLINK_PARAM_NAME_SIZE);
    answer.param_value.value = craft.parameter.value;
    if (craft.parameter.name &&
        strncmp(answer.param_value.name, craft.parameter.name, MAVLINK_PARAM_NAME_SIZE) == 0)
        craft_send(answer);
    for (unsigned i = 0; i < ARRAY_LEN(names) && craft.manner != PASSIVE; i++) {
        answer.param_value.value = i < 2 ? craft.trim_rad[i] : (float)(i - 2 >= craft.unused_imus);
        if (strncmp(answer.param_value.name, names[i], MAVLINK_PARAM_NAME_SIZE) == 0)
            craft_send(answer);
    }
}

/* As ArduPilot: a signing time that is a minute behind its own is refused. */
static bool is_well_signed(void)
{
    struct mavlink_signer heard = *craft.signer;
    heard.time = 0;
    return mavlink_check_signature(&heard, craft.parser.frame) == MAVLINK_OUR_KEY &&
           heard.time + 6000000 > craft.signer->time;
}

static void hear(void *context, const struct mavlink_message *message)
{
    (void)context;
    ck_assert_int_eq(message->component, craft.daemon_component);
    if (craft.signer && !is_well_signed())
        return;
    if (message->id == MAVLINK_HEARTBEAT) {
        craft.heartbeats++;
        craft.mute = false;
        return;
    }
    ck_assert_int_eq(message->version, craft.version);
    if (message->id == MAVLINK_REQUEST_DATA_STREAM) {
        obey_stream_request(message);
        return;
    }
    if (message->id == MAVLINK_PARAM_REQUEST_READ) {
        answer_question(message);
        return;
    }
    ck_assert_int_eq(message->id, MAVLINK_COMMAND_LONG);
    obey_command(message);
}

static void stream(enum mavlink_id id)
{
    struct mavlink_message message = craft_message(id);
    if (craft.amend)
        craft.amend(&message);
    craft_send(message);
}

void craft_run(double seconds)
{
    for (int64_t end_ns = rig.now_ns + s_to_ns(seconds); rig.now_ns < end_ns;) {
        uint8_t out[DEVICE_OUTPUT_MAX];
        rig.now_ns += TICK_MS * NS_PER_MS;
        craft.report.boot_ns += TICK_MS * NS_PER_MS;
        for (int id = 0; id < CRAFT_IDS && !craft.mute; id++)
            if (craft.period_ms[id] && rig.now_ns / NS_PER_MS % craft.period_ms[id] == 0)
                stream(id);
        if (rig.now_ns % DEVICE_POLL_NS == 0)
            mavlink_parser_feed(&craft.parser, out, device_poll(rig.device, rig.now_ns, out));
    }
}

void craft_drop_rates(void)
{
    for (int id = 1; id < CRAFT_IDS; id++)
        craft.period_ms[id] = 0;
}

void craft_start(uint8_t firmware, enum manner manner, struct device_settings settings)
{
    rig_open(&rig, "mavlink", &settings);
    memset(&craft, 0, sizeof(craft));
    craft.report = (struct mavlink_report){.autopilot = firmware,
                                           .boot_ns = 100 * NS_PER_S,
                                           .armed = true,
                                           .force_flu_mps2 = {0.5, -1, 9.7},
                                           .rate_flu_radps = {0.1, 0.2, -0.3},
                                           .pos_enu_m = {4, 5, 6},
                                           .vel_enu_mps = {1, -2, 0.5},
                                           .flow_flu_mps = {1.5, -0.5},
                                           .flow_quality = 0.8,
                                           .flow_window_s = 0.02,
                                           .height_m = 2.5,
                                           .altitude_m = 420};
    quat_from_euler(0.1, -0.2, 2, craft.report.attitude_wxyz);
    mavlink_parser_init(&craft.parser, hear, nullptr);
    craft.manner = manner;
    craft.daemon_component = settings.component_id ? settings.component_id : MAV_COMP_ID_ONBOARD_COMPUTER;
    craft.system = 7;
    craft.version = 2;
    craft.period_ms[MAVLINK_HEARTBEAT] = 1000;
}

void craft_stop(void)
{
    rig_close(&rig);
}
