#include "estimator/excitation.h"

#include "base/geometry.h"
#include "base/tuning.h"

/* A velocity, its recent change, and the variances of their errors; per axis. */
struct signal {
    double vel_mps[3], vel_var[3];
    double change_mps[3], change_var[3];
};

/* An IMU knows a change of velocity well even when the velocity is unknown, so either may stand out. */
static void shares_of(const struct signal *s, double shares[2])
{
    for (int vertical = 0; vertical < 2; vertical++) {
        double vel2 = 1e-12, vel_var = square(STILL_MPS), change2 = 1e-12, change_var = square(STILL_MPS);
        for (int k = 2 * vertical; k < 2 + vertical; k++) {
            vel2 += square(s->vel_mps[k]);
            vel_var += s->vel_var[k];
            change2 += square(s->change_mps[k]);
            change_var += s->change_var[k];
        }
        shares[vertical] = fmax(0, 1 - SIGNAL_RATIO * fmin(vel_var / vel2, change_var / change2));
    }
}

/* The error of a change grows with its size, as scale and heading are never exact. */
static void add_change(struct signal *s, const struct hypothesis *h, const struct epoch *epoch, int m,
                       double sign)
{
    const struct increment *in = epoch->increments[m];
    double change_mps[3], accel_mps2[3], change_var[3];
    state_accel_error(h->values, in, m, accel_mps2);
    for (int k = 0; k < 3; k++) {
        struct terms error;
        accel_error_terms(in, m, k, &error);
        if (increment_on_imu(in, k)) {
            double noise_var = h->member_fit[m].noise_scale * square(in->end.imu.accel_noise_mps);
            change_mps[k] = in->gained_mps[k] + CHANGE_SPAN_S * accel_mps2[k];
            change_var[k] = square(CHANGE_SPAN_S) / 3 * hypothesis_covariance(h, &error, &error) +
                            noise_var * CHANGE_SPAN_S / 2;
        } else {
            change_mps[k] = in->change_mps[k];
            change_var[k] = square(in->end.jitter_mps[k == 2]);
        }
    }
    vec3_turn(change_mps, h->values[member_state(m, HEADING)], change_mps);
    for (int k = 0; k < 3; k++) {
        s->change_mps[k] += sign * change_mps[k];
        s->change_var[k] += change_var[k] + square(SCALE_SIGMA * change_mps[k]);
    }
}

/* Noise stands out for a moment now and then. Motion does so for seconds on end. */
static void confirm(float *mean, double *share)
{
    *mean += (float)((*share - *mean) * EPOCH_S / CHANGE_SPAN_S);
    *share *= fmin(square(*mean / EXCITED_SHARE), 1);
}

struct excitation excitation_follow(struct hypothesis *h, const struct epoch *epoch, int member)
{
    const struct increment *in = epoch->increments[member];
    struct excitation out = {{0, 0}, {0, 0}};
    struct signal own = {0}, relative = {0};
    struct terms terms[3];
    if (!in)
        return out;
    for (int k = 0, vel = member_state(member, VEL); k < 3; k++) {
        own.vel_mps[k] = in->mean_mps[k] + h->values[vel + k];
        own.vel_var[k] = hypothesis_cov(h, vel + k, vel + k);
    }
    add_change(&own, h, epoch, member, 1);
    shares_of(&own, out.own);
    confirm(&h->member_fit[member].own_excitation, &out.own[0]);
    h->member_fit[member].moved_s +=
        h->member_fit[member].own_excitation > 2 * EXCITED_SHARE ? (float)EPOCH_S : 0;
    if (member == 0)
        return out;
    state_velocity(h->values, epoch, member, relative.vel_mps, terms);
    for (int k = 0; k < 3; k++)
        relative.vel_var[k] = hypothesis_covariance(h, &terms[k], &terms[k]);
    add_change(&relative, h, epoch, member, 1);
    add_change(&relative, h, epoch, 0, -1);
    shares_of(&relative, out.relative);
    confirm(&h->member_fit[member].excitation, &out.relative[0]);
    return out;
}
