#include "estimator/adaptation.h"

#include "base/geometry.h"
#include "base/tuning.h"

/* A hover hides the errors that change with place, so there a scale does not fall below 1. */
static float rescaled(float scale, double normalised, bool moving)
{
    double least = moving ? RANGE_SCALE_LEAST : fminf(scale, 1);
    return (float)clamp(scale * exp(RANGE_LEARN_RATE * (square(normalised) - NOISE_MARGIN)), least,
                        RANGE_SCALE_MOST);
}

static void add_evidence(struct range_evidence *evidence, double normalised, double before)
{
    evidence->edges++;
    evidence->misfit += square(normalised);
    evidence->correlation += normalised * before;
}

void adapt_edge(struct hypothesis *h, int i, int j, const struct edge_range *range, double normalised,
                struct range_evidence evidence[MEMBERS_MAX])
{
    struct edge_fit *fit = &h->edge_fit[edge_of(i, j)];
    bool moving = fmaxf(h->member_fit[i].excitation, h->member_fit[j].excitation) > EXCITED_SHARE;
    double z = clamp(normalised, -OUTLIER_SIGMAS, OUTLIER_SIGMAS);
    double gain = EPOCH_S / (EPOCH_S + LASTING_SMOOTH_S), smooth_sigma = sqrt(gain / (2 - gain));
    add_evidence(&evidence[i], z, fit->smooth / smooth_sigma);
    add_evidence(&evidence[j], z, fit->smooth / smooth_sigma);
    fit->smooth += (float)(gain * (z - fit->smooth));
    fit->noise_scale = rescaled(fit->noise_scale, z, moving);
    fit->wander_scale = rescaled(fit->wander_scale, fit->smooth / smooth_sigma, moving);
    double scatter_m2 = fmin(range->variance_m2, square(USUAL_SIGMAS * LONE_RANGE_M));
    fit->scatter_m2 += (float)((scatter_m2 - fit->scatter_m2) * EPOCH_S / NOISE_MEMORY_S);
}

void adapt_member(struct member_fit *fit, const struct range_evidence *evidence)
{
    if (evidence->edges == 0)
        return;
    fit->misfit += (float)((evidence->misfit / evidence->edges - fit->misfit) * EPOCH_S / MISFIT_MEMORY_S);
    double excess = evidence->correlation / sqrt(evidence->edges) - PROCESS_LEARN_MARGIN;
    fit->noise_scale =
        (float)clamp(fit->noise_scale * exp(PROCESS_LEARN_RATE * excess), 1, PROCESS_SCALE_MOST);
}

double edge_wander_var(const struct edge_fit *fit)
{
    return fit->wander_scale * square(RANGE_WANDER_M) + WANDER_PER_SCATTER * fit->scatter_m2;
}
