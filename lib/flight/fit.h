/* Weighted linear least squares, one equation at a time, in memory that does not grow with their number. */
#ifndef SRIBO_FLIGHT_FIT_H
#define SRIBO_FLIGHT_FIT_H

#include <stddef.h>

struct fit {
    size_t size;
    double *normal; /* once solved, the upper triangle of the solution's covariance */
    double *solution;
};

struct fit_term {
    size_t unknown;
    double factor;
};

/* Returns false when out of memory. Free the fit either way. */
bool fit_init(struct fit *fit, size_t unknowns);
void fit_free(struct fit *fit);

/* The sum of the terms is `value`, give or take `sigma`. */
void fit_add(struct fit *fit, const struct fit_term *terms, size_t count, double value, double sigma);
void fit_add_prior(struct fit *fit, size_t unknown, double value, double sigma);
/* Returns false if the equations leave some unknown open. No more may be added afterwards. */
bool fit_solve(struct fit *fit);
double fit_sigma(const struct fit *fit, size_t unknown);

/* Returns the median, and gives the standard deviation that the quartiles imply. Sorts the values. */
double fit_median(double *values, size_t count, double *spread);

#endif
