/* One drone's formation controller: its daemon's estimates in, a safe velocity out. It does no I/O.
 * Every member runs its own, and they never talk to each other. */
#ifndef SRIBO_FORMATION_PILOT_H
#define SRIBO_FORMATION_PILOT_H

#include <sribo/client.h>

#define PILOT_MAX_MEMBERS 16
#define PILOT_MAX_WAYPOINTS 32
#define PILOT_LAG_S 0.5 /* how late an autopilot flies a velocity, unless the user says otherwise */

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
    double lag_s;
    /* As in struct sribo_limits. The last two may be NaN, for limits that leave room for the route. */
    double min_height_m, max_height_m, fence_m;
};

enum pilot_mode {
    PILOT_HOLDING,   /* a member's estimate is missing, stale or coasting: motion would not mend that */
    PILOT_SEARCHING, /* circling on the spot, until the daemons have found the bearings */
    PILOT_FORMING,
    PILOT_IN_FORMATION
};

/* Start with the plan, and all else zero. End with pilot_stand_by(). Vectors are in the daemon's axes, unless
 * stated. */
struct pilot {
    struct plan plan;
    struct sribo_safety *safety; /* nullptr while somebody else flies */
    enum pilot_mode mode;
    enum sribo_safety_verdict verdict; /* the latest that was worth telling */
    double verdict_s;                  /* for how much longer it is told */
    bool was_formed;                   /* when the shape could last be judged */

    struct sribo_vehicle vehicle; /* as at the last step */
    double north_rad;             /* turns the daemon's axes into the autopilot's */
    double velocity_mps[3];
    double offset_m[3]; /* from its station: the point that it keeps while it does not steer by its peers */

    double t_s;
    double sway_m,
        heave_m;      /* the radius of the circle that is laid over its flight, and of its rise and fall */
    double search_s;  /* the least that it goes on searching */
    double cramped_s; /* for which it has searched with too little room */
    double blocked;   /* from 0 to 1, as others bar the way to its place */
    double travelled_m[3]; /* by the leader's station */
    size_t waypoints_reached;
    double cruise_mps[3];      /* the formation's velocity, as far as this drone knows */
    double command_enu_mps[3]; /* in the autopilot's axes */
};

/* Sets `mode`, `verdict` and `command_enu_mps`. The peers are in SRIBO_FRAME_ENU, and the vehicle needs a
 * timestamp, a position and a velocity. Returns 0, or a negative errno that sribo_error() explains. */
int pilot_step(struct pilot *pilot, const struct sribo_vehicle *vehicle, const struct sribo_peer *peers,
               size_t count);
/* For when somebody else flies. The next step starts from rest with a new safety filter, and goes on with the
 * route. */
void pilot_stand_by(struct pilot *pilot);

#define PILOT_TEXT_SIZE 128
/* What it is doing, as a line for the user. */
void pilot_describe(const struct pilot *pilot, char text[PILOT_TEXT_SIZE]);

#endif
