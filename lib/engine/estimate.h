/* What the engine says about one peer. Whatever is unknown is NaN, never zero. */
#ifndef SRIBO_ENGINE_ESTIMATE_H
#define SRIBO_ENGINE_ESTIMATE_H

#include "estimator/source.h"

#include <stdint.h>

enum peer_state {
    PEER_RANGE_ONLY, /* heard by the radio, but there is no motion to find its position with */
    PEER_CONVERGING, /* a best guess whose covariance spans the rivals: do not steer by it */
    PEER_TRACKING,   /* one hypothesis, within the configured uncertainty */
    PEER_COASTING,   /* ranges or motion have stopped: dead reckoning */
    PEER_LOST,       /* silent past the time-out */
    PEER_STATES
};

/* Why a peer is not `tracking`. */
enum peer_reason {
    REASON_NONE,
    REASON_STARTING,
    REASON_NO_PEER_MOTION,
    REASON_NO_OWN_MOTION,
    REASON_NO_RANGES,
    REASON_LITTLE_SIDEWAYS_MOTION,
    REASON_LITTLE_VERTICAL_MOTION,
    REASON_RIVAL_POSITIONS,
    REASON_HEADING_UNKNOWN,
    REASON_RANGES_DISAGREE,
    REASON_POOR_ODOMETRY,
    REASON_SILENT,
    REASON_NO_COVARIANCE, /* the paper's estimator cannot judge itself */
    REASON_WIND,
    REASON_TOO_FAR,
    REASON_SENSORS_DISAGREE, /* a source is doubted, and the estimate may rest on it */
    PEER_REASONS
};

enum motion_sensor {
    SENSOR_IMU = 1,
    SENSOR_FLOW = 2,
    SENSOR_HEIGHT = 4,
    SENSOR_BARO = 8,
    SENSOR_VELOCITY = 16,
    SENSOR_ODOMETRY = 32
};

/* What the ranges and the motion say of one row of the layout. */
enum place_verdict {
    PLACE_NONE,      /* there is no such row */
    PLACE_UNCHECKED, /* too few ranges so far */
    PLACE_CONFIRMED, /* the ranges agree with it, and it is used */
    PLACE_LEFT,      /* not used: the robot was not seen standing at its start */
    PLACE_WRONG,     /* not used: the robot or anchor is somewhere else */
    PLACE_SWAPPED,   /* not used: it stands in the place of `swapped_with` */
    PLACE_DISPUTED,  /* not used: this row or another is wrong, and the ranges cannot tell which */
    PLACE_REFUTED,   /* no longer used: motion has shown the layout to be turned or mirrored */
    PLACE_VERDICTS
};

struct place_check {
    enum place_verdict verdict;
    uint32_t swapped_with;
    double misfit_m; /* the largest gap between a range and the layout's distance; NaN if unknown */
};

struct peer_estimate {
    uint32_t id;
    bool is_anchor;
    int64_t t_ns;
    enum peer_state state;
    enum peer_reason reason;
    uint32_t reset_counter; /* rises whenever the position starts anew or jumps to a rival */

    double pos_enu_m[3]; /* peer minus self, in this drone's world frame */
    double vel_enu_mps[3];
    double cov_m2[9]; /* of the position, by rows */
    double vel_cov_m2ps2[9];
    double bound_m; /* the distance that the position's error does not exceed: see docs/integrity.md */
    double range_m; /* the latest measured distance, offset applied */

    double heading_offset_rad; /* turns the peer's world frame into this drone's, anticlockwise */
    double heading_sigma_rad;
    double range_bias_m; /* as learned */

    double range_age_s;  /* since the last usable range */
    double motion_age_s; /* since the last motion from the peer; NaN for an anchor */
    double range_rate_hz;
    double packet_loss;  /* recent share of its link packets that went missing */
    unsigned sensors;    /* enum motion_sensor bits that the peer reports */
    unsigned hypotheses; /* distinct positions still considered */
    bool refined;        /* ranges between peers went into it */
    struct place_check place;

    struct source_status sources[SOURCE_KINDS];
    bool path_blocked; /* the radio path is held to be blocked, so the ranges read long */
};

/* "range", "peer_height", ... */
const char *source_kind_name(enum source_kind kind);
/* "range-only", "converging", ... */
const char *peer_state_name(enum peer_state state);
/* A phrase for a pilot, such as "too little sideways motion"; empty for REASON_NONE. */
const char *peer_reason_text(enum peer_reason reason);

#endif
