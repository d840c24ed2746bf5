/* The engine: samples and link messages in, estimates and link messages out.
 *
 * It does no I/O, reads no clock, and allocates only in engine_new() and when a peer joins. Its results
 * depend on nothing but the configuration and the sequence of calls that take a non-const engine, so
 * repeating those calls reproduces every estimate bit for bit. All times are nanoseconds on this drone's
 * monotonic clock. */
#ifndef SRIBO_ENGINE_ENGINE_H
#define SRIBO_ENGINE_ENGINE_H

#include "base/sample.h"
#include "base/units.h"
#include "engine/estimate.h"
#include "engine/settings.h"
#include "link/message.h"
#include "motion/faults.h"

#define ENGINE_STEP_NS (40 * NS_PER_MS)  /* how often to call engine_step() */
#define ENGINE_HISTORY_NS (2 * NS_PER_S) /* how far back engine_estimate() reaches */

enum engine_drop {
    DROP_BAD_VALUE,        /* NaN, infinite or physically impossible */
    DROP_OUT_OF_ORDER,     /* a sample older than one already used */
    DROP_RANGE_LIMITS,     /* not above zero, or beyond max_range_m */
    DROP_RANGE_FROZEN,     /* the very same value, again and again */
    DROP_RANGE_REPEATED,   /* the same peer twice at one instant */
    DROP_RANGE_OUTLIER,    /* far from the ranges around it */
    DROP_FLOW_OUTLIER,     /* at odds with the IMU */
    DROP_PACKET_BAD,       /* a body that does not decode */
    DROP_PACKET_REPEATED,  /* a sequence number that was already used, or overtaken */
    DROP_OWN_ID,           /* a range or packet from this drone's own id: two nodes share it */
    DROP_TABLE_FULL,       /* no room for a new peer */
    DROP_VELOCITY_OUTLIER, /* at odds with the IMU */
    DROP_ODOMETRY_OUTLIER, /* a spike or a jump */
    DROP_RANGE_LATE,       /* it arrived after the estimator had passed its time */
    ENGINE_DROPS
};

struct engine_status {
    bool has_motion;  /* IMU and attitude, or odometry, are fresh */
    bool airborne;    /* so the drag model holds */
    unsigned sensors; /* enum motion_sensor bits: what own motion rests on now */
    double yaw_rad;   /* anticlockwise from east; NaN if unknown */
    double vel_enu_mps[3];
    double force_mps2;             /* recent mean size of the specific force; NaN if unknown */
    double vibration_mps2;         /* its recent standard deviation; NaN if unknown */
    double accel_bias_flu_mps2[3]; /* as learned */
    double drag_per_s;             /* as learned */
    double wind_enu_mps[2];        /* as learned */
    double compass_error_rad;      /* by which two or more peers agree that this drone's north is off, with a
                                      shared heading; NaN if they do not */
    double motion_delay_s;         /* by which this robot's motion is stamped late against the ranges: the
                                      stated delay plus what is learned; NaN until a peer is located */
    double motion_delay_sigma_s;
    struct place_check place; /* of this robot's own row in the layout */
    unsigned faults;          /* enum motion_fault bits: which of its own sensors it finds wrong */
    double odometry_tilt_rad; /* by which its odometry seems not to be upright */
    uint64_t yaw_jumps;
    uint64_t dropped[ENGINE_DROPS];
};

struct engine;

/* Returns nullptr when out of memory. */
struct engine *engine_new(const struct engine_settings *settings);
void engine_free(struct engine *engine);

/* Takes over the tracking limits, peer_timeout_s, max_range_m, range_offset_m and the anchors.
 * The other settings need a new engine. */
void engine_reconfigure(struct engine *engine, const struct engine_settings *settings);

/* Both return 0, or a negative errno for input that was dropped and counted. Any input is safe. */
int engine_add_sample(struct engine *engine, const struct sample *sample);
int engine_add_message(struct engine *engine, int64_t received_ns, const struct link_message *message);

/* Writes the next packet's body, of at most `room` bytes (LINK_BODY_MIN or more), and returns its length.
 * Ten a second are plenty; the packet grows into the room it is given. */
size_t engine_write_body(struct engine *engine, int64_t now_ns, uint8_t *body, size_t room);

/* Does one bounded slice of the work that is due at now_ns. Returns true while more is waiting: call it
 * again, after serving other events if there are any. */
bool engine_step(struct engine *engine, int64_t now_ns);

/* Forgets what is known of a peer's position. Returns 0 or -ENOENT. */
int engine_reset_peer(struct engine *engine, uint32_t id);
/* Restarts a peer from a known position (peer minus self), good to sigma_m on each axis.
 * Returns 0, -ENOENT, -EINVAL, or -EAGAIN if there is no motion to follow it with. */
int engine_place_peer(struct engine *engine, uint32_t id, const double pos_enu_m[3], double sigma_m);

/* Writes the known peers' ids in rising order and returns how many there are. */
size_t engine_peers(const struct engine *engine, uint32_t ids[ENGINE_MAX_PEERS]);
/* The estimate at t_ns, propagated between solves; cheap. Returns 0, -ENOENT, or -ERANGE if t_ns is more
 * than ENGINE_HISTORY_NS away from the last step. */
int engine_estimate(const struct engine *engine, uint32_t id, int64_t t_ns, struct peer_estimate *out);
void engine_status(const struct engine *engine, struct engine_status *out);

/* How a sample of this kind is counted when a filter rejects it. */
enum engine_drop engine_outlier_drop(enum sample_kind kind);

/* A short name in snake case, such as "range_frozen". */
const char *engine_drop_name(enum engine_drop drop);

#endif
