#include "sim/gps.h"

#define STEP_S (1 / SLOW_SENSOR_HZ)
/* In ArduCopter, a glitch of 3 m gives a false speed that peaks at about 0.55 m/s after 2 s. */
#define FOLLOW_TAU_S 2.0

struct gps gps_start(uint32_t seed, uint32_t node_id)
{
    struct rng rng = noise_stream(seed, STREAM_GPS, node_id);
    return (struct gps){.node_id = node_id, .direction_rad = rng_uniform(&rng, -M_PI, M_PI)};
}

static double follow_glitch(struct gps *gps, const struct fault *glitch)
{
    gps->offset_m[0] += (fault_size_or(glitch, 0) - gps->offset_m[0]) * STEP_S / FOLLOW_TAU_S;
    double speed_mps = (gps->offset_m[0] - gps->offset_m[1]) / FOLLOW_TAU_S;
    gps->offset_m[1] += speed_mps * STEP_S;
    return speed_mps;
}

void gps_add_error(struct gps *gps, const struct fault_set *faults, double vel_enu_mps[3])
{
    const struct fault *lost = fault_on_node(faults, FAULT_GPS_LOST, gps->node_id);
    gps->drift_mps += (lost ? lost->size : -gps->drift_mps / FOLLOW_TAU_S) * STEP_S;
    double error_mps =
        gps->drift_mps + follow_glitch(gps, fault_on_node(faults, FAULT_GPS_GLITCH, gps->node_id));
    gps->error_enu_mps[0] = error_mps * cos(gps->direction_rad);
    gps->error_enu_mps[1] = error_mps * sin(gps->direction_rad);
    for (int i = 0; i < 2; i++) {
        vel_enu_mps[i] += gps->error_enu_mps[i];
        gps->error_enu_m[i] += gps->error_enu_mps[i] * STEP_S;
    }
}
