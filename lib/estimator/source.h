/* The sources of measurements that a peer's estimate rests on, and what the filter makes of each. */
#ifndef SRIBO_ESTIMATOR_SOURCE_H
#define SRIBO_ESTIMATOR_SOURCE_H

/* Recordings store these numbers: append only. */
enum source_kind {
    SOURCE_RANGE,          /* between this robot and the peer */
    SOURCE_RELAYED_RANGES, /* between the peer and other peers */
    SOURCE_OWN_VELOCITY,   /* this robot's drag, flow, odometry or autopilot */
    SOURCE_PEER_VELOCITY,
    SOURCE_OWN_HEIGHT, /* this robot's rangefinder or barometer */
    SOURCE_PEER_HEIGHT,
    SOURCE_PEER_COMPASS, /* its north, against this robot's */
    SOURCE_KINDS
};

/* All zero is a source that gives nothing. */
struct source_status {
    bool present;
    bool used; /* it corrects the estimate; if not, it is set aside */
    float
        test_ratio; /* the squared innovation over the most that the gate lets pass: above 1 it is doubted */
};

#endif
