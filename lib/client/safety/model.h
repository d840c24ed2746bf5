/* What the parts of the safety filter share: its tuning figures, and its view of this vehicle and of a peer.
 * All vectors are in the autopilot's east-north-up axes. docs/formation.md describes the filter. */
#ifndef SRIBO_CLIENT_SAFETY_MODEL_H
#define SRIBO_CLIENT_SAFETY_MODEL_H

#include <sribo/client.h>

#include "base/geometry.h"

#define FARTHEST_M 1e7 /* an input beyond these is no measurement */
#define FASTEST_MPS 1e3

/* Avoidance */
#define MARGIN_M 0.5         /* kept on top of the separation, for a range's bias and a peer's manoeuvre */
#define CALM_MPS 1.2         /* the relative speed that this allows for ... */
#define SWERVE_S 0.5         /* ... and the further margin for each m/s above it */
#define RUSH_MPS 1.8         /* a peer that closes faster than this, largely by its own motion ... */
#define RUSH_S 3.5           /* ... and arrives within this time, is dodged by height too */
#define HORIZON_S 2.0        /* how far ahead a conflict counts, after the lag */
#define PROBING_S 2.0        /* and how much further, if it takes a climb to find the peer's height */
#define ESCAPE_S 1.5         /* the least that an escape by height lasts */
#define RECOVERY_S 1.0       /* in which lost room is to be won back */
#define MAX_VERTICAL_MPS 1.5 /* the fastest descent that PX4 and ArduPilot allow by default */
#define VERTICAL_MPS2 2.0    /* how fast two ArduCopters together end their climb and descent */
#define RETURN_MPS 0.7       /* from beyond a limit */

/* Ranges */
#define RANGE_SIGMA_M 0.08
#define RANGE_GATE_SIGMAS 3.0
#define RANGE_FRESH_S 1.0
#define MOTION_FRESH_S 0.6
#define RATE_NOISE_MPS 0.15   /* of the filtered range's rate: less than this is not taken for closing */
#define MANOEUVRE_M2PS3 0.1   /* the spectral density of a peer's acceleration along the line of sight */
#define HEIGHT_WALK_M2PS 0.05 /* how fast the height of a peer that sends no motion grows uncertain */
#define PURSUIT_S 0.2 /* and how much faster, for each square of the speed at which this vehicle climbs */
#define UNKNOWN_HEIGHT_M 3.0 /* the most uncertainty of a peer's height that is worth allowing for */
#define DENIAL_M 0.5         /* a range denies an estimate that is off by this and by its bound ... */
#define DENIAL_MPS 0.6       /* ... or that misses this much of its closing speed */
#define MEMORY_S 30.0        /* for which a peer that has fallen silent is taken to be where it was */
#define DOUBT_S 3.0          /* for which a denied estimate's direction is not used */

/* Following */
#define SLOWEST_LAGS 4.0   /* a vehicle may be this many times slower than stated */
#define STRAY_M 1.0        /* how far it may move otherwise than told ... */
#define STRAY_MEMORY_S 5.0 /* ... in about this time */
#define HOLD_SLACK_M 1.0   /* a holding vehicle that drifts further is steered back ... */
#define HOLD_GIVE_UP_M 2.0 /* ... until this distance shows that steering does not help */

struct own_motion {
    double velocity_mps[3];
    double change_mps[3]; /* of the velocity, since the last step */
    double dt_s;
    double room_below_m, room_above_m; /* from where it would come to rest to the floor and the ceiling */
};

/* One place where a peer may be once the vehicle's lag has passed: on a level arc about this vehicle. */
struct obstacle {
    double level_m, above_m;       /* the arc's radius and height */
    double bearing[2];             /* a unit vector to its middle */
    double spread_cos, spread_sin; /* of its half-angle */
    double velocity_mps[3];        /* the peer's own, over the ground */
    double closing_mps;            /* further speed at which it comes nearer, as only the range tells */
    double keep_out_m;
    double least_climb_mps, most_climb_mps; /* that take this vehicle out of its way; or infinite */
};

static inline void turn_level(double v[3], double rad)
{
    double east = v[0];
    v[0] = cos(rad) * east - sin(rad) * v[1];
    v[1] = sin(rad) * east + cos(rad) * v[1];
}

static inline double level_norm(const double v[2])
{
    return sqrt(square(v[0]) + square(v[1]));
}

/* Shortens a vector of two or three numbers to at most that length. */
static inline void limit_length(double *v, size_t count, double most)
{
    double length = count == 2 ? level_norm(v) : vec3_norm(v);
    for (size_t i = 0; length > most && i < count; i++)
        v[i] *= most / length;
}

#endif
