#include "clients/sribo-formation/offboard.h"

#include "base/geometry.h"
#include "base/units.h"
#include "clients/sribo-formation/setpoint.h"
#include "devices/aviation.h"

#define OWN_COMPONENT 192 /* MAV_COMP_ID_ONBOARD_COMPUTER2: the first is the daemon's or MAVROS's */
#define ROUND_S 1.0       /* between our heartbeats, and between requests */
#define REPORT_HZ 5.0
#define SILENCE_S 1.5  /* an autopilot that refuses REPORT_HZ still sends a heartbeat a second */
#define FARTHEST_M 1e6 /* a report beyond these is nonsense */
#define FASTEST_MPS 100.0
#define POSITION_HZ 10.0

enum report {
    REPORT_MODE,
    REPORT_LANDED,
    REPORT_POSITION,
    REPORT_ATTITUDE
};

static const enum mavlink_id report_ids[OFFBOARD_REPORTS] = {MAVLINK_HEARTBEAT, MAVLINK_EXTENDED_SYS_STATE,
                                                             MAVLINK_LOCAL_POSITION_NED, MAVLINK_ATTITUDE};

/* ArduPilot's planes and rovers number their modes differently. */
static bool is_multirotor(uint8_t type)
{
    static const uint8_t types[] = {
        MAV_TYPE_QUADROTOR, 13, 14, 15, 29, 35, 43}; /* hexa, octo, tri, dodeca, deca, generic */
    for (size_t i = 0; i < ARRAY_LEN(types); i++)
        if (types[i] == type)
            return true;
    return false;
}

static void choose_system(struct offboard *offboard, const struct mavlink_message *heartbeat)
{
    uint8_t wanted = offboard->settings.system;
    if (heartbeat->heartbeat.autopilot == MAV_AUTOPILOT_INVALID || (wanted && wanted != heartbeat->system))
        return;
    if (offboard->system == 0)
        offboard->system = heartbeat->system;
    offboard->several |= offboard->system != heartbeat->system;
}

static void take_heartbeat(struct offboard *offboard, const struct mavlink_message *message)
{
    uint32_t mode = message->heartbeat.custom_mode;
    offboard->is_px4 = message->heartbeat.autopilot == MAV_AUTOPILOT_PX4;
    offboard->supported = is_multirotor(message->heartbeat.type) &&
                          (offboard->is_px4 || message->heartbeat.autopilot == MAV_AUTOPILOT_ARDUPILOT);
    offboard->armed = message->heartbeat.base_mode & MAV_MODE_FLAG_ARMED;
    offboard->in_mode =
        offboard->is_px4 ? (mode & PX4_MAIN_MODE_MASK) == PX4_MODE_OFFBOARD : mode == COPTER_MODE_GUIDED;
}

static void take_position(struct offboard *offboard, const struct mavlink_message *message)
{
    const float *pos = message->local_position.pos_m, *vel = message->local_position.vel_mps;
    swap_ned_enu((double[3]){pos[0], pos[1], pos[2]}, offboard->pos_enu_m);
    swap_ned_enu((double[3]){vel[0], vel[1], vel[2]}, offboard->vel_enu_mps);
}

static void judge_sender(struct offboard *offboard, const struct mavlink_message *message,
                         enum mavlink_signature signature)
{
    offboard->has_signed |= signature == MAVLINK_OUR_KEY;
    offboard->vouched |= signature == MAVLINK_OUR_KEY || !offboard->has_signed;
    offboard->answered &= signature == offboard->signature;
    offboard->answered |=
        message->id == MAVLINK_COMMAND_ACK && message->command_ack.target_component == OWN_COMPONENT;
    offboard->signature = signature;
}

/* ArduPilot signs on its USB port too, but takes anything there. An answer shows that. */
static bool is_locked_out(const struct offboard *offboard)
{
    return offboard->signature == MAVLINK_OTHER_KEY && !offboard->answered;
}

static void on_message(void *context, const struct mavlink_message *message)
{
    struct offboard *offboard = context;
    enum mavlink_signature signature =
        mavlink_check_signature(offboard->settings.signer, offboard->parser.frame);
    if (message->component != MAV_COMP_ID_AUTOPILOT || message->system == 0)
        return;
    if (message->id == MAVLINK_HEARTBEAT)
        choose_system(offboard, message);
    if (message->system != offboard->system)
        return;
    judge_sender(offboard, message, signature);
    if (message->id == MAVLINK_HEARTBEAT)
        take_heartbeat(offboard, message);
    else if (message->id == MAVLINK_EXTENDED_SYS_STATE)
        offboard->airborne = message->extended_sys_state.landed_state == MAV_LANDED_STATE_IN_AIR;
    else if (message->id == MAVLINK_LOCAL_POSITION_NED)
        take_position(offboard, message);
    else if (message->id == MAVLINK_ATTITUDE)
        offboard->yaw_rad = M_PI / 2 - message->attitude.rpy_rad[2];
    for (size_t i = 0; i < OFFBOARD_REPORTS; i++) {
        if (report_ids[i] == message->id) {
            offboard->heard_s[i] = offboard->now_s;
            offboard->heard_in_round[i]++;
        }
    }
}

void offboard_init(struct offboard *offboard, const struct offboard_settings *settings)
{
    *offboard = (struct offboard){
        .settings = *settings, .yaw_rad = NAN, .heard_s = {-INFINITY, -INFINITY, -INFINITY, -INFINITY}};
    mavlink_parser_init(&offboard->parser, on_message, offboard);
}

bool offboard_receive(struct offboard *offboard, double now_s, const uint8_t *bytes, size_t len)
{
    offboard->now_s = now_s;
    offboard->vouched = false;
    mavlink_parser_feed(&offboard->parser, bytes, len);
    return offboard->vouched;
}

static bool is_fresh(const struct offboard *offboard, enum report report, double now_s)
{
    return now_s - offboard->heard_s[report] < SILENCE_S;
}

/* An autopilot that has never given its attitude is taken to share the daemon's north. */
static bool knows_its_place(const struct offboard *offboard, double now_s)
{
    return is_fresh(offboard, REPORT_POSITION, now_s) && vec3_norm(offboard->pos_enu_m) < FARTHEST_M &&
           vec3_norm(offboard->vel_enu_mps) < FASTEST_MPS &&
           (isinf(offboard->heard_s[REPORT_ATTITUDE]) ||
            (is_fresh(offboard, REPORT_ATTITUDE, now_s) && isfinite(offboard->yaw_rad)));
}

enum offboard_state offboard_state(const struct offboard *offboard, double now_s)
{
    if (offboard->system == 0)
        return OFFBOARD_NO_AUTOPILOT;
    if (offboard->several)
        return OFFBOARD_SEVERAL_AUTOPILOTS;
    if (!offboard->supported)
        return OFFBOARD_UNSUPPORTED;
    if (!is_fresh(offboard, REPORT_MODE, now_s))
        return OFFBOARD_LINK_LOST;
    if (is_locked_out(offboard))
        return offboard->settings.signer ? OFFBOARD_WRONG_KEY : OFFBOARD_NO_KEY;
    if (!offboard->in_mode)
        return OFFBOARD_OTHER_MODE;
    bool flying = offboard->armed && offboard->airborne && is_fresh(offboard, REPORT_LANDED, now_s);
    if (!flying)
        return OFFBOARD_NOT_AIRBORNE;
    return knows_its_place(offboard, now_s) ? OFFBOARD_STEERING : OFFBOARD_NO_POSITION;
}

struct sribo_vehicle offboard_vehicle(const struct offboard *offboard, double now_s)
{
    struct sribo_vehicle vehicle = {.timestamp = now_s, .yaw_rad = offboard->yaw_rad};
    for (int i = 0; i < 3; i++) {
        vehicle.velocity_mps[i] = offboard->vel_enu_mps[i];
        vehicle.position_m[i] =
            offboard->pos_enu_m[i] + offboard->vel_enu_mps[i] * (now_s - offboard->heard_s[REPORT_POSITION]);
    }
    return vehicle;
}

static size_t encode(struct offboard *offboard, struct mavlink_message *message, uint8_t *out)
{
    message->version = 2;
    message->sequence = offboard->sequence++;
    message->system = offboard->system            ? offboard->system
                      : offboard->settings.system ? offboard->settings.system
                                                  : 1;
    message->component = OWN_COMPONENT;
    return mavlink_encode_with(setpoint_dialect, offboard->settings.signer, message, out);
}

/* PX4 refuses every interval for its heartbeat. */
static bool is_worth_asking_for(const struct offboard *offboard, enum report report, double rate_hz)
{
    if (report == REPORT_MODE && offboard->is_px4)
        return false;
    return offboard->heard_in_round[report] < rate_hz * ROUND_S / 2 ||
           (report == REPORT_LANDED && is_locked_out(offboard));
}

/* Only what comes too seldom is asked for, so that a faster rate which another program set is left alone. */
static size_t write_round(struct offboard *offboard, bool may_ask, uint8_t *out)
{
    struct mavlink_message message = {.id = MAVLINK_HEARTBEAT,
                                      .heartbeat = {.type = MAV_TYPE_ONBOARD_CONTROLLER,
                                                    .autopilot = MAV_AUTOPILOT_INVALID,
                                                    .system_status = MAV_STATE_ACTIVE,
                                                    .mavlink_version = 3}};
    size_t len = encode(offboard, &message, out);
    for (size_t i = 0; i < OFFBOARD_REPORTS; i++) {
        double rate_hz = i == REPORT_POSITION ? POSITION_HZ : REPORT_HZ;
        message =
            (struct mavlink_message){.id = MAVLINK_COMMAND_LONG,
                                     .command_long = {.param = {(float)report_ids[i], 1e6F / (float)rate_hz},
                                                      .command = MAV_CMD_SET_MESSAGE_INTERVAL,
                                                      .target_system = offboard->system,
                                                      .target_component = MAV_COMP_ID_AUTOPILOT}};
        if (may_ask && is_worth_asking_for(offboard, (enum report)i, rate_hz))
            len += encode(offboard, &message, out + len);
        offboard->heard_in_round[i] = 0;
    }
    return len;
}

size_t offboard_write(struct offboard *offboard, double now_s, const double vel_enu_mps[3],
                      uint8_t out[OFFBOARD_WRITE_MAX])
{
    size_t len = 0;
    if (now_s >= offboard->next_round_s) {
        offboard->next_round_s = now_s + ROUND_S;
        len = write_round(offboard, offboard->supported && !offboard->several, out);
    }
    /* PX4 lets the pilot choose offboard mode only while setpoints arrive, and ignores them until then.
     * ArduPilot would break off a take-off or a landing in guided mode for one. */
    if (!offboard->supported ||
        !(offboard->is_px4 || (offboard->in_mode && offboard->armed && offboard->airborne)))
        return len;
    bool steers = offboard_state(offboard, now_s) == OFFBOARD_STEERING && all_finite(vel_enu_mps, 3);
    struct mavlink_message message = {0};
    setpoint_fill(&message, offboard->system, steers ? vel_enu_mps : (double[3]){});
    return len + encode(offboard, &message, out + len);
}

const char *offboard_state_text(enum offboard_state state)
{
    static const char *const texts[] = {
        [OFFBOARD_NO_AUTOPILOT] = "waiting for the autopilot's heartbeat",
        [OFFBOARD_SEVERAL_AUTOPILOTS] =
            "stopped: several autopilots are on this link; name one with --system",
        [OFFBOARD_UNSUPPORTED] = "stopped: this is not a PX4 or ArduPilot multirotor",
        [OFFBOARD_LINK_LOST] = "holding: the autopilot's heartbeat has stopped",
        [OFFBOARD_NO_KEY] = "stopped: the autopilot has MAVLink signing on; give its key with --signing-key",
        [OFFBOARD_WRONG_KEY] = "stopped: the key in --signing-key is not the autopilot's",
        [OFFBOARD_OTHER_MODE] =
            "waiting for the pilot to choose offboard mode (PX4) or guided mode (ArduPilot)",
        [OFFBOARD_NOT_AIRBORNE] = "waiting for the autopilot to say that it is in the air",
        [OFFBOARD_NO_POSITION] = "holding: the autopilot does not report its position or its attitude",
        [OFFBOARD_STEERING] = "steering"};
    return texts[state];
}
