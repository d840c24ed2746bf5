/* Fault hypotheses, tested by solution separation; docs/integrity.md has the reasoning.
 *
 * Each fault mode is one of the filter's states, far beyond its usual size. What the measurements say of that
 * state is its posterior less its prior. Joined with the wide prior of a fault, that gives the fault's
 * probability, and the solution that holds if it is there. No second filter is needed. */
#ifndef SRIBO_ESTIMATOR_INTEGRITY_H
#define SRIBO_ESTIMATOR_INTEGRITY_H

#include "estimator/hypothesis.h"

struct fault_hypothesis {
    int member;
    enum fault_mode mode;
    double log_ratio;      /* the evidence for it that its state holds */
    double log_odds;       /* against there being no fault */
    double size, size_var; /* of the fault, if it is there */
};

struct fault_hypotheses {
    int count;
    double log_total; /* of all the odds, those of no fault included */
    struct fault_hypothesis of[MEMBERS_MAX * FAULT_MODES];
};

void integrity_test(const struct hypothesis *h, const struct epoch *epoch, struct fault_hypotheses *out);

/* Sets aside the sensor behind a fault that is all but sure, and takes back any that agrees again. */
void integrity_review(struct hypothesis *h, const struct epoch *epoch, struct workspace *workspace);

/* The distance that the error of a position with this covariance does not exceed, if there is no fault. */
double integrity_radius(const double cov_m2[9]);

struct protection {
    double radius_m; /* the largest that any fault hypothesis needs, for its share of the risk */
    const struct fault_hypothesis *worst; /* nullptr if the fault-free one needs most */
};

/* For a member whose fault-free covariance is cov_m2. Adds to that the faults that are too probable for a 95
 * % ellipsoid to leave out. */
struct protection integrity_protect(const struct hypothesis *h, const struct fault_hypotheses *faults,
                                    int member, double cov_m2[9]);

/* A fault's evidence as a test ratio: at 1 it is as likely as no fault. */
double integrity_test_ratio(const struct fault_hypothesis *fault);

#endif
