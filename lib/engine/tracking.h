/* Feeds each peer's estimator from the logs of motion and ranges. */
#ifndef SRIBO_ENGINE_TRACKING_H
#define SRIBO_ENGINE_TRACKING_H

#include "engine/own.h"
#include "engine/peer.h"

/* Brings a robot's increment up to an epoch. */
void tracking_advance_own(struct own *own, int64_t epoch);
void tracking_advance_peer(struct peer *peer, int64_t epoch);

/* Takes the peer's estimator through the epoch that both increments have reached. */
void tracking_add_epoch(struct peer *peer, const struct own *own, int64_t number,
                        struct workspace *workspace);
/* The same for the paper's estimator, which has steps of its own. Returns false if none was due. */
bool tracking_step_paper(struct peer *peer, const struct own *own, int64_t now_ns);

/* Starts the peer's estimator anew from a position that holds at t_ns. As engine_place_peer(). */
int tracking_place(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                   double sigma_m, struct workspace *workspace);

/* What a range between two robots is worth, if their reports are that old. */
struct edge_range tracking_edge(const struct range_summary *summary, int64_t epoch, const struct increment *a,
                                const struct increment *b);

#endif
