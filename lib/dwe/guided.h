/* The DWE as the last stage of the default estimator. A guide, which is the filter bank, says where the peer
 * is and how it moves. The DWE fits one smooth path to that and to the newest ranges. Only guided_dwe_new()
 * allocates. */
#ifndef SRIBO_DWE_GUIDED_H
#define SRIBO_DWE_GUIDED_H

/* What the guide says at one step. */
struct dwe_guide {
    double pos_m[3], vel_mps[3];
    double moved_m[3];            /* since the step before, without any correction of pos_m */
    double range_m, range_weight; /* that weight counts against pos_m's, and is 0 if there is no range */
};

struct guided_dwe;

/* Returns nullptr when out of memory. */
struct guided_dwe *guided_dwe_new(double step_s);
void guided_dwe_free(struct guided_dwe *dwe);

/* Forgets its path, and starts where the guide is. */
void guided_dwe_start(struct guided_dwe *dwe, const struct dwe_guide *guide);
void guided_dwe_step(struct guided_dwe *dwe, const struct dwe_guide *guide);

/* At the last step. */
void guided_dwe_state(const struct guided_dwe *dwe, double pos_m[3], double vel_mps[3]);

#endif
