/* The parameters of the Dimension-reduced Wriggling Estimator, as in Dong, Mei, Ying, Chen, Xie and Zhu,
 * "SRIBO" (arXiv 2211.03093). Comments in this folder use the paper's symbols. */
#ifndef SRIBO_DWE_PARAMS_H
#define SRIBO_DWE_PARAMS_H

#define DWE_ORDER 4 /* k_t; a constant, so that every small loop is unrolled */
#define DWE_WINDOW_MIN 7
#define DWE_WINDOW_MAX 96
#define DWE_PREINTEGRATION_MAX 16

/* A state is position, then velocity. In two dimensions z is ignored on the way in, and 0 on the way out. */
struct dwe_params {
    int dimensions;           /* d: 2 or 3 */
    int window;               /* k_w */
    int preintegration;       /* ell: samples per state of the window */
    double step_s;            /* dt: between samples */
    double drag_per_s[3];     /* the diagonal of mu */
    double prior_weight[6];   /* the diagonal of P^-1 */
    double process_weight[6]; /* the diagonal of Q^-1 */
};

bool dwe_params_valid(const struct dwe_params *params);

#endif
