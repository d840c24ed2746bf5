/* The formation's shape: a level ring, with the leader at its east end. East is the leader's own, so the
 * members need no shared north. */
#ifndef SRIBO_FORMATION_SHAPE_H
#define SRIBO_FORMATION_SHAPE_H

#include "base/geometry.h"

#define SHAPE_SPACING_M 2.5 /* between neighbours, by default */

/* Where the member of that rank belongs, from the ring's centre. `count` is 2 or more. */
static inline void shape_slot(size_t rank, size_t count, double spacing_m, double out_enu_m[3])
{
    double step_rad = 2 * M_PI / (double)count;
    double radius_m = spacing_m / (2 * sin(step_rad / 2));
    out_enu_m[0] = radius_m * cos(step_rad * (double)rank);
    out_enu_m[1] = radius_m * sin(step_rad * (double)rank);
    out_enu_m[2] = 0;
}

/* The RMS distance of the members from their slots, in a ring about their own centre. `pos_enu_m` holds
 * three numbers for each member, by rank. For judging a flight: a controller has no such positions. */
static inline double shape_error_m(const double *pos_enu_m, size_t count, double spacing_m)
{
    double mean_m[3] = {0}, mean_square_m2 = 0, slot_m[3];
    for (size_t rank = 0; rank < count; rank++) {
        shape_slot(rank, count, spacing_m, slot_m);
        for (size_t axis = 0; axis < 3; axis++) {
            double offset_m = pos_enu_m[3 * rank + axis] - slot_m[axis];
            mean_m[axis] += offset_m / (double)count;
            mean_square_m2 += square(offset_m) / (double)count;
        }
    }
    return sqrt(fmax(mean_square_m2 - vec3_dot(mean_m, mean_m), 0));
}

#endif
