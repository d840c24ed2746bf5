/* The last stage of the default estimator: runs a peer's DWE on the bank's fix and the newest ranges. Every
 * position and velocity that is published comes from it. */
#ifndef SRIBO_ENGINE_OUTPUT_H
#define SRIBO_ENGINE_OUTPUT_H

#include "engine/own.h"
#include "engine/peer.h"
#include "estimator/carry.h"

/* A fix at t_ns, in this robot's odometry frame. The covariances are left out if they are nullptr. */
struct carried output_carry(const struct dated_fix *fix, const struct peer *peer, const struct own *own,
                            int64_t t_ns, double cov_m2[9], double vel_cov_m2ps2[9]);

/* Starts the DWE anew from the peer's fix, which it must have. */
void output_start(struct peer *peer, const struct own *own);

/* As in struct method. */
bool output_step(struct peer *peer, const struct own *own, int64_t now_ns);
void output_describe(const struct peer *peer, const struct own *own, struct peer_estimate *estimate);

#endif
