/* A robot's reported height above the floor or the take-off level. */
#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/models.h"

/* A height counts once in full. It then keeps its error for as long as the climb's jitter takes to add up to
 * that error, and white noise of this variance weighs the same. It counts in full again if the estimate has
 * strayed from it: whether the height is the wrong one is then for the fault hypothesis to show. */
static double noise_var(const struct increment *in, double innovation_m, double state_var)
{
    double sigma_var = square(in->end.height_sigma_m);
    double walk_var = 2 * JITTER_TAU_S * square(in->end.jitter_mps[1]) + square(POSITION_WALK_M);
    bool is_first = state_var > square(STEP_SIGMAS) * sigma_var + square(HEIGHT_FAULT_M);
    bool has_strayed = square(innovation_m) > square(SUSPECT_SIGMAS) * (sigma_var + square(PHASE_CENTRE_M));
    return is_first || has_strayed ? sigma_var : sigma_var * (1 + sigma_var / (walk_var * in->dt_s));
}

bool height_innovation(const struct hypothesis *h, const struct epoch *epoch, int member, int,
                       struct innovation *out)
{
    const struct increment *in = epoch->increments[member];
    if (!isfinite(in->end.height_sigma_m))
        return false;
    struct terms *terms = innovation_begin(out, true);
    terms_add(terms, member_state(0, POS + 2), 1);
    if (member > 0)
        terms_add(terms, member_state(member, POS + 2), 1);
    terms_add(terms, member_state(member, LAG), -in->end.vel_mps[2]);
    out->value = in->end.height_m - terms_apply(terms, h->values);
    out->noise_var = noise_var(in, out->value, hypothesis_covariance(h, terms, terms));
    return true;
}
