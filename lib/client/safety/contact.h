/* What the safety filter knows of one peer, from its estimate and its measured range, as obstacles. */
#ifndef SRIBO_CLIENT_SAFETY_CONTACT_H
#define SRIBO_CLIENT_SAFETY_CONTACT_H

#include "client/safety/range_track.h"

#define CONTACT_OBSTACLES 3

/* Start with the id, and all else zero. */
struct contact {
    uint32_t id;
    bool has_track;
    struct range_track track;
    double range_timestamp; /* of the last range that the track took */
    bool had_bearing, had_motion;
    double rate_mps, rise_mps;                    /* as the last step had them */
    double doubt_s;                               /* left until the estimate's direction is used again */
    double memory_m[3], memory_bound_m, memory_s; /* where it was last located, and the time left */
    double velocity_mps[3];                       /* the peer's own, smoothed; zero if unknown */
    double closing_mps;                           /* the range's, smoothed further */
    double escape_s;                              /* left of an escape by height */
    double way, dwell_s; /* of that escape: 1 for up or -1 for down, and how long until it may change */
};

/* Takes one step, writes the places where the peer may be, and returns how many. The peer must be in
 * SRIBO_FRAME_ENU, and turn_rad turns that into the autopilot's axes. */
size_t contact_step(struct contact *contact, const struct sribo_peer *peer, double turn_rad,
                    const struct own_motion *own, const struct sribo_limits *limits,
                    struct obstacle out[CONTACT_OBSTACLES]);

#endif
