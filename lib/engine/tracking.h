/* Makes each peer's epochs from the logs of motion and ranges, and hands them to its estimator. */
#ifndef SRIBO_ENGINE_TRACKING_H
#define SRIBO_ENGINE_TRACKING_H

#include "engine/own.h"
#include "engine/peer.h"

/* Brings this robot's increment up to an epoch. */
void tracking_advance_own(struct own *own, int64_t epoch);
/* Takes a peer through the epoch that this robot's increment has reached. Returns how many hypotheses that
 * took. */
int tracking_add_epoch(struct peer *peer, const struct own *own, int64_t number, struct workspace *workspace);

/* Starts the peer's estimator anew from a position that holds at t_ns. As engine_place_peer(). */
int tracking_place(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                   double sigma_m, struct workspace *workspace);

/* What a range between two robots is worth, if their reports are that old. */
struct edge_range tracking_edge(const struct range_summary *summary, int64_t epoch, const struct increment *a,
                                const struct increment *b);

#endif
