#include "engine/estimate.h"

const char *peer_state_name(enum peer_state state)
{
    static const char *const names[PEER_STATES] = {
        [PEER_RANGE_ONLY] = "range-only",
        [PEER_CONVERGING] = "converging",
        [PEER_TRACKING] = "tracking",
        [PEER_COASTING] = "coasting",
        [PEER_LOST] = "lost",
    };
    return (unsigned)state < PEER_STATES ? names[state] : "unknown";
}

const char *peer_reason_text(enum peer_reason reason)
{
    static const char *const texts[PEER_REASONS] = {
        [REASON_NONE] = "",
        [REASON_STARTING] = "just started",
        [REASON_NO_PEER_MOTION] = "no motion data from the peer",
        [REASON_NO_OWN_MOTION] = "no IMU or attitude from the autopilot",
        [REASON_NO_RANGES] = "no ranges to the peer",
        [REASON_LITTLE_SIDEWAYS_MOTION] = "too little sideways motion",
        [REASON_LITTLE_VERTICAL_MOTION] = "too little vertical motion",
        [REASON_RIVAL_POSITIONS] = "several positions fit: fly a curve",
        [REASON_HEADING_UNKNOWN] = "heading not found: both drones must move",
        [REASON_RANGES_DISAGREE] = "ranges disagree with the motion: path blocked?",
        [REASON_POOR_ODOMETRY] = "motion sensing is poor: vibration, or carried by hand?",
        [REASON_SILENT] = "the peer is silent",
        [REASON_NO_COVARIANCE] = "the paper's estimator cannot judge its error",
        [REASON_WIND] = "wind or high speed makes the motion too uncertain",
        [REASON_TOO_FAR] = "too far away for the tracking limit",
        [REASON_SENSORS_DISAGREE] = "sensors disagree with each other",
    };
    return (unsigned)reason < PEER_REASONS ? texts[reason] : "unknown";
}

const char *source_kind_name(enum source_kind kind)
{
    static const char *const names[SOURCE_KINDS] = {
        [SOURCE_RANGE] = "range",
        [SOURCE_RELAYED_RANGES] = "relayed_ranges",
        [SOURCE_OWN_VELOCITY] = "own_velocity",
        [SOURCE_PEER_VELOCITY] = "peer_velocity",
        [SOURCE_OWN_HEIGHT] = "own_height",
        [SOURCE_PEER_HEIGHT] = "peer_height",
        [SOURCE_PEER_COMPASS] = "peer_compass",
    };
    return (unsigned)kind < SOURCE_KINDS ? names[kind] : "unknown";
}
