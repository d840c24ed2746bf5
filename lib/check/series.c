#include "check/series.h"

#include "base/geometry.h"
#include "base/units.h"

#define BLOCK 15 /* moments; the filter passes periods of about three blocks */

void series_level(const struct moments *m, enum quantity first, double complex *out)
{
    for (size_t i = 0; i < m->count; i++)
        out[i] = level_vector(m->all[i].at[first], m->all[i].at[first + 1]);
}

void series_vertical(const struct moments *m, size_t value, double complex *out)
{
    for (size_t i = 0; i < m->count; i++)
        out[i] = m->all[i].at[value];
}

void series_rate(const double complex *in, size_t count, double complex *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = i > 0 && i + 1 < count ? (in[i + 1] - in[i - 1]) / (2 * MOMENT_S) : UNKNOWN;
}

void series_inertial_velocity(const struct moments *m, double complex *level, double complex *vertical)
{
    double sum[3] = {0};
    for (size_t i = 0; i < m->count; i++) {
        double step[3];
        quat_rotate(m->all[i].at + AT_ATTITUDE, m->all[i].at + AT_FORCE, step);
        step[2] -= GRAVITY_MPS2;
        level[i] = vertical[i] = UNKNOWN;
        if (!(vec3_norm(step) < 10 * GRAVITY_MPS2))
            continue;
        level[i] = level_vector(sum[0] + step[0] * MOMENT_S / 2, sum[1] + step[1] * MOMENT_S / 2);
        vertical[i] = sum[2] + step[2] * MOMENT_S / 2;
        for (size_t k = 0; k < 3; k++)
            sum[k] += step[k] * MOMENT_S;
    }
}

void series_into_world(const struct moments *m, double complex *values)
{
    for (size_t i = 0; i < m->count; i++) {
        double world[3];
        quat_rotate(m->all[i].at + AT_ATTITUDE, (double[]){creal(values[i]), cimag(values[i]), 0}, world);
        values[i] = level_vector(world[0], world[1]);
    }
}

void series_band_pass(const double complex *in, size_t count, double complex *out)
{
    const size_t reach = 3 * BLOCK / 2;
    for (size_t i = 0; i < count; i++) {
        out[i] = UNKNOWN;
        if (i < reach || i + reach >= count || !is_known(in[i]))
            continue;
        double complex sum = 0;
        for (const double complex *at = in + i - BLOCK / 2; at <= in + i + BLOCK / 2; at++)
            sum += at[0] - (at[-BLOCK] + at[BLOCK]) / 2;
        out[i] = sum / BLOCK;
    }
}
