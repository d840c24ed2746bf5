/* The line between two anchors, as a layout gives it. */
#include "estimator/measurements/models.h"

#include <assert.h>

void survey_innovation(const struct hypothesis *h, int i, int j, int axis, double line_m, double variance_m2,
                       struct innovation *out)
{
    assert(i > 0 && j > 0 && i != j);
    struct terms *terms = innovation_begin(out, false);
    terms_add(terms, member_state(j, POS + axis), 1);
    terms_add(terms, member_state(i, POS + axis), -1);
    out->value = line_m - terms_apply(terms, h->values);
    out->noise_var = variance_m2;
}
