/* A robot's own pose, as visual, lidar or wheel odometry gives it: in a frame that drifts and turns. */
#ifndef SRIBO_SIM_ODOMETER_H
#define SRIBO_SIM_ODOMETER_H

#include "sim/noise.h"
#include "sim/vehicle.h"

struct odometer {
    const struct node_spec *spec;
    struct rng rng;
    double scale, turn_radps;
    struct wander slip[3];                                   /* shares of the distance travelled */
    const struct fault *jump, *spike, *reset, *silent_reset; /* for fault_onset() */

    double last_enu_m[3]; /* the true position at the last reading */
    double pos_m[3];
    double frame_rad; /* turns true directions into its frame */
    uint32_t reset_counter;
};

/* Its frame has its origin where the robot is now. */
void odometer_init(struct odometer *odometer, uint32_t seed, const struct vehicle *vehicle, double frame_rad);
/* Call it SLOW_SENSOR_HZ times a second. */
void odometer_read(struct odometer *odometer, const struct body_state *body, const struct fault_set *faults,
                   struct sample *out);

#endif
