#include "check/agreement.h"

#include "base/geometry.h"

#define MOVING_MPS 0.05 /* an IMU at rest stays below this */
#define AMPLE_MPS 0.5   /* more is no better evidence */
#define FLOOR_MPS 1e-3

static double size_of(double complex value)
{
    return sqrt(square(creal(value)) + square(cimag(value)));
}

static double weight_of(double size_mps)
{
    return size_mps > MOVING_MPS ? square(fmin(size_mps, AMPLE_MPS)) : 0;
}

void agreement_prepare(double complex *other, size_t count)
{
    for (size_t i = 0; i < count; i++)
        other[i] = other[i] == 0 ? 0 : other[i] / size_of(other[i]);
}

void agreement_add(struct agreement *a, const double complex *reference, size_t count,
                   const double complex *prepared, size_t other_count, ptrdiff_t lag)
{
    for (ptrdiff_t i = lag < 0 ? -lag : 0; i < (ptrdiff_t)count && i + lag < (ptrdiff_t)other_count;
         i += AGREEMENT_STRIDE) {
        double size = size_of(reference[i]), weight = weight_of(size);
        if (weight == 0 || !isfinite(size) || !is_known(prepared[i + lag]))
            continue;
        a->weight += weight;
        a->moving_s += AGREEMENT_STRIDE * MOMENT_S;
        a->sum += weight / size * reference[i] * conj(prepared[i + lag]);
    }
}

double complex agreement_match(const struct agreement *agreement)
{
    return agreement->weight > 0 ? agreement->sum / agreement->weight : 0;
}

void proportion_add(struct proportion *p, const double complex *reference, const double complex *other,
                    size_t count)
{
    for (size_t i = 0; i < count; i += AGREEMENT_STRIDE) {
        double size = size_of(reference[i]), other_size = size_of(other[i]), weight = weight_of(size);
        if (!isfinite(size + other_size))
            continue;
        double log_reference = log(size + FLOOR_MPS), log_other = log(other_size + FLOOR_MPS);
        p->weight += weight;
        p->log_sum += weight * (log_other - log_reference);
        p->count++;
        p->log_reference += log_reference;
        p->log_other += log_other;
    }
}

double proportion_scale(const struct proportion *proportion)
{
    return exp(proportion->log_sum / proportion->weight);
}
