#include "flight/fit.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

bool fit_init(struct fit *fit, size_t unknowns)
{
    *fit = (struct fit){.size = unknowns,
                        .normal = calloc(unknowns * unknowns, sizeof(double)),
                        .solution = calloc(unknowns, sizeof(double))};
    return fit->normal && fit->solution;
}

void fit_free(struct fit *fit)
{
    free(fit->normal);
    free(fit->solution);
}

void fit_add(struct fit *fit, const struct fit_term *terms, size_t count, double value, double sigma)
{
    for (const struct fit_term *row = terms; row < terms + count; row++) {
        double weighted = row->factor / (sigma * sigma);
        fit->solution[row->unknown] += weighted * value;
        for (const struct fit_term *column = terms; column < terms + count; column++)
            fit->normal[row->unknown * fit->size + column->unknown] += weighted * column->factor;
    }
}

void fit_add_prior(struct fit *fit, size_t unknown, double value, double sigma)
{
    fit_add(fit, &(struct fit_term){unknown, 1}, 1, value, sigma);
}

bool fit_solve(struct fit *fit)
{
    lapack_int n = (lapack_int)fit->size;
    return LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', n, 1, fit->normal, n, fit->solution, n) == 0 &&
           LAPACKE_dpotri(LAPACK_COL_MAJOR, 'L', n, fit->normal, n) == 0;
}

double fit_sigma(const struct fit *fit, size_t unknown)
{
    return sqrt(fit->normal[unknown * fit->size + unknown]);
}

static int rising(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double fit_median(double *values, size_t count, double *spread)
{
    qsort(values, count, sizeof(*values), rising);
    *spread = (values[count * 3 / 4] - values[count / 4]) / 1.349;
    return values[count / 2];
}
