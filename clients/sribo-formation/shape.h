/* The formation's shape: a level ring, with the leader at its east end. */
#ifndef SRIBO_FORMATION_SHAPE_H
#define SRIBO_FORMATION_SHAPE_H

#include <math.h>
#include <stddef.h>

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

#endif
