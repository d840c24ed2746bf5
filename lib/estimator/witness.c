#include "estimator/witness.h"

#include "base/geometry.h"

#define SILENT_S 1.0
/* How fast each account may drift from a true sensor. */
#define DRAG_FOLLOW_RADPS 0.2
#define FORCE_FOLLOW_RADPS 0.5
#define FORCE_HANDICAP 1.5
/* The misfit that a true sensor shows, and the multiples of its variance that count. */
#define USUAL_MPS 0.04
#define USUAL_SPEED_SHARE 0.06
#define USUAL_PER_DRAG_MISFIT 2.0
#define EXCESS_FROM 2.5
#define DISTRUST_FROM 9.0
#define TRUST_BELOW 2.0

/* Follows the slow part of the gap with a critically damped loop, and measures what is left. */
static void compare(struct comparison *c, const double vel_mps[2], const double account_mps[2],
                    double follow_radps, double dt_s, double age_s)
{
    double misfit = 0, hurry_radps = fmax(follow_radps, fmin(1.5 / (age_s + dt_s), 3));
    for (int k = 0; k < 2; k++) {
        if (age_s == 0)
            c->offset_mps[k] = vel_mps[k] - account_mps[k];
        double gap = vel_mps[k] - account_mps[k] - c->offset_mps[k];
        c->offset_mps[k] += (c->slope_mps2[k] + 2 * hurry_radps * gap) * dt_s;
        c->slope_mps2[k] += square(hurry_radps) * gap * dt_s;
        low_pass(&c->gap_mps[k], gap, dt_s, 0.4);
        misfit += square(c->gap_mps[k]) / 2;
    }
    low_pass(&c->misfit_var, misfit, dt_s, c->misfit_var < misfit ? 1.5 : 3);
}

void witness_hear(struct witness *w, const double vel_mps[2], const struct inertial *unaided,
                  const double impulse_mps[2], double dt_s)
{
    if (dt_s > SILENT_S)
        w->age_s = 0;
    dt_s = fmin(dt_s, 0.2);
    double noise = 0;
    for (int k = 0; k < 2; k++) {
        double gap = vel_mps[k] - unaided->mean[INS_VEL + k];
        noise += w->age_s > 0 ? square(gap - w->last_gap_mps[k]) / 4 : square(0.2);
        w->last_gap_mps[k] = gap;
    }
    low_pass(&w->noise_var, noise, dt_s, fmin(w->age_s, 2));
    compare(&w->with_drag, vel_mps, unaided->mean + INS_VEL, DRAG_FOLLOW_RADPS, dt_s, w->age_s);
    compare(&w->with_force, vel_mps, impulse_mps, FORCE_FOLLOW_RADPS, dt_s, w->age_s);
    w->age_s += dt_s;

    double usual_var = square(USUAL_MPS) + square(USUAL_SPEED_SHARE) * unaided->vel_var[0] +
                       USUAL_PER_DRAG_MISFIT * unaided->drag_misfit_var;
    double misfit_var = fmin(w->with_drag.misfit_var, FORCE_HANDICAP * w->with_force.misfit_var);
    w->distrusted = misfit_var > (w->distrusted ? TRUST_BELOW : DISTRUST_FROM) * usual_var;
    w->excess_var = fmax(0, misfit_var - EXCESS_FROM * usual_var);
}
