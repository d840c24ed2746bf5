#include "clients/sribo-formation/setpoint.h"

#include "devices/aviation.h"

#include <string.h>

/* Bits of type_mask. The yaw rate is given, as zero: ArduPilot would otherwise turn to face its way. */
#define IGNORE_POSITION 0x007
#define IGNORE_VELOCITY 0x038
#define IGNORE_ACCELERATION 0x1c0
#define IGNORE_YAW 0x400

struct target {
    uint32_t time_ms;
    float pos_m[3], vel_mps[3], accel_mps2[3], yaw_rad, yaw_radps;
    uint16_t type_mask;
    uint8_t system, component, frame;
};

const struct mavlink_definition setpoint_dialect[] = {
    {SETPOINT_ID,
     "SET_POSITION_TARGET_LOCAL_NED",
     143,
     53,
     {MAVLINK_RUN(struct target, time_ms, 12), MAVLINK_RUN(struct target, type_mask, 1),
      MAVLINK_RUN(struct target, system, 3)}},
    {0}};

void setpoint_fill(struct mavlink_message *message, uint8_t system, const double vel_enu_mps[3])
{
    double ned[3];
    swap_ned_enu(vel_enu_mps, ned);
    struct target target = {.vel_mps = {(float)ned[0], (float)ned[1], (float)ned[2]},
                            .type_mask = IGNORE_POSITION | IGNORE_ACCELERATION | IGNORE_YAW,
                            .system = system,
                            .component = MAV_COMP_ID_AUTOPILOT,
                            .frame = MAV_FRAME_LOCAL_NED};
    message->id = (enum mavlink_id)SETPOINT_ID;
    memcpy(message->fields, &target, sizeof(target));
}

bool setpoint_read(const struct mavlink_message *message, uint8_t system, double vel_enu_mps[3])
{
    struct target target;
    memcpy(&target, message->fields, sizeof(target));
    unsigned ignored = target.type_mask & (IGNORE_POSITION | IGNORE_VELOCITY | IGNORE_ACCELERATION);
    swap_ned_enu((double[3]){target.vel_mps[0], target.vel_mps[1], target.vel_mps[2]}, vel_enu_mps);
    return (int)message->id == SETPOINT_ID && (target.system == system || target.system == 0) &&
           target.frame == MAV_FRAME_LOCAL_NED && ignored == (IGNORE_POSITION | IGNORE_ACCELERATION);
}
