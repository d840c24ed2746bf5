#include "clients/sribo-sim/guided.h"

#include "base/geometry.h"
#include "clients/sribo-formation/setpoint.h"

#include <string.h>

#define SYSTEM_ID 1
#define OFFER_LASTS_TICKS SIM_TICK_HZ /* PX4's COM_OF_LOSS_T */
#define LANDED_STATE_TAKEOFF 3

static const enum mavlink_id report_ids[GUIDED_REPORTS] = {MAVLINK_HEARTBEAT, MAVLINK_EXTENDED_SYS_STATE,
                                                           MAVLINK_LOCAL_POSITION_NED, MAVLINK_ATTITUDE};

static const struct node_spec *spec_of(const struct guided *guided)
{
    return &sim_scenario(guided->sim)->nodes[guided->node];
}

static bool suffers(const struct guided *guided, enum fault_kind kind)
{
    return fault_on_node(sim_faults(guided->sim), kind, spec_of(guided)->id) != nullptr;
}

static bool is_px4(const struct guided *guided)
{
    return spec_of(guided)->autopilot == FLAVOUR_PX4;
}

static bool in_mode(const struct guided *guided)
{
    return !suffers(guided, FAULT_MANUAL_MODE) &&
           (!is_px4(guided) || sim_tick(guided->sim) < guided->offered_until_tick);
}

static void set_interval(struct guided *guided, const float *param)
{
    for (size_t i = 0; i < GUIDED_REPORTS; i++)
        if ((float)report_ids[i] == param[0] && param[1] > 0 && !suffers(guided, FAULT_RATES_REFUSED))
            guided->rate_hz[i] = fmin(1e6 / param[1], SIM_TICK_HZ);
}

static void on_message(void *context, const struct mavlink_message *message)
{
    struct guided *guided = context;
    double vel_enu_mps[3];
    if (message->id == MAVLINK_COMMAND_LONG && message->command_long.command == MAV_CMD_SET_MESSAGE_INTERVAL)
        set_interval(guided, message->command_long.param);
    if (!setpoint_read(message, SYSTEM_ID, vel_enu_mps))
        return;
    guided->offered_until_tick = sim_tick(guided->sim) + OFFER_LASTS_TICKS;
    if (guided->obeys)
        sim_command(guided->sim, guided->node, vel_enu_mps);
}

void guided_init(struct guided *guided, struct sim *sim, size_t node)
{
    guided->sim = sim;
    guided->node = node;
    for (size_t i = 0; i < GUIDED_REPORTS; i++)
        guided->rate_hz[i] = report_ids[i] == MAVLINK_HEARTBEAT || is_px4(guided) ? 1 : 0;
    mavlink_parser_init(&guided->parser, on_message, guided);
    guided->parser.dialect = setpoint_dialect;
}

static void report(struct guided *guided, enum mavlink_id id, const struct sim_truth *truth)
{
    struct mavlink_report state = {.autopilot = is_px4(guided) ? MAV_AUTOPILOT_PX4 : MAV_AUTOPILOT_ARDUPILOT,
                                   .boot_ns = sim_tick(guided->sim) * SIM_TICK_NS,
                                   .armed = truth->body.support == SUPPORT_ROTORS,
                                   .landed = truth->body.support != SUPPORT_ROTORS};
    struct sim_navigation navigation = sim_navigation(guided->sim, guided->node);
    memcpy(state.pos_enu_m, navigation.pos_enu_m, sizeof(state.pos_enu_m));
    memcpy(state.vel_enu_mps, navigation.vel_enu_mps, sizeof(state.vel_enu_mps));
    quat_from_euler(0, 0, navigation.yaw_rad, state.attitude_wxyz);
    struct mavlink_message message = {.version = 2,
                                      .sequence = guided->sequence++,
                                      .system = SYSTEM_ID,
                                      .component = MAV_COMP_ID_AUTOPILOT,
                                      .id = id};
    mavlink_fill(&message, &state);
    if (id == MAVLINK_HEARTBEAT && is_px4(guided))
        message.heartbeat.custom_mode = in_mode(guided) ? PX4_MODE_OFFBOARD : PX4_MODE_POSITION;
    else if (id == MAVLINK_HEARTBEAT)
        message.heartbeat.custom_mode = in_mode(guided) ? COPTER_MODE_GUIDED : COPTER_MODE_LOITER;
    else if (id == MAVLINK_EXTENDED_SYS_STATE && truth->taking_off)
        message.extended_sys_state.landed_state = LANDED_STATE_TAKEOFF;
    uint8_t frame[MAVLINK_FRAME_MAX];
    port_write(&guided->port, frame, mavlink_encode(&message, frame));
}

int guided_serve(struct guided *guided, const struct sim_truth *truth)
{
    uint8_t received[4 * MAVLINK_FRAME_MAX];
    size_t len = port_read(&guided->port, received, sizeof(received));
    bool running = truth->powered && !suffers(guided, FAULT_AUTOPILOT_REBOOT);
    bool obeys = running && in_mode(guided) && truth->body.support == SUPPORT_ROTORS;
    if (guided->obeys && !obeys)
        sim_command(guided->sim, guided->node, (double[3]){0});
    guided->obeys = obeys;
    if (running)
        mavlink_parser_feed(&guided->parser, received, len);
    for (size_t i = 0; running && i < GUIDED_REPORTS; i++)
        if (due_in_tick(sim_tick(guided->sim), guided->rate_hz[i]))
            report(guided, report_ids[i], truth);
    return port_plug(&guided->port, !suffers(guided, FAULT_AUTOPILOT_UNPLUGGED));
}
