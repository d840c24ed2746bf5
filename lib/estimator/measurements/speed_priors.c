/* Where nothing measures a speed over the ground: weak beliefs that a robot neither climbs nor leaves the
 * others for ever. Their noise grows with the speed itself, so that they let go of one that does. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/models.h"

bool climb_innovation(const struct hypothesis *h, const struct epoch *epoch, int member, int,
                      struct innovation *out)
{
    const struct increment *in = epoch->increments[member];
    if (in->end.vertical_aiding)
        return false;
    int climb = member_state(member, VEL + 2);
    terms_add(innovation_begin(out, true), climb, 1);
    out->value = -(in->mean_mps[2] + h->values[climb]);
    out->noise_var =
        (square(SPEED_PRIOR_MPS / 2) + SPEED_PRIOR_S * (square(out->value) + in->speed_var[1])) / in->dt_s;
    return true;
}

bool cohesion_innovation(const struct hypothesis *h, const struct epoch *epoch, int member, int axis,
                         struct innovation *out)
{
    const struct increment *in = epoch->increments[member], *own = epoch->increments[0];
    bool both_measure = in->end.aiding > AIDING_DRAG && own->end.aiding > AIDING_DRAG;
    if (member == 0 || own->dt_s <= 0 || both_measure)
        return false;
    double vel_mps[3];
    struct terms by_state[3], *terms = innovation_begin(out, true);
    state_velocity(h->values, epoch, member, vel_mps, by_state);
    for (int t = 0; t < by_state[axis].count; t++) {
        int state = by_state[axis].state[t];
        if (state != member_state(0, HEADING) && state != member_state(member, HEADING))
            terms_add(terms, state, by_state[axis].factor[t]); /* it is no compass */
    }
    double speed2 = square(vel_mps[0]) + square(vel_mps[1]);
    double density =
        square(SPEED_PRIOR_MPS) + SPEED_PRIOR_S * (speed2 + in->speed_var[0] + own->speed_var[0]);
    out->value = -vel_mps[axis];
    out->noise_var = density * (epoch->members - 1) / in->dt_s;
    return true;
}
