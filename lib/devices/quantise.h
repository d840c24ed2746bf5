/* For encoders: measurements as the integers on a wire. */
#ifndef SRIBO_DEVICES_QUANTISE_H
#define SRIBO_DEVICES_QUANTISE_H

#include "base/geometry.h"

#include <stdint.h>

/* The nearest number of units within [low, high], as a sensor saturates. NaN gives 0. */
static inline int32_t quantise(double value, double unit, int32_t low, int32_t high)
{
    return isnan(value) ? 0 : (int32_t)lround(clamp(value / unit, low, high));
}

#endif
