/* One Gauss-Newton iteration of a hypothesis over the whole window, done a few rows at a time.
 *
 * The normal matrix is banded, so it is solved by a filter running forward, its adjoint running back
 * (Bryson and Frazier), and one more cheap sweep forward that gives the new path. One smoother serves every
 * estimator in turn. */
#ifndef SRIBO_ESTIMATOR_SMOOTHER_H
#define SRIBO_ESTIMATOR_SMOOTHER_H

#include "estimator/hypothesis.h"

struct smoother;

struct smoother *smoother_new(void);
void smoother_free(struct smoother *s);
/* As pages_warm(). */
bool smoother_warm(struct smoother *s);

/* Neither the window nor the hypothesis may change until the pass is done or abandoned. */
void smoother_begin(struct smoother *s, const struct window *w, struct hypothesis *h);

/* Works until *budget, in multiplications, is spent. Returns true once the pass is done; only then has the
 * hypothesis a new path and a new `now`. */
bool smoother_run(struct smoother *s, double *budget);

#endif
