/* What a 3-D view draws of a recording, in Foxglove's schemas: see proto/viewer/foxglove.proto. */
#ifndef SRIBO_FLIGHT_SCENE_H
#define SRIBO_FLIGHT_SCENE_H

#include "engine/estimate.h"
#include "flight/mcap.h"

struct scene {
    struct mcap_writer *mcap;
    char frame[16];         /* "robotID" */
    int poses, uncertainty; /* channels; -1 before their first use */
};

struct scene scene_begin(struct mcap_writer *mcap, uint32_t self_id);

/* Each adds nothing unless the values are finite. */
void scene_add_body(struct scene *scene, int64_t unix_ns, const double attitude_wxyz[4]);
void scene_add_peer(struct scene *scene, int64_t unix_ns, const struct peer_estimate *estimate);
/* It moves with the peer, and vanishes after a second unless it is added again. */
void scene_add_ellipsoid(struct scene *scene, int64_t unix_ns, const struct peer_estimate *estimate);

/* The standard deviations along a covariance's principal axes, and the turn from those axes to the world. */
void scene_principal_axes(const double cov_m2[9], double sigma_m[3], double turn_wxyz[4]);

#endif
