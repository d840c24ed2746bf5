/* What the filter's covariance leaves out. This is the only place where it changes after the filter, and each
 * part only adds to it. */
#ifndef SRIBO_ESTIMATOR_MARGINS_H
#define SRIBO_ESTIMATOR_MARGINS_H

#include "estimator/fix.h"

/* `pair` is as for fix_from_bank(). */
void margins_add(struct fix *fix, const struct hypothesis *leader, const struct bank *pair,
                 const struct epoch *epoch, int member);

#endif
