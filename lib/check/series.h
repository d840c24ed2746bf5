/* One quantity over the moments of a stretch of the flight. A level vector is a complex number, and a
 * vertical one is real. NaN is unknown. */
#ifndef SRIBO_CHECK_SERIES_H
#define SRIBO_CHECK_SERIES_H

#include "flight/moments.h"

#include <complex.h>
#include <math.h>

#define STRETCH_MOMENTS 1200 /* two minutes */
#define UNKNOWN (NAN + NAN * I)

typedef double complex series[STRETCH_MOMENTS];

static inline double complex level_vector(double x, double y)
{
    return x + y * I;
}

static inline bool is_known(double complex value)
{
    return isfinite(creal(value)) && isfinite(cimag(value));
}

/* Each fills `count` values, or as many as there are moments. `in` and `out` must differ. */

/* Two neighbouring values of each moment, or one. */
void series_level(const struct moments *moments, enum quantity first, double complex *out);
void series_vertical(const struct moments *moments, size_t value, double complex *out);
void series_rate(const double complex *in, size_t count, double complex *out);
/* The IMU's acceleration in its world frame, summed up. That drifts, and only its changes mean anything. */
void series_inertial_velocity(const struct moments *moments, double complex *level, double complex *vertical);
/* Turns level vectors from the body's axes into the IMU's world frame, in place. */
void series_into_world(const struct moments *moments, double complex *values);

/* Keeps the swings of a few seconds, in which a velocity stands out from both noise and drift. A constant
 * and a ramp give zero. */
void series_band_pass(const double complex *in, size_t count, double complex *out);

#endif
