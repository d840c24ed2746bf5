/* The MAVLink message that steers a multirotor, and the modes in which it is obeyed. It is defined here and
 * not in lib/devices, so that the daemon cannot send it. */
#ifndef SRIBO_FORMATION_SETPOINT_H
#define SRIBO_FORMATION_SETPOINT_H

#include "devices/mavlink.h"

#define SETPOINT_ID 84 /* SET_POSITION_TARGET_LOCAL_NED */

/* A heartbeat's custom_mode. PX4 has its main mode in the third byte. */
#define PX4_MAIN_MODE_MASK 0xff0000U
#define PX4_MODE_POSITION 0x030000U
#define PX4_MODE_OFFBOARD 0x060000U
#define COPTER_MODE_GUIDED 4U
#define COPTER_MODE_LOITER 5U

extern const struct mavlink_definition setpoint_dialect[];

/* Asks the autopilot of that system for a velocity in its own world frame, with no turning. */
void setpoint_fill(struct mavlink_message *message, uint8_t system, const double vel_enu_mps[3]);
/* Returns false unless the message asks that system for a velocity in its world frame and nothing more. */
bool setpoint_read(const struct mavlink_message *message, uint8_t system, double vel_enu_mps[3]);

#endif
