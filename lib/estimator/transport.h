/* Ranges cannot see a turn of the whole formation. A filter that moves its estimate, and leaves the
 * covariance pointing the old way, comes to believe that they can. So whenever the estimate moves for any
 * reason but real motion, the covariance is carried along: errors are held as a turn and a change of shape,
 * as in a polar or an invariant filter. */
#ifndef SRIBO_ESTIMATOR_TRANSPORT_H
#define SRIBO_ESTIMATOR_TRANSPORT_H

#include "base/geometry.h"
#include "estimator/hypothesis.h"

constexpr double NEAR_M2 = 0.1; /* a formation smaller than this has no turn to speak of */

/* A position's variance as that of a direction. At 1 it may be any. */
static inline double bearing_variance(const double pos_m[3], const double cov_m2[9])
{
    return fmin(mat3_trace(cov_m2) / (vec3_dot(pos_m, pos_m) + 1), 1);
}

/* A wide bearing is an arc. This is the mean square by which it bends off its tangent, per square of its
 * radius. */
static inline double arc_variance(double bearing_var)
{
    return 0.75 * square(bearing_var);
}

/* Where the members are, against this robot. */
struct formation {
    int members;
    bool present[MEMBERS_MAX], has_tilt[MEMBERS_MAX];
    double pos_m[MEMBERS_MAX][3];
};

struct formation formation_of(const double *x, const struct epoch *epoch);

/* The turn about the vertical that brings `from` nearest to `to`. */
double formation_turn(const struct formation *from, const struct formation *to);

struct transport {
    struct formation turned; /* `from`, after the turn */
    double cosine, sine;
    double rest_m[MEMBERS_MAX][3]; /* what is left of the move after the turn */
    struct terms rotation[3];      /* the small turn that an error of the positions amounts to */
};

void transport_between(struct transport *transport, const struct formation *from, const struct formation *to);
/* For kalman_transform(); the context is a struct transport. */
void transport_apply(struct kalman *k, const void *context);

/* Call after the mean was corrected from `before` along a straight line. Bends that step into an arc, and
 * carries the covariance along it. */
void transport_correction(struct kalman *k, const struct epoch *epoch, const struct formation *before);

#endif
