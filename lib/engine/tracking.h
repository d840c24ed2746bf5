/* Feeds one peer's estimator from the logs, whichever estimator it has. */
#ifndef SRIBO_ENGINE_TRACKING_H
#define SRIBO_ENGINE_TRACKING_H

#include "engine/own.h"
#include "engine/peer.h"

/* Row k holds the ranges within half a row of k times ROW_NS. Returns the newest row that ended `wait_ns`
 * or more before now_ns. */
int64_t row_due(int64_t now_ns, int64_t wait_ns);
int64_t row_at(int64_t t_ns);

/* A summary as its row holds it. guess_var_m2 is the uncertainty of the motion to match it with. */
struct edge_range edge_from_summary(const struct range_summary *summary, int64_t row, double guess_var_m2);

/* Gives the peer's estimator its next row, or the paper's its next step, if one is due. Returns whether it
 * did. */
bool tracking_advance(struct peer *peer, const struct own *own, int64_t now_ns);

/* Renews peer->alone from its DWE. */
void tracking_refresh(struct peer *peer);

/* Returns 0, -EINVAL or -EAGAIN, as engine_place_peer(). */
int tracking_place(struct peer *peer, const struct own *own, int64_t now_ns, const double pos_enu_m[3],
                   double sigma_m);

#endif
