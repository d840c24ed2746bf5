#include "devices/autopilot.h"

#include <string.h>

#define HEARTBEAT_NS NS_PER_S
#define DEFAULT_SYSTEM 1

static bool is_ours(const struct autopilot *autopilot, const struct mavlink_message *message)
{
    return autopilot->found && message->system == autopilot->system &&
           message->component == autopilot->component;
}

static void adopt(struct autopilot *autopilot, const struct mavlink_message *heartbeat)
{
    if (autopilot->found)
        autopilot_restart(autopilot);
    autopilot->found = true;
    autopilot->system = heartbeat->system;
    autopilot->component = heartbeat->component;
    autopilot->firmware = heartbeat->heartbeat.autopilot;
    autopilot_ask_anew(autopilot);
}

/* Another system is taken only for ours under a new number: never one that was heard beside ours, whose
 * motion would pass for this drone's whenever ours reboots. */
static void consider(struct autopilot *autopilot, const struct mavlink_message *heartbeat)
{
    uint8_t wanted = autopilot->device.settings.system_id;
    int64_t now_ns = autopilot->device.now_ns;
    if (!mavlink_is_from_a_vehicle(heartbeat) || (wanted && heartbeat->system != wanted))
        return;
    bool same_vehicle = autopilot->found && heartbeat->system == autopilot->system;
    bool renumbered = !rate_active(&autopilot->heard, now_ns, AUTOPILOT_GONE_NS) && !autopilot->shared;
    if (same_vehicle ? heartbeat->component == MAV_COMP_ID_AUTOPILOT : !autopilot->found || renumbered) {
        adopt(autopilot, heartbeat);
    } else if (!same_vehicle) {
        autopilot->rival_system = heartbeat->system;
        rate_add(&autopilot->rival_heard, now_ns, 1);
    }
}

static struct mavlink_signer *signer_of(struct autopilot *autopilot)
{
    return autopilot->device.settings.signer ? &autopilot->signer : nullptr;
}

/* A camera or a companion computer sends under its vehicle's system id. A robot may have no autopilot at all.
 */
static bool is_our_odometry(struct autopilot *autopilot, const struct mavlink_message *message)
{
    uint8_t wanted = autopilot->device.settings.system_id;
    if (message->id != MAVLINK_ODOMETRY || (wanted && message->system != wanted))
        return false;
    if (!autopilot->has_odometry_sender)
        autopilot->odometry_system = message->system;
    autopilot->has_odometry_sender = true;
    return message->system == (autopilot->found ? autopilot->system : autopilot->odometry_system);
}

/* Answers from before a change of key say nothing of what it takes now. */
static void take_signature(struct autopilot *autopilot)
{
    enum mavlink_signature signature = mavlink_check_signature(signer_of(autopilot), autopilot->parser.frame);
    if (signature != autopilot->signature)
        autopilot_ask_anew(autopilot);
    autopilot->signature = signature;
}

static void take_message(void *context, const struct mavlink_message *message)
{
    struct autopilot *autopilot = context;
    int64_t now_ns = autopilot->device.now_ns;
    device_count_frames(&autopilot->device, 1);
    if (message->id == MAVLINK_HEARTBEAT && !is_ours(autopilot, message))
        consider(autopilot, message);
    bool odometry = is_our_odometry(autopilot, message),
         use_odometry = autopilot->device.settings.use_odometry;
    rate_add(&autopilot->unused_odometry, now_ns, odometry && !use_odometry);
    if (message->id == MAVLINK_ODOMETRY && !odometry) {
        rate_add(&autopilot->foreign_odometry, now_ns, 1);
        autopilot->foreign_system = message->system;
    }
    if (!is_ours(autopilot, message)) {
        /* An autopilot's own odometry waits for its heartbeat, which says how to judge it. */
        bool unjudged = !autopilot->found &&
                        message->odometry.estimator_type == MAV_ESTIMATOR_TYPE_AUTOPILOT &&
                        message->component == MAV_COMP_ID_AUTOPILOT;
        if (odometry && use_odometry && !unjudged)
            autopilot_read_companion(autopilot, message);
        else
            autopilot->device.dropped[DEVICE_DROP_OTHER_SENDER]++;
        return;
    }
    bool was_away = !rate_active(&autopilot->heard, now_ns, DEVICE_QUIET_NS);
    rate_add(&autopilot->heard, now_ns, 1);
    autopilot->shared |= rate_active(&autopilot->rival_heard, now_ns, DEVICE_QUIET_NS);
    autopilot->version = message->version;
    if (message->id == MAVLINK_HEARTBEAT && mavlink_is_from_a_vehicle(message))
        autopilot->firmware = message->heartbeat.autopilot;
    if (message->id == MAVLINK_HEARTBEAT)
        take_signature(autopilot);
    if (message->id == MAVLINK_COMMAND_ACK)
        autopilot_take_answer(autopilot, message);
    if (autopilot_read(autopilot, message) || was_away)
        autopilot_ask_anew(autopilot);
}

static void open_session(struct device *device)
{
    struct autopilot *autopilot = (struct autopilot *)device;
    device->dropped[DEVICE_DROP_NOISE] += autopilot->parser.framer.len;
    mavlink_parser_init(&autopilot->parser, take_message, autopilot);
    autopilot->parser.framer.counts = &device->framing;
    autopilot->heartbeat_due_ns = device->now_ns;
    if (device->settings.signer && autopilot->signer.time == 0)
        autopilot->signer = *device->settings.signer;
    autopilot_ask_anew(autopilot);
}

static void receive(struct device *device, const uint8_t *bytes, size_t len)
{
    mavlink_parser_feed(&((struct autopilot *)device)->parser, bytes, len);
}

/* A companion computer speaks under its vehicle's system id. */
static size_t write_message(struct autopilot *autopilot, struct mavlink_message *message, uint8_t *out)
{
    uint8_t frame[MAVLINK_FRAME_MAX], wanted = autopilot->device.settings.system_id;
    message->sequence = autopilot->sequence++;
    message->system = wanted ? wanted : DEFAULT_SYSTEM;
    if (autopilot->found)
        message->system = autopilot->system;
    message->component = autopilot_own_component(autopilot);
    size_t size = mavlink_encode_with(nullptr, signer_of(autopilot), message, frame);
    memcpy(out, frame, size);
    return size;
}

static size_t poll_session(struct device *device, uint8_t out[DEVICE_OUTPUT_MAX])
{
    struct autopilot *autopilot = (struct autopilot *)device;
    struct mavlink_message message;
    size_t len = 0;
    if (device->now_ns >= autopilot->heartbeat_due_ns) {
        /* From the start, as PX4's USB port waits for it; in version 2, as ArduPilot then changes to that. */
        message = (struct mavlink_message){
            .version = 2,
            .id = MAVLINK_HEARTBEAT,
            .heartbeat = {0, MAV_TYPE_ONBOARD_CONTROLLER, MAV_AUTOPILOT_INVALID, 0, MAV_STATE_ACTIVE, 3}};
        len += write_message(autopilot, &message, out);
        autopilot->heartbeat_due_ns = device->now_ns + HEARTBEAT_NS - DEVICE_POLL_NS / 2;
    }
    if (!rate_active(&autopilot->heard, device->now_ns, AUTOPILOT_GONE_NS))
        return len;
    const struct mavlink_message blank = {.version = autopilot->version, .fields = {0}};
    message = blank;
    if (autopilot_next_request(autopilot, &message))
        len += write_message(autopilot, &message, out + len);
    message = blank;
    message.param_request_read.target_system = autopilot->system;
    message.param_request_read.target_component = autopilot->component;
    if (autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT &&
        ardupilot_next_question(&autopilot->samples.ardupilot, device->now_ns, &message))
        len += write_message(autopilot, &message, out + len);
    if (device->settings.gets_position &&
        external_position_next_question(&autopilot->samples.external, autopilot->firmware, device->now_ns,
                                        &message))
        len += write_message(autopilot, &message, out + len);
    return len;
}

/* In version 2, which has the covariance and the reset counter. */
static size_t wrap_position(struct device *device, const struct device_position *position,
                            uint8_t out[DEVICE_OUTPUT_MAX])
{
    struct autopilot *autopilot = (struct autopilot *)device;
    struct mavlink_message message = {.version = 2, .fields = {0}};
    if (!rate_active(&autopilot->heard, device->now_ns, AUTOPILOT_GONE_NS))
        return 0;
    external_position_write(&autopilot->samples.external, autopilot->firmware, device->now_ns, position,
                            &message);
    return write_message(autopilot, &message, out);
}

const struct device_ops autopilot_ops = {
    .size = sizeof(struct autopilot),
    .open = open_session,
    .receive = receive,
    .poll = poll_session,
    .wrap_position = wrap_position,
    .describe = autopilot_describe,
    .silence_remedy = "that MAVLink is enabled on that port",
};
