/* A drone's own sensors, as its autopilot reports them: the true motion, with errors and faults. */
#ifndef SRIBO_SIM_SENSORS_H
#define SRIBO_SIM_SENSORS_H

#include "sim/gps.h"
#include "sim/odometer.h"

struct sensors {
    const struct node_spec *spec;
    struct rng noise[SAMPLE_KINDS];
    struct rng fault_noise;
    bool rebooting;

    double heading_rad; /* turns true directions into the autopilot's world frame ... */
    double frame_rad;   /* ... and the same with any yaw jump added; without an IMU, the odometer's */
    double accel_bias_mps2[3];
    double flow_scale;
    double baro_offset_m;
    struct wander accel_drift[3], attitude_error[3], flow_drift[2], flow_fault[2], velocity_error[3],
        baro_drift, rough_baro;
    struct rng rough_baro_noise;
    double baro_creep_m;
    const struct fault *flow_spike, *velocity_spike; /* for fault_onset() */
    double slant_rad, slant_radps;                   /* about the north axis */
    struct gps gps;
    struct odometer odometer;
};

void sensors_init(struct sensors *sensors, uint32_t seed, const struct vehicle *vehicle);
/* Writes the samples of this tick, without their time, and returns how many there are. */
size_t sensors_read(struct sensors *sensors, const struct vehicle *vehicle, const struct fault_set *faults,
                    struct sample out[SAMPLE_KINDS]);
/* The true velocity at which the autopilot believes that it flies `believed_enu_mps`. */
void sensors_true_velocity(const struct sensors *sensors, const double believed_enu_mps[3], double out[3]);

#endif
