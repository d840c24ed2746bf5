/* The report's pictures. */
#ifndef SRIBO_FLIGHT_PLOTS_H
#define SRIBO_FLIGHT_PLOTS_H

#include "clients/sribo-flight/chart.h"
#include "clients/sribo-flight/review.h"

#define PEER_COLOURS 8  /* the style sheet's classes p0 to p7 */
#define STRIP_WIDTH 640 /* of the charts that share a peer's axis of time */

bool plot_has_truth(const struct peer_review *peer);

/* The wide guesses after a start or a reset would flatten every plot, so these say which points set a scale.
 * None before this time does. */
double plot_settled_s(const struct review *review);
/* Beyond this uncertainty a point counts only if it is `tracking`: a confident error is never cut off. */
double plot_sigma_limit(const struct review *review, const struct peer_review *peer);
/* Whether the point's position counts. */
bool plot_is_placed(const struct trace_point *point, double sigma_limit_m);

/* Peers `first` to `first + count - 1` from above, with the drone itself at the origin. */
void plot_paths(FILE *out, const struct review *review, size_t first, size_t count);
void plot_states(FILE *out, const struct review *review);
/* The error along one axis within its predicted band; without a truth, the position itself. */
void plot_axis(FILE *out, const struct review *review, const struct peer_review *peer, size_t axis);
/* The bound, with the length of the error if there is a truth. */
void plot_bound(FILE *out, const struct review *review, const struct peer_review *peer);
void plot_residuals(FILE *out, const struct review *review, const struct peer_review *peer);

#endif
