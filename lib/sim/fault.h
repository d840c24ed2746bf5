/* What can go wrong in a simulated flight, and when. sribo-scenario(5) describes each kind. */
#ifndef SRIBO_SIM_FAULT_H
#define SRIBO_SIM_FAULT_H

#include <stddef.h>
#include <stdint.h>

#define SIM_MAX_FAULTS 128
#define SIM_MAX_LATE_S 1
#define SIM_MAX_BACKLOG_S 5
#define ANY_NODE UINT32_MAX

enum fault_kind {
    /* How the vehicle moves. */
    FAULT_HOVER,
    FAULT_GROUNDED,
    FAULT_CARRIED,
    FAULT_MOVED,
    /* Whole nodes. */
    FAULT_REBOOT,
    FAULT_AWAY,
    FAULT_AUTOPILOT_REBOOT,
    FAULT_STALL, /* acts only where engines run on virtual time */
    FAULT_CRASH, /* likewise */
    /* Sensors. */
    FAULT_NO_IMU,
    FAULT_NO_FLOW,
    FAULT_NO_HEIGHT,
    FAULT_NO_BARO,
    FAULT_NO_VELOCITY,
    FAULT_NO_LANDED,
    FAULT_BAD_FLOW,
    FAULT_FLOW_SCALE,
    FAULT_VIBRATION,
    FAULT_ACCEL_BIAS,
    FAULT_BAD_ODOMETRY,
    FAULT_FLOOR_STEP,
    FAULT_BARO_STEP,
    FAULT_YAW_JUMP,
    FAULT_NAN,
    FAULT_BARO_ROUGH,
    FAULT_BARO_DRIFT,
    FAULT_BARO_AIRSPEED,
    FAULT_FLOW_SPIKE,
    FAULT_VELOCITY_SPIKE,
    FAULT_LATE_IMU,
    FAULT_LATE_FLOW,
    FAULT_LATE_HEIGHT,
    FAULT_LATE_BARO,
    FAULT_LATE_VELOCITY,
    FAULT_GPS_GLITCH,
    FAULT_GPS_LOST,
    FAULT_SLANT,
    /* A robot's own pose. */
    FAULT_NO_ODOMETRY,
    FAULT_LATE_ODOMETRY,
    FAULT_ODOMETRY_SCALE,
    FAULT_ODOMETRY_DRIFT,
    FAULT_ODOMETRY_TURN,
    FAULT_ODOMETRY_JUMP,
    FAULT_ODOMETRY_SPIKE,
    FAULT_ODOMETRY_RESET,
    FAULT_ODOMETRY_SILENT_RESET,
    /* Ranges. */
    FAULT_RANGE_OUTAGE,
    FAULT_RANGE_BIAS,
    FAULT_RANGE_BLOCKED,
    FAULT_RANGE_FROZEN,
    FAULT_RANGE_WILD,
    FAULT_RANGE_SPARSE,
    FAULT_RANGE_REPEAT,
    FAULT_RANGE_LATE,
    /* User data. */
    FAULT_PACKET_LOSS,
    FAULT_PACKET_DELAY,
    FAULT_PACKET_REPEAT,
    FAULT_PACKET_SPLIT,
    FAULT_PACKET_CORRUPT,
    /* Serial lines: these act only where devices are emulated. */
    FAULT_RADIO_UNPLUGGED,
    FAULT_RADIO_GARBAGE,
    FAULT_RADIO_WRONG_BAUD,
    FAULT_RADIO_WRONG_MODE,
    FAULT_RADIO_BUNCHED,
    FAULT_RADIO_CLOCK_WRAP,
    FAULT_DUPLICATE_ID,
    FAULT_AUTOPILOT_UNPLUGGED,
    FAULT_AUTOPILOT_GARBAGE,
    FAULT_AUTOPILOT_SHY,
    FAULT_RATES_REFUSED,
    FAULT_RATES_DROPPED,
    FAULT_FLOW_ZERO_TIME,
    FAULT_MANUAL_MODE,
    FAULT_KINDS
};

struct fault {
    enum fault_kind kind;
    uint32_t node;  /* an id or ANY_NODE; the sender, for user data */
    uint32_t peer;  /* likewise; ranges match either way round */
    double from_s;  /* it holds in [from_s, to_s) ... */
    double to_s;    /* ... which may be infinite ... */
    double every_s; /* ... and again at this period, unless 0 */
    double size;
};

struct fault_type {
    const char *name;
    bool takes_peer;
    double size, min_size, max_size; /* the default and limits; all 0 if it takes no size */
};

/* The faults that hold at one instant. It points into the list that it was selected from. */
struct fault_set {
    bool has[FAULT_KINDS]; /* so that most look-ups need no search */
    size_t count;
    const struct fault *faults[SIM_MAX_FAULTS];
};

const struct fault_type *fault_type(enum fault_kind kind);
void fault_select(const struct fault *faults, size_t count, double t_s, struct fault_set *out);

/* Each returns the last fault of that kind which applies, or NULL. */
const struct fault *fault_on_node(const struct fault_set *set, enum fault_kind kind, uint32_t node);
const struct fault *fault_on_link(const struct fault_set *set, enum fault_kind kind, uint32_t from,
                                  uint32_t to);
const struct fault *fault_on_pair(const struct fault_set *set, enum fault_kind kind, uint32_t a, uint32_t b);

/* For faults that strike once: returns `fault` unless the last call with this `seen` had it too. */
static inline const struct fault *fault_onset(const struct fault *fault, const struct fault **seen)
{
    bool is_new = fault != *seen;
    *seen = fault;
    return is_new ? fault : nullptr;
}

static inline double fault_size_or(const struct fault *fault, double otherwise)
{
    return fault ? fault->size : otherwise;
}

#endif
