/* Where this robot is in the layout's frame, from the engine's estimates of the surveyed anchors. It only
 * reads the engine. Whatever is unknown is NaN. */
#ifndef SRIBO_ENGINE_OWN_POSITION_H
#define SRIBO_ENGINE_OWN_POSITION_H

#include "engine/engine.h"

struct own_position {
    int64_t t_ns;
    enum peer_state state;   /* PEER_LOST without a position; never PEER_RANGE_ONLY */
    enum peer_reason reason; /* why it is not tracking */
    uint32_t reset_counter;  /* rises whenever the position starts anew or jumps */
    unsigned anchors;        /* that it rests on */

    double pos_enu_m[3]; /* of the IMU */
    double vel_enu_mps[3];
    double cov_m2[9]; /* by rows */
    double vel_cov_m2ps2[9];
    double bound_m; /* as a peer's */
};

/* An anchor's row of the layout, and the estimate of that anchor, which must have a position. */
struct anchor_sighting {
    const struct place_setting *place;
    struct peer_estimate estimate;
};

/* Whether the layout has a row for a declared anchor. Without one there is never a position. */
bool own_position_is_possible(const struct engine_settings *settings);

/* Fills in all but the time and the reset counter. */
void own_position_fuse(const struct anchor_sighting sightings[], size_t count, struct own_position *out);

/* Replaces the last position, or all zero at first, with that at t_ns. Jumps are found by comparing the two,
 * so call it several times a second, with times that do not fall. */
void own_position_update(struct own_position *position, const struct engine *engine, int64_t t_ns);

/* The horizontal share of the bound. */
double own_position_horizontal_bound_m(const struct own_position *position);

/* As peer_reason_text(), in words that suit this robot. */
const char *own_position_reason_text(const struct own_position *position);

#endif
