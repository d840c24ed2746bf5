/* One drone's formation controller: its daemon's estimates in, a velocity out. It does no I/O.
 * Every member runs its own, and they never talk to each other. */
#ifndef SRIBO_FORMATION_PILOT_H
#define SRIBO_FORMATION_PILOT_H

#include <sribo/client.h>

#define PILOT_MAX_MEMBERS 16
#define PILOT_MAX_WAYPOINTS 32

/* The same on every drone, apart from `rank`. */
struct plan {
    size_t count;
    uint32_t members[PILOT_MAX_MEMBERS]; /* the first leads */
    size_t rank;                         /* this drone's place among them */
    double spacing_m;
    double max_speed_mps;
    /* The leader's way, in its own world frame: a velocity, or else a route from where it sets off. */
    double travel_enu_mps[3];
    double route_mps;
    size_t waypoint_count;
    double waypoints_enu_m[PILOT_MAX_WAYPOINTS][3];
};

enum pilot_mode {
    PILOT_HOLDING,     /* a member's estimate is missing, stale or coasting: motion would not mend that */
    PILOT_BACKING_OFF, /* something is near, and there is no telling where */
    PILOT_SEARCHING,   /* circling on the spot, until the daemons have found the bearings */
    PILOT_FORMING,
    PILOT_IN_FORMATION
};

/* Start with the plan, and all else zero. */
struct pilot {
    struct plan plan;
    enum pilot_mode mode;
    bool was_formed; /* when the shape could last be judged */
    double t_s;
    double sway_m,
        heave_m; /* the radius of the circle that is laid over its flight, and of its rise and fall */
    double travelled_enu_m[3]; /* the sum of its commands, since it was first in formation */
    bool has_set_off;
    size_t waypoints_reached;
    double cruise_enu_mps[3]; /* the formation's velocity, as far as this drone knows */
    double trail_enu_m[3];    /* where it has come from in the last few seconds */
    double command_enu_mps[3];
    double flown_enu_mps[3]; /* its own velocity, as far as its commands tell */
};

/* Sets `mode` and `command_enu_mps` for the next dt_s. The peers are in SRIBO_FRAME_ENU. */
void pilot_step(struct pilot *pilot, const struct sribo_peer *peers, size_t count, double dt_s);
/* In place of a step, while somebody else flies. The next step starts from rest, and goes on with the route.
 */
void pilot_stand_by(struct pilot *pilot);
const char *pilot_mode_name(enum pilot_mode mode);

#endif
