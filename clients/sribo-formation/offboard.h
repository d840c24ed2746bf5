/* Steering a PX4 or ArduPilot multirotor over MAVLink, while its pilot allows it. It does no I/O and reads no
 * clock. It sends heartbeats, requests for message rates and velocities: nothing that arms or changes mode.
 */
#ifndef SRIBO_FORMATION_OFFBOARD_H
#define SRIBO_FORMATION_OFFBOARD_H

#include "devices/mavlink.h"

#include <sribo/client.h>

#define OFFBOARD_REPORTS 4
#define OFFBOARD_WRITE_MAX ((OFFBOARD_REPORTS + 2) * MAVLINK_FRAME_MAX)

enum offboard_state {
    OFFBOARD_NO_AUTOPILOT,
    OFFBOARD_SEVERAL_AUTOPILOTS,
    OFFBOARD_UNSUPPORTED,
    OFFBOARD_LINK_LOST,
    OFFBOARD_NO_KEY,
    OFFBOARD_WRONG_KEY,
    OFFBOARD_OTHER_MODE,
    OFFBOARD_NOT_AIRBORNE,
    OFFBOARD_NO_POSITION,
    OFFBOARD_STEERING
};

struct offboard_settings {
    uint8_t system;                /* 0: the only one on the link */
    struct mavlink_signer *signer; /* may be NULL */
};

/* It must not move after offboard_init(). */
struct offboard {
    struct offboard_settings settings;
    struct mavlink_parser parser;
    double now_s, next_round_s;
    uint8_t sequence;
    enum mavlink_signature signature; /* of the autopilot's latest message */
    bool has_signed;                  /* it has used our key */
    bool answered;                    /* it has acknowledged a request since its signature changed */
    bool vouched;                     /* the bytes being read held a message that only it can have sent */

    uint8_t system; /* 0 until it is heard */
    bool several, is_px4, supported, armed, in_mode, airborne;
    double pos_enu_m[3], vel_enu_mps[3], yaw_rad;
    double heard_s[OFFBOARD_REPORTS];
    unsigned heard_in_round[OFFBOARD_REPORTS];
};

void offboard_init(struct offboard *offboard, const struct offboard_settings *settings);
/* Returns whether the bytes came from the autopilot: with its signature, if it has ever signed with our key.
 */
bool offboard_receive(struct offboard *offboard, double now_s, const uint8_t *bytes, size_t len);
enum offboard_state offboard_state(const struct offboard *offboard, double now_s);
/* What the autopilot says of the vehicle, carried to now_s. Only in OFFBOARD_STEERING is it sure to be fresh.
 */
struct sribo_vehicle offboard_vehicle(const struct offboard *offboard, double now_s);
/* Writes the frames to send now, and returns their size. Call it 5 to 50 times a second. The velocity is
 * replaced by zero, or left out, unless the state is OFFBOARD_STEERING. */
size_t offboard_write(struct offboard *offboard, double now_s, const double vel_enu_mps[3],
                      uint8_t out[OFFBOARD_WRITE_MAX]);
/* A line for the user. */
const char *offboard_state_text(enum offboard_state state);

#endif
