#include "motion/baro_drift.h"

#include "base/geometry.h"
#include "base/tuning.h"

/* A rangefinder outranks the barometer, whose drift then goes into its bias. A climb does not, so the height
 * drifts along. */
void baro_drift_follow(struct baro_drift *drift, const struct inertial *ins, bool has_rangefinder,
                       double climb_mps, double dt_s)
{
    double rate_mps = 0;
    if (has_rangefinder)
        rate_mps = clamp((ins->x[INS_BARO_BIAS] - drift->bias_m) / dt_s, -START_CLIMB_MPS, START_CLIMB_MPS);
    else if (!isnan(climb_mps))
        rate_mps = (ins->total_m[2] - drift->climbed_m) / dt_s - climb_mps;
    low_pass(&drift->rate_mps, rate_mps, dt_s, has_rangefinder ? DRIFT_TAU_S : BARO_DRIFT_SPAN_S);
    drift->bias_m = ins->x[INS_BARO_BIAS];
    drift->climbed_m = ins->total_m[2];
}

double baro_drift_var(const struct baro_drift *drift)
{
    return fmax(0, square(drift->rate_mps) - square(CLIMB_DRIFT_MPS));
}
