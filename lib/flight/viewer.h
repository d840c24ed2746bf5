/* The topics of a recording that are there for viewers such as Foxglove and PlotJuggler. They repeat the
 * records with named fields, and under the robot's id, so that several robots' files can be opened together.
 * proto/viewer/ describes them. */
#ifndef SRIBO_FLIGHT_VIEWER_H
#define SRIBO_FLIGHT_VIEWER_H

#include "engine/engine.h"
#include "flight/scene.h"

#define VIEWER_PEERS_MAX 100 /* in one file; further ones get no topics */
#define VIEWER_CHANNELS_MAX (SAMPLE_KINDS + 2 + 2 * VIEWER_PEERS_MAX)

/* A channel is -1 before its first use. */
struct viewed_peer {
    uint32_t id;
    int range_channel, estimate_channel;
    enum peer_state state;
    int64_t pose_due_ns, ellipsoid_due_ns;
};

struct viewer {
    struct scene scene;
    int sensor_channels[SAMPLE_KINDS];
    int64_t body_due_ns;
    size_t peer_count;
    struct viewed_peer peers[VIEWER_PEERS_MAX];
};

void viewer_begin(struct viewer *viewer, struct mcap_writer *mcap, uint32_t self_id);
void viewer_add_sample(struct viewer *viewer, int64_t unix_ns, const struct sample *sample);
void viewer_add_estimate(struct viewer *viewer, int64_t unix_ns, const struct peer_estimate *estimate);

#endif
