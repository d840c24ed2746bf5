/* A reported velocity that rests on flow, odometry, the autopilot, or on standing still. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/models.h"

bool velocity_innovation(const struct hypothesis *h, const struct epoch *epoch, int member, int axis,
                         struct innovation *out)
{
    const struct increment *in = epoch->increments[member];
    const double *x = h->values + member_state(member, 0);
    if (in->end.aiding <= AIDING_DRAG || in->end.aiding == AIDING_FIXED)
        return false;
    struct terms *terms = innovation_begin(out, in->has_imu && !in->new_aiding);
    terms_add(terms, member_state(member, OFFSET + axis), -1);
    terms_add(terms, member_state(member, GUST + axis), -1);
    terms_add(terms, member_state(member, VEL + axis), x[GAIN]);
    /* With the estimated error in this factor, noise would shrink the scale. */
    terms_add(terms, member_state(member, GAIN), in->mean_mps[axis]);
    double expected_mps = x[GAIN] * (in->mean_mps[axis] + x[VEL + axis]) - x[OFFSET + axis] - x[GUST + axis];
    out->value = in->mean_mps[axis] - expected_mps;
    out->noise_var = square(REST_NOISE_MPS) / in->dt_s;
    return true;
}
