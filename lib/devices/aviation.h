/* Between aviation's conventions, which MAVLink follows, and Sribo's. Each change of axes is its own
 * inverse, and `out` may be `in`. */
#ifndef SRIBO_DEVICES_AVIATION_H
#define SRIBO_DEVICES_AVIATION_H

#include "base/geometry.h"

#define SEA_LEVEL_HPA 1013.25
#define ATMOSPHERE_SCALE_M 44330.77
#define ATMOSPHERE_EXPONENT 0.190263

static inline void swap_frd_flu(const double in[3], double out[3])
{
    out[0] = in[0];
    out[1] = -in[1];
    out[2] = -in[2];
}

static inline void swap_ned_enu(const double in[3], double out[3])
{
    double first = in[0];
    out[0] = in[1];
    out[1] = first;
    out[2] = -in[2];
}

/* Body to world, with the axes of both swapped. */
static inline void swap_attitude(const double in[4], double out[4])
{
    const double world[4] = {0, -M_SQRT1_2, -M_SQRT1_2, 0}, body[4] = {0, 1, 0, 0};
    quat_multiply(world, in, out);
    quat_multiply(out, body, out);
}

/* In the standard atmosphere. */
static inline double altitude_at_pressure(double hpa)
{
    return ATMOSPHERE_SCALE_M * (1 - pow(hpa / SEA_LEVEL_HPA, ATMOSPHERE_EXPONENT));
}

static inline double pressure_at_altitude(double m)
{
    return SEA_LEVEL_HPA * pow(1 - m / ATMOSPHERE_SCALE_M, 1 / ATMOSPHERE_EXPONENT);
}

#endif
