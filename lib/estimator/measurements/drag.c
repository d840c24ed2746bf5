/* The force across a multirotor's rotor axis: its drag through the air, and what the accelerometers add. */
#include "base/geometry.h"
#include "estimator/measurements/models.h"

/* A vector in body axes, along one axis of the odometry frame. */
static void add_body_vector(struct terms *terms, const struct increment *in, int first, int axis)
{
    terms_add(terms, first + axis, in->yaw_cos);
    terms_add(terms, first + 1 - axis, axis == 0 ? -in->yaw_sin : in->yaw_sin);
}

bool drag_innovation(const struct hypothesis *h, const struct epoch *epoch, int member, int axis,
                     struct innovation *out)
{
    const struct increment *in = epoch->increments[member];
    const double *x = h->values + member_state(member, 0);
    if (in->end.aiding != AIDING_DRAG || in->new_aiding || !in->has_imu)
        return false;
    struct terms *terms = innovation_begin(out, true);
    terms_add(terms, member_state(member, OFFSET + axis), 1);
    terms_add(terms, member_state(member, GUST + axis), 1);
    add_body_vector(terms, in, member_state(member, ACCEL_BIAS), axis);
    add_body_vector(terms, in, member_state(member, TRIM), axis);
    double expected_mps2 = terms_apply(terms, h->values) - x[GAIN] * (in->mean_mps[axis] + x[VEL + axis]);
    terms_add(terms, member_state(member, VEL + axis), -x[GAIN]);
    /* Only real changes of speed may teach the drag: the mean speed is too poorly known. */
    terms_add(terms, member_state(member, GAIN),
              -h->member_fit[member].own_excitation * in->change_mps[axis]);
    out->value = in->lateral_mps2[axis] - expected_mps2;
    out->noise_var = square(in->end.imu.drag_noise_mps2) / in->dt_s;
    return true;
}
