/* Fixed-size arithmetic for the DWE. Private to this folder. */
#ifndef SRIBO_DWE_ALGEBRA_H
#define SRIBO_DWE_ALGEBRA_H

#include "dwe/params.h"

#include <math.h>

/* Two doubles: the width of SSE2 and of NEON, so the one build is fast on every target. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

/* For functions whose size arguments are constants at every call, so that their loops unroll. */
#define SPECIALISED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")

enum {
    TERMS = DWE_ORDER + 1,       /* of one polynomial */
    MOMENTS = 2 * DWE_ORDER + 1, /* of a product of two */
    UNKNOWNS = 3 * TERMS,        /* once the velocities are eliminated */
    ROW_PAIRS = UNKNOWNS / 2 + 1
};

/* One equation: its coefficients, then its right-hand sides. */
union row {
    double at[2 * ROW_PAIRS];
    pair pairs[ROW_PAIRS];
};

static inline pair both(double x)
{
    return (pair){x, x};
}

/* Solves a positive definite system of n equations with `sides` right-hand sides by LDL', and leaves the
 * solutions in their place. Only the upper triangle matters, but every entry must be a number. At these
 * sizes a call to LAPACK would cost more than the arithmetic. */
SPECIALISED void solve_definite(union row *rows, int n, int sides)
{
    double inverse[TERMS];
    UNROLLED
    for (int k = 0; k < n; k++) {
        inverse[k] = 1 / rows[k].at[k];
        UNROLLED
        for (int i = k + 1; i < n; i++) {
            pair factor = both(rows[k].at[i] * inverse[k]);
            UNROLLED
            for (int j = i / 2; j < (n + sides + 1) / 2; j++)
                rows[i].pairs[j] -= factor * rows[k].pairs[j];
        }
    }
    for (int side = n; side < n + sides; side++) {
        UNROLLED
        for (int k = n - 1; k >= 0; k--) {
            double sum = rows[k].at[side];
            UNROLLED
            for (int j = n - 1; j > k; j--)
                sum -= rows[k].at[j] * rows[j].at[side];
            rows[k].at[side] = sum * inverse[k];
        }
    }
}

#endif
