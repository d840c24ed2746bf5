/* Physical constants and time conversions. */
#ifndef SRIBO_BASE_UNITS_H
#define SRIBO_BASE_UNITS_H

#include <math.h>
#include <stdint.h>

#define GRAVITY_MPS2 9.80665
#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

#define NEVER_NS (INT64_MIN / 4) /* earlier than any time, and safe to subtract */

#define ARRAY_LEN(a) (sizeof(a) / sizeof((a)[0]))

static inline double ns_to_s(int64_t ns)
{
    return (double)ns * 1e-9;
}

static inline int64_t s_to_ns(double s)
{
    return llround(s * 1e9);
}

#endif
