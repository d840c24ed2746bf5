/* The paper's estimator following one peer: chooses its first guess and its window, and carries the
 * state between steps. Every vector is peer minus self, in this drone's world frame. There is no
 * covariance. Only paper_track_new() allocates. */
#ifndef SRIBO_PAPER_TRACK_H
#define SRIBO_PAPER_TRACK_H

#include <stdint.h>

struct paper_track;

/* `dimensions` is 3, or 2 for drones that keep one height (z is then 0). `preintegration` is the paper's
 * ell, 1 to 16. Returns nullptr if either is out of range, or when out of memory. */
struct paper_track *paper_track_new(bool outdoor, int dimensions, int preintegration);
void paper_track_free(struct paper_track *track);

/* Forgets the position. The next range starts it anew, along the diagonal and at rest. */
void paper_track_reset(struct paper_track *track);
/* Starts anew from a known position at t_ns, at rest. Returns 0, or -EINVAL if it is not finite. */
int paper_track_place(struct paper_track *track, int64_t t_ns, const double pos_enu_m[3]);

/* Call every 40 ms. accel_enu_mps2 is the measured acceleration, without gravity, over the 40 ms that end
 * at t_ns; it counts as zero where it is NaN. range_m and each axis of flow_enu_mps are as at t_ns, or NaN
 * if missing. The window is the SRIO's until the first flow sample, and the SRIFO's from then on. */
void paper_track_step(struct paper_track *track, int64_t t_ns, const double accel_enu_mps2[3], double range_m,
                      const double flow_enu_mps[3]);

/* The state of the last step, carried forward or back to t_ns at its own velocity.
 * Returns false, and writes nothing, before the first range. */
bool paper_track_state(const struct paper_track *track, int64_t t_ns, double pos_enu_m[3],
                       double vel_enu_mps[3]);

#endif
