/* A multirotor or a rover, and its control loops.
 *
 * In the air, the only forces are gravity, thrust along the body's z axis, and rotor drag against the
 * airspeed; so the lateral accelerometers feel drag alone. On the ground and in the hand that does not hold.
 */
#ifndef SRIBO_SIM_VEHICLE_H
#define SRIBO_SIM_VEHICLE_H

#include "sim/path.h"

#define VEHICLE_PAST_TICKS (SIM_MAX_LATE_S * SIM_TICK_HZ + 1)

enum vehicle_support {
    SUPPORT_ROTORS,
    SUPPORT_GROUND,
    SUPPORT_HAND,
    SUPPORT_WHEELS
};

struct body_state {
    double pos_enu_m[3];
    double vel_enu_mps[3];
    double accel_enu_mps2[3];
    double attitude_wxyz[4];
    double rate_flu_radps[3];
    double airspeed_mps; /* 0 unless it flies */
    enum vehicle_support support;
};

struct vehicle {
    struct body_state body;
    struct body_state past[VEHICLE_PAST_TICKS]; /* a ring, by tick */
    int64_t tick;
    const struct scenario *scenario;
    const struct node_spec *spec;
    double drag_per_s;
    double thrust_mps2;
    double felt_wind_enu_mps[3]; /* what the controller has learned to lean against */
    double yaw_start_rad, yaw_phase_rad;

    struct path path;
    double path_s;     /* how far along the path it is ... */
    double path_speed; /* ... and how fast that advances: 0 in a hover, 1 in flight */
    struct setpoint goal;
    double height_m; /* the goal's height, which moves at a limited rate */
    bool taking_off;
    double moved_m; /* how far a hand has taken it from its start */

    double command_enu_mps[3];
    double command_age_s;
};

/* Starts it in steady flight on its path, or on the ground or in the hand if `faults` say so.
 * `scenario` must outlive it. */
void vehicle_init(struct vehicle *vehicle, const struct scenario *scenario, size_t index,
                  const struct fault_set *faults);
/* Advances one tick. */
void vehicle_step(struct vehicle *vehicle, int64_t tick, const double wind_enu_mps[3],
                  const struct fault_set *faults);
/* Its state that long ago, up to SIM_MAX_LATE_S. */
const struct body_state *vehicle_past(const struct vehicle *vehicle, double ago_s);
/* Sets the true velocity that a `commanded` drone aims for. It stops after a second without a command. */
void vehicle_command(struct vehicle *vehicle, const double vel_enu_mps[3]);

#endif
