/* When the autopilot's yaw jumps, either its whole frame has turned, or only its attitude has. A velocity
 * from flow turns along with the yaw; one from GPS keeps its north. This tells the two apart. */
#ifndef SRIBO_MOTION_NORTH_H
#define SRIBO_MOTION_NORTH_H

#include "motion/inertial.h"

/* All zero is the start. */
struct north {
    double kept_rad; /* the sum of the jumps that did not turn the frame */
    double open_rad; /* the latest jump, while it is not sure which kind that was; else 0 */
    double log_odds; /* that it did not turn the frame */
    int64_t jumped_ns;
};

/* Notes a jump that came while the autopilot's velocity was in use. */
void north_add_jump(struct north *north, const struct inertial *ins, double jump_rad, int64_t t_ns);
/* Weighs a velocity in the autopilot's frame. jumps_rad is the sum of all jumps. */
void north_add_velocity(struct north *north, const struct inertial *ins, double jumps_rad,
                        const struct sample *sample, double dt_s);
/* The turn from the odometry frame to the autopilot's, as of t_ns. */
double north_frame_rad(const struct north *north, double jumps_rad, int64_t t_ns);

#endif
