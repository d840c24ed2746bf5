/* The measurement model, and one row of the forward filter. */
#ifndef SRIBO_ESTIMATOR_FILTER_H
#define SRIBO_ESTIMATOR_FILTER_H

#include "estimator/hypothesis.h"

/* One measurement as the filter took it in: what the smoother needs to go back over it. */
struct update {
    struct terms terms;
    double innovation, variance;
    float *cross; /* one value per state */
};

#define ROW_UPDATES_MAX (EDGES_MAX + MEMBERS_MAX)

/* Where filter_row() notes its updates. */
struct tape {
    struct update *updates;
    float *crosses;
    int count;
};

/* Carries `belief` over one row, linearised on the hypothesis's path. A row that has no path yet gets the
 * prediction as its path. `tape` may be NULL. */
void filter_row(const struct window *w, struct hypothesis *h, int64_t row, struct belief *belief,
                struct tape *tape);

/* About how many multiplications that takes. */
double filter_row_cost(const struct window *w);

/* The prior of a member's height above member 0, at a given range. Returns false if it is only a guess. */
bool level_prior(const struct leg *legs, int member, double range_m, double *height_m, double *sigma_m);

#endif
