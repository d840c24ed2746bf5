#include "estimator/drift.h"

#include "base/geometry.h"

/* Fitted to the errors on real and simulated flights (docs/estimator.md). A SHARE is of a standard deviation,
 * OWN being the filter's for the velocity; a PER is of a variance. */
#define AIDED_DRIFT_MPS 0.017
#define AIDED_DRIFT_OWN_SHARE 0.06
#define AIDED_DRIFT_PER_EXCESS 1.0
#define AIDED_JITTER_MPS 0.015
#define AIDED_JITTER_OWN_SHARE 0.25
#define AIDED_JITTER_PER_MISFIT 0.2
#define AIDED_JITTER_PER_EXCESS 2.0

#define DRIFT_MPS 0.045
#define DRIFT_OWN_SHARE 0.33
#define DRIFT_PER_MISFIT 5.0
#define DRIFT_WIND_SHARE 0.3
#define DRIFT_AIRSTREAM_SHARE 0.5
#define JITTER_MPS 0.02
#define JITTER_OWN_SHARE 0.12
#define JITTER_PER_MISFIT 2.0
#define JITTER_WIND_SHARE 0.03
#define JITTER_AIRSTREAM_SHARE 0.05
#define GENTLE_MPS 2.0 /* manoeuvres beyond this leave the drag linear no longer */
#define HARDEST_MPS 3.0
#define JITTER_HARD_SHARE 0.25
#define CARRIED_DRIFT_MPS 0.5 /* in the hand nothing measures the speed */

#define HEIGHT_DRIFT_MPS 0.002
#define RANGEFINDER_JITTER_MPS 0.012
#define BARO_JITTER_MPS 0.04
#define BARO_JITTER_PER_MISFIT 0.1
#define UP_DRIFT_MPS 0.045
#define UP_DRIFT_OWN_SHARE 0.35
#define UP_DRIFT_CLIMB_SHARE 0.18
#define UP_JITTER_MPS 0.03
#define UP_JITTER_OWN_SHARE 0.15

static void horizontal(const struct inertial *ins, const struct support *support, double *drift_var,
                       double *jitter_var)
{
    double own = (inertial_variance(ins, INS_VEL) + inertial_variance(ins, INS_VEL + 1)) / 2;
    double wind2 = square(ins->mean[INS_WIND]) + square(ins->mean[INS_WIND + 1]),
           misfit = ins->drag_misfit_var;
    if (support->aided) {
        *drift_var = square(AIDED_DRIFT_MPS) + square(AIDED_DRIFT_OWN_SHARE) * own +
                     AIDED_DRIFT_PER_EXCESS * support->excess_var;
        *jitter_var = square(AIDED_JITTER_MPS) + square(AIDED_JITTER_OWN_SHARE) * own +
                      AIDED_JITTER_PER_MISFIT * misfit + AIDED_JITTER_PER_EXCESS * support->excess_var;
        return;
    }
    *drift_var = square(DRIFT_MPS) + square(DRIFT_OWN_SHARE) * own + DRIFT_PER_MISFIT * misfit +
                 square(DRIFT_WIND_SHARE) * wind2 + square(DRIFT_AIRSTREAM_SHARE * ins->airstream_mps);
    *jitter_var = square(JITTER_MPS) + square(JITTER_OWN_SHARE) * own + JITTER_PER_MISFIT * misfit +
                  square(JITTER_WIND_SHARE) * wind2 + square(JITTER_AIRSTREAM_SHARE * ins->airstream_mps);
    *jitter_var +=
        square(JITTER_HARD_SHARE) * clamp(ins->vel_var[0] - square(GENTLE_MPS), 0, square(HARDEST_MPS));
    if (support->carried)
        *drift_var += square(CARRIED_DRIFT_MPS);
}

static void vertical(const struct inertial *ins, const struct support *support, double *drift_var,
                     double *jitter_var)
{
    double own = inertial_variance(ins, INS_VEL + 2);
    if (support->has_height) {
        *drift_var = square(HEIGHT_DRIFT_MPS);
        *jitter_var = support->has_rangefinder
                          ? square(RANGEFINDER_JITTER_MPS)
                          : square(BARO_JITTER_MPS) + BARO_JITTER_PER_MISFIT * ins->baro_misfit_var;
        return;
    }
    *drift_var = square(UP_DRIFT_MPS) + square(UP_DRIFT_OWN_SHARE) * own +
                 square(UP_DRIFT_CLIMB_SHARE) * ins->vel_var[1];
    *jitter_var = square(UP_JITTER_MPS) + square(UP_JITTER_OWN_SHARE) * own;
}

void drift_predict(const struct inertial *ins, const struct support *support, double drift_var[2],
                   double jitter_var[2])
{
    horizontal(ins, support, &drift_var[0], &jitter_var[0]);
    vertical(ins, support, &drift_var[1], &jitter_var[1]);
}
