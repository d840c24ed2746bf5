#include "motion/noise.h"

#include "base/geometry.h"
#include "base/tuning.h"

double noise_of_lasting(double variance)
{
    return JITTER_TAU_S * variance;
}

void noise_observe(struct noise_estimate *noise, const double *innovations, int axes, double state_var,
                   double dt_s)
{
    double step2 = 0, smooth2 = 0, gain = dt_s / (dt_s + INNOVATION_SMOOTH_S);
    for (int k = 0; k < axes; k++) {
        step2 += noise->age_s > 0 ? square(innovations[k] - noise->last[k]) / (2 * axes) : 0;
        noise->last[k] = innovations[k];
        noise->smooth[k] += gain * (innovations[k] - noise->smooth[k]);
        smooth2 += square(noise->smooth[k]) / axes;
    }
    double memory_s = fmin(noise->age_s, NOISE_MEMORY_S);
    double explained = noise->white_var * gain / (2 - gain) + state_var;
    low_pass(&noise->white_var, step2, dt_s, memory_s);
    low_pass(&noise->excess_var, smooth2 - explained, dt_s, NOISE_MEMORY_S);
    low_pass(&noise->lasting_var, smooth2 - (explained - state_var), dt_s,
             fmin(noise->age_s + INNOVATION_SMOOTH_S, DRIFT_TAU_S));
    noise->lasting_var = fmax(noise->lasting_var, 0);
    noise->excess_var = fmax(noise->excess_var, 0);
    noise->age_s += dt_s;
}
