/* The paper's equations as printed, on dense matrices: the oracle for lib/paper, and the benchmark's
 * yardstick. It shares no arithmetic with the library. What does not change is built once, and the diagonal
 * W is kept as a vector; each update forms E_x T and E_theta theta, and solves for alpha. */
#ifndef SRIBO_TESTS_DENSE_DWE_H
#define SRIBO_TESTS_DENSE_DWE_H

#include "paper/dwe.h"

struct dense_dwe;

/* Without with_flow, E has no rows for flow. Aborts when out of memory. */
struct dense_dwe *dense_dwe_new(const struct dwe_params *params, bool with_flow, const double guess[6]);
void dense_dwe_free(struct dense_dwe *dense);
/* As paper_dwe_update(), followed by paper_dwe_state(). */
void dense_dwe_update(struct dense_dwe *dense, const struct paper_sample *sample, double state[6]);

#endif
