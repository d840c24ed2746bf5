/* The autopilot's side of MAVLink: its sensor messages, with each firmware's habits. For simulation. */
#ifndef SRIBO_DEVICES_MAVLINK_REPORT_H
#define SRIBO_DEVICES_MAVLINK_REPORT_H

#include "devices/mavlink.h"

/* What the autopilot believes at one instant, in Sribo's axes. */
struct mavlink_report {
    uint8_t autopilot; /* MAV_AUTOPILOT_PX4 or MAV_AUTOPILOT_ARDUPILOT */
    int64_t boot_ns;   /* its own clock */
    bool armed, landed;
    double attitude_wxyz[4];
    double force_flu_mps2[3], rate_flu_radps[3];
    double pos_enu_m[3], vel_enu_mps[3];
    double flow_flu_mps[2];
    double flow_quality;   /* 0 to 1 */
    double flow_window_s;  /* the flow is the mean over this time, which ends at boot_ns */
    double height_m;       /* downward rangefinder, which also scales the flow; NaN if out of range */
    double altitude_m;     /* barometric, above sea level */
    bool unaided;          /* its velocity and position rest on the IMU alone, and it says so */
    uint8_t reset_counter; /* rises when its position jumps */
};

/* Fills in the payload for message->id. Returns false for the ids of requests and their answers. */
bool mavlink_fill(struct mavlink_message *message, const struct mavlink_report *report);

#endif
