/* The polynomials over the window (the paper's T). Private to this folder.
 *
 * States 1..k_w lie in `slots` places, at times t placed evenly about 0 within (-1, 1); an odd window gets
 * one empty slot at its old end. The basis is the powers of t. A weighted sum of T'T over the window then
 * has only MOMENTS distinct entries, sum(w t^k), and mirrored slots share each product. */
#ifndef SRIBO_DWE_BASIS_H
#define SRIBO_DWE_BASIS_H

#include "dwe/algebra.h"

struct dwe_basis {
    int slots;
    double spacing;             /* of t */
    double gram[MOMENTS];       /* sum(t^k) over the window; T'T has entry j + k at (j, k) */
    double shift[TERMS][TERMS]; /* S: turns the coefficients of x(t) into those of x(t - spacing) */
    pair power[DWE_WINDOW_MAX / 2][MOMENTS]; /* t^k in the newer half of the slots, twice over */
};

void dwe_basis_init(struct dwe_basis *basis, int window);

static inline double basis_time(const struct dwe_basis *basis, int slot)
{
    return (slot - (basis->slots - 1) / 2.0) * basis->spacing;
}

/* Two polynomials, each at its own time. */
static inline pair basis_evaluate(const pair coefficients[TERMS], pair t)
{
    pair sum = coefficients[TERMS - 1];
    UNROLLED
    for (int k = TERMS - 2; k >= 0; k--)
        sum = sum * t + coefficients[k];
    return sum;
}

/* out[k] = sum(x t^k) over the slots, for k below `count`. */
SPECIALISED void basis_moments(const struct dwe_basis *basis, const pair *x, int count, pair *out)
{
    int half = basis->slots / 2;
    pair sum[MOMENTS] = {{0}};
    for (int i = 0; i < half; i++) {
        pair even = x[half + i] + x[half - 1 - i], odd = x[half + i] - x[half - 1 - i];
        sum[0] += even;
        UNROLLED
        for (int k = 1; k < count; k++)
            sum[k] += (k % 2 ? odd : even) * basis->power[i][k];
    }
    UNROLLED
    for (int k = 0; k < count; k++)
        out[k] = sum[k];
}

/* The same for values that are polynomials already. */
static inline void basis_moments_of(const struct dwe_basis *basis, const pair coefficients[TERMS],
                                    pair out[TERMS])
{
    UNROLLED
    for (int j = 0; j < TERMS; j++) {
        pair sum = basis->gram[j] * coefficients[0];
        UNROLLED
        for (int k = 1; k < TERMS; k++)
            sum += basis->gram[j + k] * coefficients[k];
        out[j] = sum;
    }
}

#endif
