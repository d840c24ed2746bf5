/* libsribo-client: where this drone's peers are, as told by its sribod.
 *
 * Build with `pkg-config --cflags --libs sribo-client`. The manual is sribo-client(3).
 *
 * Units are SI, and whatever is unknown is NaN. Functions that can fail return a negative errno, and
 * sribo_error() then says why in words. A client belongs to one thread at a time.
 *
 * Structs grow at their end from release to release, so every function that takes one also takes its
 * size: pass sizeof. Enumerations grow too; treat a state that you do not know as not to be steered by. */
#ifndef SRIBO_CLIENT_H
#define SRIBO_CLIENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SRIBO_MAX_PEERS 64

enum sribo_frame {
    SRIBO_FRAME_ENU, /* east, north, up */
    SRIBO_FRAME_NED, /* north, east, down */
    SRIBO_FRAME_FLU, /* body-level: forward, left, up. Turns with this drone's yaw, but does not tilt */
    SRIBO_FRAME_FRD  /* body-level: forward, right, down */
};

enum sribo_state {
    SRIBO_STATE_UNKNOWN,
    SRIBO_STATE_RANGE_ONLY, /* a distance, but no position */
    SRIBO_STATE_CONVERGING, /* a best guess: do not steer by it */
    SRIBO_STATE_TRACKING,   /* one hypothesis, within the daemon's limit of uncertainty */
    SRIBO_STATE_COASTING,   /* dead reckoning, with growing covariance */
    SRIBO_STATE_LOST        /* silent past the time-out */
};

/* Why a peer is not tracking. */
enum sribo_reason {
    SRIBO_REASON_NONE,
    SRIBO_REASON_STARTING,
    SRIBO_REASON_NO_PEER_MOTION,
    SRIBO_REASON_NO_OWN_MOTION,
    SRIBO_REASON_NO_RANGES,
    SRIBO_REASON_LITTLE_SIDEWAYS_MOTION,
    SRIBO_REASON_LITTLE_VERTICAL_MOTION,
    SRIBO_REASON_RIVAL_POSITIONS,
    SRIBO_REASON_HEADING_UNKNOWN,
    SRIBO_REASON_RANGES_DISAGREE,
    SRIBO_REASON_POOR_ODOMETRY,
    SRIBO_REASON_SILENT,
    SRIBO_REASON_NO_COVARIANCE,
    SRIBO_REASON_WIND,
    SRIBO_REASON_TOO_FAR,
    SRIBO_REASON_SENSORS_DISAGREE
};

/* Bits that say what a robot's motion rests on. */
enum sribo_sensor {
    SRIBO_SENSOR_IMU = 1,
    SRIBO_SENSOR_FLOW = 2,
    SRIBO_SENSOR_HEIGHT = 4,
    SRIBO_SENSOR_BARO = 8,
    SRIBO_SENSOR_VELOCITY = 16,
    SRIBO_SENSOR_ODOMETRY = 32
};

/* What the daemon makes of a robot's or an anchor's row in the layout file. */
enum sribo_layout {
    SRIBO_LAYOUT_NONE,      /* there is no such row */
    SRIBO_LAYOUT_UNCHECKED, /* too few ranges so far */
    SRIBO_LAYOUT_CONFIRMED, /* the ranges agree with it; no other row is used */
    SRIBO_LAYOUT_LEFT,      /* the robot was not seen standing at its start */
    SRIBO_LAYOUT_WRONG,     /* it is somewhere else */
    SRIBO_LAYOUT_SWAPPED,   /* it stands in another's place */
    SRIBO_LAYOUT_DISPUTED,  /* this row or another is wrong */
    SRIBO_LAYOUT_REFUTED    /* motion has shown that the whole layout is turned or mirrored */
};

/* A member that is zero or NULL takes its default: the environment variable, else the value given. */
struct sribo_options {
    const char *publish;         /* $SRIBO_PUBLISH, ipc:///run/sribo/estimates */
    const char *query;           /* $SRIBO_QUERY, ipc:///run/sribo/query */
    const char *server_key_file; /* $SRIBO_SERVER_KEY: the daemon's public key; turns CURVE on for tcp:// */
    const char *secret_key_file; /* $SRIBO_KEY: this client's secret key; needed with the former */
    double timeout_s;            /* of each query; 1 */
    double stale_after_s;        /* 0.25, or three of the daemon's periods if that is longer */
    uint64_t flags;
    const char *feed; /* $SRIBO_FEED, ipc:///run/sribo/feed */
};

/* A query returns -EINPROGRESS rather than wait. Repeat the same call after each sribo_receive() until it
 * returns something else; sribo_fd() wakes for it. A different query abandons the one under way. */
#define SRIBO_NONBLOCKING_QUERIES 1U

/* One peer at one instant. */
struct sribo_peer {
    uint32_t id;
    enum sribo_state state;
    enum sribo_reason reason;
    enum sribo_frame frame; /* of position, velocity and their covariances */
    bool usable;            /* tracking and not stale: the one test before steering by it */
    bool stale;             /* age_s is above stale_after_s, whatever the state says */
    bool anchor;
    uint32_t reset_counter; /* rises when the position jumps; counts anew when boot_id changes */
    uint64_t boot_id;       /* changes when the daemon restarts */
    double timestamp;       /* the instant described, in seconds on the daemon's monotonic clock */
    double age_s;           /* from that instant to the call that filled this struct */

    double position_m[3];    /* peer minus self */
    double velocity_mps[3];  /* peer minus self, over the ground, in the frame's axes */
    double covariance_m2[9]; /* of the position, by rows */
    double range_m;          /* the latest measured distance */

    double own_yaw_rad;        /* this drone's; anticlockwise from east in every frame */
    double heading_offset_rad; /* turns the peer's east-north-up into this drone's, anticlockwise */
    double heading_sigma_rad;
    double range_age_s;  /* from the last usable range to the timestamp */
    double motion_age_s; /* likewise, for the peer's last motion */
    char reason_text[96];

    double velocity_covariance_m2ps2[9]; /* by rows */
    uint32_t sensors;                    /* enum sribo_sensor bits, as the peer reports them */
    enum sribo_layout layout;

    /* The distance that the position's error does not exceed, at the risk that integrity.md states. NaN
     * where the position is unknown, and from a daemon that is too old to give it. */
    double bound_m;
};

/* Where this robot itself is, from its surveyed anchors, in the east-north-up frame of the layout file. The
 * members mean what a peer's do. */
struct sribo_position {
    enum sribo_state
        state; /* SRIBO_STATE_LOST without a position; SRIBO_STATE_UNKNOWN if the daemon tells of none */
    enum sribo_reason reason;
    bool usable;
    bool stale;
    uint32_t anchors; /* how many it rests on */
    uint32_t reset_counter;
    uint64_t boot_id;
    double timestamp;
    double age_s;
    char reason_text[96];

    double position_m[3];
    double velocity_mps[3];
    double covariance_m2[9];
    double velocity_covariance_m2ps2[9];
    double own_yaw_rad;
    double bound_m;
};

/* The daemon's health in short. `sriboctl status` has the whole of it. */
struct sribo_status {
    uint32_t id;       /* this drone */
    uint32_t errors;   /* problems that stop estimates, or make them untrustworthy */
    uint32_t warnings; /* problems that may make them worse */
    bool has_motion;   /* IMU and attitude, or odometry, are arriving */
    bool airborne;
    uint64_t boot_id;
    double timestamp;
    double uptime_s;
    double own_yaw_rad;
    char problem_code[32]; /* of the worst problem, such as "wrong_baud"; empty if there is none */
    char problem_text[224];
    uint32_t sensors; /* enum sribo_sensor bits */
    enum sribo_layout layout;
};

/* This robot's own pose, in a frame of its own with z up. That frame may drift and jump. */
struct sribo_odometry {
    double timestamp; /* when it was measured, in seconds on any steady clock of yours; 0 for now - delay_s */
    double delay_s;   /* from then until this call, up to 1; 0 if unknown */
    double position_m[3];
    double attitude_wxyz[4]; /* from forward-left-up body axes to that frame; w comes first */
    uint64_t reset_counter;  /* change it when the frame is known to have jumped */
};

/* A distance from this robot's radio to another. */
struct sribo_range {
    double timestamp, delay_s; /* as in struct sribo_odometry */
    double range_m;
    double first_path_dbm, total_dbm; /* levels of the direct and the whole signal; 0 or NaN if unknown */
    uint64_t peer_id;                 /* up to UINT32_MAX */
};

struct sribo_client;

/* Makes a client; options may be NULL. No daemon need be running: the client connects in the background,
 * and again after every break. Returns 0, -EINVAL for a bad endpoint, key or option, or another errno, and
 * on failure sets *client to NULL. */
int sribo_open(struct sribo_client **client, const struct sribo_options *options, size_t options_size);
/* Does not wait for the daemon, except up to 0.2 s for fed samples to leave. NULL is allowed. */
void sribo_close(struct sribo_client *client);
/* Why this thread's last failed call failed. */
const char *sribo_error(void);

/* ---- Subscribing. It starts with the first call of sribo_receive() or sribo_fd(). ---- */

/* Takes in all that has arrived and keeps the newest, waiting up to timeout_ms (0: not at all, -1: for
 * ever) if there is nothing. Returns 1 if there are new estimates, 0 if not, or -EINTR. */
int sribo_receive(struct sribo_client *client, int timeout_ms);
/* A descriptor for poll(), epoll or an event loop, the same for the client's life. When it is readable,
 * call sribo_receive(client, 0). It also wakes when the estimates turn stale. Do not read or close it. */
int sribo_fd(struct sribo_client *client);
/* Copies the newest estimates, all of one instant, in rising order of id, and returns how many it
 * copied: at most `capacity`. Does no I/O. Age and staleness are as of this call. */
int sribo_peers(const struct sribo_client *client, struct sribo_peer *peers, size_t capacity,
                size_t peer_size);
/* Copies this robot's own position, of the same instant as sribo_peers(). Does no I/O. Returns 0. */
int sribo_own_position(const struct sribo_client *client, struct sribo_position *position,
                       size_t position_size);

/* ---- Querying. Errors: -ETIMEDOUT (no answer), -ENOENT (no such peer), -ERANGE (time too far from
 * now), -EINVAL, -EPERM (not allowed on this endpoint), -EAGAIN (no motion yet), -EBUSY (too many
 * requests), -EPROTO, -EINTR. ---- */

/* As sribo_peers(), but asks the daemon. */
int sribo_query_peers(struct sribo_client *client, struct sribo_peer *peers, size_t capacity,
                      size_t peer_size);
/* As sribo_own_position(), but asks the daemon. */
int sribo_query_own_position(struct sribo_client *client, struct sribo_position *position,
                             size_t position_size);
/* One peer at `timestamp`, which is on the clock of sribo_peer.timestamp and within two seconds of now.
 * Zero means now, and a negative value that many seconds ago. Returns 0. */
int sribo_query_peer(struct sribo_client *client, uint32_t id, double timestamp, struct sribo_peer *peer,
                     size_t peer_size);
/* Returns 0. */
int sribo_query_status(struct sribo_client *client, struct sribo_status *status, size_t status_size);
/* Makes the daemon forget where a peer is. Returns 0. */
int sribo_reset_peer(struct sribo_client *client, uint32_t id);
/* Restarts a peer from a known position (peer minus self), good to sigma_m on each axis; zero leaves that
 * to the daemon. Returns 0. */
int sribo_place_peer(struct sribo_client *client, uint32_t id, const double position_enu_m[3],
                     double sigma_m);

/* ---- Feeding a daemon that has `feed` in its [api] section. Both return 0 once the sample is on its way,
 * -EINVAL, or -ENOTCONN if no daemon takes it: it is then dropped, and you go on with the next. Only a
 * client's first call waits, for the connection: up to timeout_s, or not at all with
 * SRIBO_NONBLOCKING_QUERIES. ---- */

int sribo_feed_odometry(struct sribo_client *client, const struct sribo_odometry *odometry,
                        size_t odometry_size);
int sribo_feed_range(struct sribo_client *client, const struct sribo_range *range, size_t range_size);

/* ---- Estimates ---- */

/* Turns position, velocity and their covariances into another frame. Returns 0, -EINVAL, or -ENODATA if a
 * body-level frame is asked for and own yaw is unknown; they are then NaN, and the peer is not usable. */
int sribo_convert(struct sribo_peer *peer, size_t peer_size, enum sribo_frame frame);
/* "range-only", "converging", "tracking", "coasting", "lost" or "unknown". */
const char *sribo_state_name(enum sribo_state state);

/* ---- The safety filter, between a controller's velocity and the autopilot. It does no I/O, and needs no
 * client. Its positions and velocities are in the autopilot's local frame, as east-north-up. ---- */

/* A member that is zero takes its default. */
struct sribo_limits {
    double separation_m;               /* from every peer; 1.5. It starts to give way at 0.5 m more */
    double max_speed_mps;              /* 2 */
    double lag_s;                      /* how late the vehicle flies a velocity; 0.5 */
    double min_height_m, max_height_m; /* either may be infinite; no limits if both are zero */
    double fence_m;                    /* the level distance from the first position given; none */
};

/* This vehicle now, as its autopilot reports it. */
struct sribo_vehicle {
    double timestamp;       /* in seconds on any steady clock of yours; 0 for now */
    double position_m[3];   /* NaN if unknown */
    double velocity_mps[3]; /* 0 or NaN if unknown */
    double yaw_rad;         /* anticlockwise from east; 0 or NaN to assume that its north is the daemon's */
};

enum sribo_safety_verdict {
    SRIBO_SAFETY_CLEAR, /* as wanted, within the speed limit */
    SRIBO_SAFETY_AVOIDING,
    SRIBO_SAFETY_FLOOR,
    SRIBO_SAFETY_CEILING,
    SRIBO_SAFETY_FENCE,
    /* From here on it holds the vehicle, whatever is wanted. */
    SRIBO_SAFETY_STALE,        /* the estimates are */
    SRIBO_SAFETY_NO_POSITION,  /* and a limit needs one */
    SRIBO_SAFETY_NOT_FOLLOWING /* the vehicle did not move as told; this lasts until the filter is closed */
};

struct sribo_safety;

/* Makes a filter; limits may be NULL. Make a new one each time that your controller takes over the vehicle.
 * Returns 0, -EINVAL or -ENOMEM, and on failure sets *safety to NULL. */
int sribo_safety_open(struct sribo_safety **safety, const struct sribo_limits *limits, size_t limits_size);
/* NULL is allowed. */
void sribo_safety_close(struct sribo_safety *safety);
/* Replaces the wanted velocity by the nearest safe one. Call it 10 to 50 times a second with all the peers,
 * in any frame and state, and send each result to the autopilot. `vehicle` may be NULL. Returns an enum
 * sribo_safety_verdict, or -EINVAL and a velocity of zero. */
int sribo_safe_velocity(struct sribo_safety *safety, const struct sribo_vehicle *vehicle, size_t vehicle_size,
                        const struct sribo_peer *peers, size_t count, size_t peer_size,
                        double velocity_mps[3]);
/* A phrase for a pilot, such as "giving way". */
const char *sribo_safety_text(int verdict);

#ifdef __cplusplus
}
#endif

#endif
