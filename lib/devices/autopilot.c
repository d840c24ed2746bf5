#include "devices/autopilot.h"

#include <string.h>

#define HEARTBEAT_NS NS_PER_S
#define GONE_NS (5 * NS_PER_S)
#define DEFAULT_SYSTEM 1

/* Below these, dead reckoning suffers. */
#define IMU_MIN_HZ 20
#define ATTITUDE_MIN_HZ 10

static bool is_from_a_vehicle(const struct mavlink_message *message)
{
    uint8_t type = message->heartbeat.type;
    return message->heartbeat.autopilot != MAV_AUTOPILOT_INVALID && type != MAV_TYPE_GCS &&
           type != MAV_TYPE_ANTENNA_TRACKER && type != MAV_TYPE_ONBOARD_CONTROLLER && type != MAV_TYPE_GIMBAL;
}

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
    if (!is_from_a_vehicle(heartbeat) || (wanted && heartbeat->system != wanted))
        return;
    bool same_vehicle = autopilot->found && heartbeat->system == autopilot->system;
    bool renumbered = !rate_active(&autopilot->heard, now_ns, GONE_NS) && !autopilot->shared;
    if (same_vehicle ? heartbeat->component == MAV_COMP_ID_AUTOPILOT : !autopilot->found || renumbered) {
        adopt(autopilot, heartbeat);
    } else if (!same_vehicle) {
        autopilot->rival_system = heartbeat->system;
        rate_add(&autopilot->rival_heard, now_ns, 1);
    }
}

static void take_message(void *context, const struct mavlink_message *message)
{
    struct autopilot *autopilot = context;
    int64_t now_ns = autopilot->device.now_ns;
    device_count_frames(&autopilot->device, 1);
    if (message->id == MAVLINK_HEARTBEAT && !is_ours(autopilot, message))
        consider(autopilot, message);
    if (!is_ours(autopilot, message)) {
        autopilot->device.dropped[DEVICE_DROP_OTHER_SENDER]++;
        return;
    }
    bool was_away = !rate_active(&autopilot->heard, now_ns, DEVICE_QUIET_NS);
    rate_add(&autopilot->heard, now_ns, 1);
    autopilot->shared |= rate_active(&autopilot->rival_heard, now_ns, DEVICE_QUIET_NS);
    autopilot->version = message->version;
    if (message->id == MAVLINK_HEARTBEAT && is_from_a_vehicle(message))
        autopilot->firmware = message->heartbeat.autopilot;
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
    message->component = MAV_COMP_ID_ONBOARD_COMPUTER;
    size_t size = mavlink_encode(message, frame);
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
    memset(&message, 0, sizeof(message));
    message.version = autopilot->version;
    if (rate_active(&autopilot->heard, device->now_ns, GONE_NS) &&
        autopilot_next_request(autopilot, &message))
        len += write_message(autopilot, &message, out + len);
    return len;
}

static bool arrives(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns)
{
    for (size_t i = 0; i < AUTOPILOT_SOURCES; i++)
        if (autopilot_sources[i].kind == kind &&
            rate_active(&autopilot->samples.sources[i].arrivals, now_ns, NS_PER_S))
            return true;
    return false;
}

static void judge_stream(const struct autopilot *autopilot, enum sample_kind kind, int64_t now_ns,
                         struct device_status *status)
{
    const char *what = kind == SAMPLE_IMU ? "IMU" : "attitude";
    const char *remedy = autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT
                             ? "set SRn_RAW_SENS and SRn_EXTRA1 to 50 for this port"
                             : "set MAV_n_MODE to Onboard and MAV_n_RATE to 0 for this port";
    bool flowing = rate_active(&autopilot->device.samples[kind], now_ns, DEVICE_QUIET_NS);
    if (status->rate_hz[kind] >= (kind == SAMPLE_IMU ? IMU_MIN_HZ : ATTITUDE_MIN_HZ))
        return;
    if (!flowing && arrives(autopilot, kind, now_ns))
        device_diagnose(
            status, DEVICE_BAD_VALUES,
            "the autopilot's %s data is NaN, zero or frozen: check its sensors with a ground station", what);
    else if (autopilot->requests.kinds[kind].refused)
        device_diagnose(status, DEVICE_RATES_REFUSED, "the autopilot refuses the request for %s data: %s",
                        what, remedy);
    else if (!flowing)
        device_diagnose(status, DEVICE_NO_DATA,
                        "the autopilot sends no %s data, though asked: check the wire to its RX pin, or %s",
                        what, remedy);
    else
        device_diagnose(status, DEVICE_LOW_RATE, "%s data comes at only %.0f Hz: raise the baud rate, or %s",
                        what, status->rate_hz[kind], remedy);
}

static void judge(const struct autopilot *autopilot, int64_t now_ns, struct device_status *status)
{
    uint8_t wanted = autopilot->device.settings.system_id;
    if (!rate_active(&autopilot->heard, now_ns, DEVICE_QUIET_NS)) {
        device_diagnose(status, DEVICE_NO_AUTOPILOT, "MAVLink arrives, but not from an autopilot%s",
                        wanted ? " with the configured system id: correct that"
                               : ": check that it is on, and that the router forwards it");
    } else if (rate_active(&autopilot->rival_heard, now_ns, GONE_NS)) {
        device_diagnose(
            status, DEVICE_SEVERAL_AUTOPILOTS,
            "systems %u and %u share this link, and the first is used: configure this drone's system id",
            autopilot->system, autopilot->rival_system);
    } else {
        judge_stream(autopilot, SAMPLE_ATTITUDE, now_ns, status);
        judge_stream(autopilot, SAMPLE_IMU, now_ns, status);
    }
}

static void describe(const struct device *device, int64_t now_ns, struct device_status *status)
{
    const struct autopilot *autopilot = (const struct autopilot *)device;
    const struct device_clock *clock = autopilot_clock(autopilot);
    status->has_id = autopilot->found;
    status->id = autopilot->system;
    if (autopilot->firmware == MAV_AUTOPILOT_PX4)
        status->model = "PX4";
    else if (autopilot->firmware == MAV_AUTOPILOT_ARDUPILOT)
        status->model = "ArduPilot";
    if (clock)
        status->clock_drift_ppm = device_clock_drift_ppm(clock);
    judge(autopilot, now_ns, status);
}

const struct device_ops autopilot_ops = {
    .size = sizeof(struct autopilot),
    .open = open_session,
    .receive = receive,
    .poll = poll_session,
    .describe = describe,
    .silence_remedy = "that MAVLink is enabled on that port",
};
