/* The paper's estimator: the SRIO, and the SRIFO whenever flow has weight.
 *
 * Until k_w states exist they are dead-reckoned from the first guess. From then on, each new state brings
 * one solve over the last k_w + 1, with the previous solution as the prior. Only paper_dwe_new() allocates.
 */
#ifndef SRIBO_PAPER_DWE_H
#define SRIBO_PAPER_DWE_H

#include "dwe/params.h"

/* Weights are inverse variances, 1 in the paper's experiments. A measurement that is not finite, or whose
 * weight is not positive and finite, is that of a failed sensor and is left out. */
struct paper_sample {
    double accel_mps2[3]; /* u: drives the previous sample's state to this one's */
    double range_m;
    double range_weight;
    double flow_mps[3];
    double flow_weight[3];
};

/* The appendix's values at 25 Hz in three dimensions, for the SRIFO if with_flow and else for the SRIO. */
struct dwe_params paper_preset(bool outdoor, bool with_flow);

struct paper_dwe;

/* Starts at rest at the origin. Returns nullptr if the parameters are not valid, or when out of memory. */
struct paper_dwe *paper_dwe_new(const struct dwe_params *params);
void paper_dwe_free(struct paper_dwe *dwe);

/* Forgets everything and takes a first guess. */
void paper_dwe_start(struct paper_dwe *dwe, const double state[6]);

/* Advances by one sample. With pre-integration only every ell-th sample's measurements are used, and the
 * states between are dead-reckoned. Returns 0, or -EINVAL and changes nothing if u is not finite. */
int paper_dwe_update(struct paper_dwe *dwe, const struct paper_sample *sample);

/* The state at the last sample. */
void paper_dwe_state(const struct paper_dwe *dwe, double state[6]);

#endif
