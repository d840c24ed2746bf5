/* A drone's velocity in its own axes, from whatever measured it, beside the force that it felt. */
#ifndef SRIBO_FLIGHT_REFERENCE_H
#define SRIBO_FLIGHT_REFERENCE_H

#include "flight/moments.h"

enum reference_kind {
    REFERENCE_TRUTH,
    REFERENCE_VELOCITY,
    REFERENCE_FLOW,
    REFERENCE_KINDS
};

/* The first four are smoothed alike over a second, which keeps a linear law between them and takes out the
 * noise that would bias its slope. */
struct point {
    double vel_mps[2]; /* forward and left */
    double force_mps2[2];
    double flow_mps[2]; /* NaN if there is none */
    double heading[2];  /* cosine and sine */
    const struct moment *moment;
};

struct reference {
    size_t count;
    struct point *points; /* in the air only */
    double yaw_rad;       /* turns the truth's frame into the drone's */
};

bool reference_available(const struct moments *moments, enum reference_kind kind);
/* Returns false when out of memory. The points are the caller's to free, and refer to `moments`. */
bool reference_make(struct reference *reference, const struct moments *moments, enum reference_kind kind);

#endif
