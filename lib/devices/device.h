/* Every sensor and radio behind one interface: bytes and the time in, samples and bytes to send out.
 * Nothing here does I/O or reads a clock, and only device_new() allocates. Any bytes in any chunking are
 * safe. Times are nanoseconds on the host's monotonic clock and must not run backwards. */
#ifndef SRIBO_DEVICES_DEVICE_H
#define SRIBO_DEVICES_DEVICE_H

#include "base/sample.h"
#include "base/units.h"

#include <stddef.h>

#define DEVICE_POLL_NS (50 * NS_PER_MS) /* how often to call device_poll() */
#define DEVICE_OUTPUT_MAX 256
#define DEVICE_DATA_MAX 120 /* of one packet of user data */
#define DEVICE_DETAIL_MAX 300
/* Added to the id of an anchor that has this node's number, where tags and anchors are numbered separately.
 * No such radio has an address this large. */
#define DEVICE_ANCHOR_ALIAS 100000

enum device_role {
    ROLE_RADIO,
    ROLE_AUTOPILOT,
    ROLE_FLOW
};

struct device_driver {
    const char *name;  /* as written in the configuration */
    const char *title; /* as written on the box */
    enum device_role role;
    unsigned default_baud;
    unsigned other_baud;     /* at which it also ships; 0 if there is none */
    bool carries_data;       /* device_wrap_data() reaches the other radios, and their bytes reach the sink */
    bool data_optional;      /* its owner's firmware may leave that out */
    unsigned data_expansion; /* bytes on the line for each byte of that data */
    bool separate_ids;       /* it is always a tag, and anchors are numbered separately from tags */
    const struct device_ops *ops;
};

/* Ends with NULL. The first of each role is its default. */
extern const struct device_driver *const device_drivers[];
/* NULL if there is none of that name. */
const struct device_driver *device_driver_find(const char *name);

struct mavlink_signer;

/* All zero is a valid choice. */
struct device_settings {
    unsigned baud;                       /* limits the rates that are asked for; 0 for no limit */
    double mount_rpy_rad[3];             /* the sensor's axes within the body's, both forward-left-up */
    bool use_velocity;                   /* pass on the autopilot's own velocity */
    uint8_t system_id;                   /* the autopilot's MAVLink system; 0 takes the first that is heard */
    bool use_odometry;                   /* pass on MAVLink's ODOMETRY, and do without an IMU */
    uint8_t component_id;                /* our own in MAVLink; 0 for 191 */
    const struct mavlink_signer *signer; /* to start from; it must outlive the device. NULL not to sign */
    bool networked;                      /* the bytes come over UDP */
    bool gets_position; /* device_wrap_position() will be called, so check that the autopilot uses it */
    bool has_node_id;
    uint32_t node_id;
};

/* Called from within device_receive() and device_poll(). Either function may be NULL. Sample times are
 * never later than the call's, and never fall within one kind. */
struct device_sink {
    void (*sample)(void *context, const struct sample *sample);
    void (*data)(void *context, uint32_t radio_id, const uint8_t *bytes, size_t len);
    void *context;
};

enum device_condition {
    DEVICE_OK,
    DEVICE_STARTING,           /* too early to say */
    DEVICE_SILENT,             /* no bytes */
    DEVICE_WRONG_BAUD,         /* bytes but no frames: wrong baud rate, or another kind of device */
    DEVICE_WRONG_MODE,         /* frames, but not those with measurements */
    DEVICE_LP_MODE,            /* a LinkTrack that works, but only as a tag among anchors */
    DEVICE_NO_PEERS,           /* the radio works and hears nobody */
    DEVICE_DUPLICATE_ID,       /* the radio hears its own id */
    DEVICE_FAULT,              /* the device reports an error of its own */
    DEVICE_BAD_VALUES,         /* measurements arrive and cannot be used */
    DEVICE_NO_AUTOPILOT,       /* MAVLink, but only from other senders */
    DEVICE_SEVERAL_AUTOPILOTS, /* and system_id does not say which */
    DEVICE_RATES_REFUSED,      /* too little IMU or attitude, and the request for more was refused */
    DEVICE_NO_DATA,            /* no IMU or no attitude, though asked for */
    DEVICE_LOW_RATE,           /* too few ranges; or too little IMU or attitude, though asked for */
    DEVICE_SIGNING,            /* too little data, as it drops requests that are not signed with its key */
    DEVICE_NO_VELOCITY,        /* though configured, none arrives, or none that is valid */
    DEVICE_NO_ODOMETRY,        /* likewise */
    DEVICE_NOT_ALIGNED, /* its attitude is held back until it vouches for it, or is used though it never has
                         */
    DEVICE_POSITION_UNUSED, /* its estimator does not take the position that it is sent */
    DEVICE_CONDITIONS
};

enum device_drop {
    DEVICE_DROP_NOISE,            /* bytes that belong to no frame */
    DEVICE_DROP_BAD_FRAME,        /* a failed check, or a malformed line */
    DEVICE_DROP_OTHER_FRAME,      /* well formed, of no use here; not an error */
    DEVICE_DROP_OTHER_SENDER,     /* MAVLink from something other than the autopilot; not an error */
    DEVICE_DROP_BAD_VALUE,        /* NaN, infinite, or an invalid id */
    DEVICE_DROP_NO_READING,       /* the sensor says that it has nothing: out of range, no texture */
    DEVICE_DROP_ZERO_INTEGRATION, /* flow over no time */
    DEVICE_DROP_STALE,            /* late or repeated */
    DEVICE_DROP_REPEATED_PEER,    /* further listings of one peer in one frame */
    DEVICE_DROP_UNTIMED,     /* it waited while this host was held up, and has no stamp that tells its time */
    DEVICE_DROP_NOT_ALIGNED, /* an attitude from before the autopilot vouched for it */
    DEVICE_DROPS
};

/* Counters run from device_new(). Rates cover the last second or two. */
struct device_status {
    enum device_condition condition;
    char detail[DEVICE_DETAIL_MAX]; /* the cause and its remedy; empty when all is well */

    uint64_t bytes, frames;
    uint64_t samples[SAMPLE_KINDS];
    uint64_t dropped[DEVICE_DROPS];
    double bytes_per_s, frames_per_s;
    double rate_hz[SAMPLE_KINDS];
    double heard_hz[SAMPLE_KINDS];    /* with those in which the sensor says that it has no reading */
    bool needs_imu;                   /* it is an autopilot, and has no odometry to take the IMU's place */
    const char *source[SAMPLE_KINDS]; /* the message last used for each kind, a static string; or NULL */

    uint64_t clock_restarts;
    double clock_drift_ppm; /* positive if the device's clock is fast; NaN if unknown */

    bool has_id;
    uint32_t id;       /* the radio's own id, or the autopilot's system id */
    const char *model; /* "PX4", "DR_MODE0" and the like, a static string; or NULL */

    /* Autopilots that get a position only. */
    bool uses_position;
    double
        position_gap_m; /* from its own position to the one that it is sent, horizontally; NaN if unknown */

    /* Radios only. */
    bool separate_ids;          /* its id need not be the node's, as no peer ranges to it by that */
    double cycle_hz;            /* ranging frames */
    double ranging_bytes_per_s; /* their share of the line */
    unsigned peers;             /* the most in one recent frame */
};

/* Where the robot is, for its autopilot. */
struct device_position {
    int64_t t_ns, unix_ns; /* the instant that it is for, on both of the host's clocks */
    double pos_enu_m[3];
    double cov_m2[9];
    uint32_t reset_counter;
};

struct device;

/* Returns NULL when out of memory. */
struct device *device_new(const struct device_driver *driver, const struct device_settings *settings,
                          const struct device_sink *sink, int64_t now_ns);
void device_free(struct device *device);

/* Call when the port has been opened again: forgets any half frame and greets the device anew. */
void device_reopened(struct device *device, int64_t now_ns);
/* Takes the bytes of one read, or one datagram. */
void device_receive(struct device *device, int64_t now_ns, const uint8_t *bytes, size_t len);
/* The same for bytes that may have waited for long, as after a stall of this host. */
void device_receive_queued(struct device *device, int64_t now_ns, const uint8_t *bytes, size_t len);
/* Runs the timers and returns how many bytes of `out` to send, in one write. They may be discarded if the
 * port is blocked: whatever matters is sent again. */
size_t device_poll(struct device *device, int64_t now_ns, uint8_t out[DEVICE_OUTPUT_MAX]);
/* For a radio that carries data: writes what to send it so that it broadcasts up to DEVICE_DATA_MAX bytes,
 * and returns the length of that. */
size_t device_wrap_data(const struct device *device, const uint8_t *bytes, size_t len,
                        uint8_t out[DEVICE_OUTPUT_MAX]);
/* Writes what to send an autopilot, and returns its length: 0 while none is heard, or for another kind of
 * device. */
size_t device_wrap_position(struct device *device, int64_t now_ns, const struct device_position *position,
                            uint8_t out[DEVICE_OUTPUT_MAX]);
void device_status(const struct device *device, int64_t now_ns, struct device_status *out);
/* As in the status, and cheap. */
uint64_t device_frames(const struct device *device);

/* Short names in snake case, such as "wrong_baud". */
const char *device_condition_name(enum device_condition condition);
const char *device_drop_name(enum device_drop drop);

#endif
