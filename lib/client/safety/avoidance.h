/* Velocity obstacles: the velocity nearest to the wanted one that keeps clear of every obstacle over the
 * horizon, within hard limits. Where there is none, the one that comes closest to doing so. */
#ifndef SRIBO_CLIENT_SAFETY_AVOIDANCE_H
#define SRIBO_CLIENT_SAFETY_AVOIDANCE_H

#include "client/safety/model.h"

/* The velocities that the vehicle may be given at all. */
struct envelope {
    double max_speed_mps;
    double least_climb_mps, most_climb_mps;
    double outward[2], most_outward_mps; /* towards the fence */
    bool only_vertical;                  /* the level part stays as wanted */
};

struct avoidance {
    struct envelope envelope;
    const struct obstacle *obstacles;
    size_t count;
    const struct own_motion *own;
    double wanted_mps[3]; /* within the envelope */
};

/* Moves a velocity into the envelope. Returns the limit that it met, or SRIBO_SAFETY_CLEAR. */
enum sribo_safety_verdict envelope_confine(const struct envelope *envelope, double vel_mps[3]);
/* False if no velocity within the limit can bring the obstacle too near. */
bool obstacle_matters(const struct obstacle *obstacle, double max_speed_mps);
/* vel_mps holds the last answer, which is preferred to a different way out that is about as good. Returns
 * whether the new answer differs from the wanted velocity. */
bool avoidance_solve(const struct avoidance *problem, double vel_mps[3]);

#endif
