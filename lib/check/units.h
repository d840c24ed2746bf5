/* Names the unit that a wrong scale points to. */
#ifndef SRIBO_CHECK_UNITS_H
#define SRIBO_CHECK_UNITS_H

#include <math.h>

/* `scale` is the written length over the true one, and may be rough. */
static inline const char *unit_of_scale(double scale)
{
    if (scale < 1.6)
        return "another unit";
    return scale < 6 ? "feet" : scale < 25 ? "another unit" : scale < 300 ? "centimetres" : "millimetres";
}

/* To two digits, for "%g". */
static inline double rounded_scale(double scale)
{
    double step = pow(10, floor(log10(scale)) - 1);
    return round(scale / step) * step;
}

#endif
