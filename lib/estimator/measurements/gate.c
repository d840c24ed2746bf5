#include "estimator/measurements/gate.h"

#include "base/geometry.h"
#include "base/tuning.h"

#include <assert.h>

double gate_variance(struct kalman *k, const struct innovation *innovation)
{
    assert(innovation->jacobian.count > 0 && innovation->jacobian.count <= TERMS_MAX);
    return kalman_project(k, &innovation->jacobian) + innovation->noise_var;
}

/* The likelihood is Student's t, so that an outlier costs a hypothesis little. */
struct gate_result gate_test(double value, double variance)
{
    double normalised = value / sqrt(variance);
    return (struct gate_result){
        .normalised = normalised,
        .test_ratio = square(normalised / OUTLIER_SIGMAS),
        .log_likelihood =
            -0.5 * (log(variance) + (TAIL_DEGREES + 1) * log1p(square(normalised) / TAIL_DEGREES)),
    };
}

struct gate_result gate_fuse(struct kalman *k, const struct innovation *innovation, double variance)
{
    assert(k->pending < KALMAN_BATCH);
    struct gate_result result = gate_test(innovation->value, variance);
    bool doubted = innovation->has_outliers && result.test_ratio > 1;
    kalman_update(k, innovation->value, doubted ? variance * result.test_ratio : variance);
    return result;
}
