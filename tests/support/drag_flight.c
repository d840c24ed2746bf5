#include "tests/support/drag_flight.h"

#include "base/geometry.h"

#define ACCEL_SIGMA_MPS2 0.1
#define RANGE_SIGMA_M 0.05
#define FLOW_SIGMA_MPS 0.1

/* The position on one axis of the path (derivative 0), or its velocity (1) or acceleration (2). */
static double path(const struct drag_flight *flight, int axis, int derivative)
{
    static const double amplitude_m[3] = {2.5, 2, 0.8}, rate_radps[3] = {0.7, 0.9, 1.3};
    if (axis >= flight->params.dimensions)
        return 0;
    double angle = rate_radps[axis] * flight->t_s + flight->phase_rad + (axis + derivative) * M_PI / 2;
    double centre_m = axis == 2 && derivative == 0 ? 1.5 : 0;
    return centre_m + amplitude_m[axis] * pow(rate_radps[axis], derivative) * sin(angle);
}

struct drag_flight drag_flight_start(const struct dwe_params *params, uint64_t seed)
{
    struct drag_flight flight = {.params = *params, .rng = {seed}};
    flight.phase_rad = rng_uniform(&flight.rng, 0, 2 * M_PI);
    for (int i = 0; i < 6; i++)
        flight.truth[i] = path(&flight, i % 3, i / 3);
    return flight;
}

struct paper_sample drag_flight_next(struct drag_flight *flight)
{
    struct paper_sample sample = {.range_weight = 1, .flow_weight = {1, 1, 1}};
    flight->t_s += flight->params.step_s / 2;
    for (int a = 0; a < 3; a++)
        sample.accel_mps2[a] = path(flight, a, 2) + flight->params.drag_per_s[a] * path(flight, a, 1) +
                               ACCEL_SIGMA_MPS2 * rng_normal(&flight->rng);
    flight->t_s += flight->params.step_s / 2;
    for (int i = 0; i < 6; i++)
        flight->truth[i] = path(flight, i % 3, i / 3);
    for (int a = 0; a < 3; a++)
        sample.flow_mps[a] = flight->truth[3 + a] + FLOW_SIGMA_MPS * rng_normal(&flight->rng);
    sample.range_m = vec3_norm(flight->truth) + RANGE_SIGMA_M * rng_normal(&flight->rng);
    return sample;
}
