#include "paper/dwe.h"

#include "base/geometry.h"
#include "dwe/window.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Two dimensions are three in which nothing ever leaves the plane: z stays exactly 0. */
struct paper_dwe {
    int dimensions;
    int preintegration;
    int pending; /* samples since the window's newest state */
    pair state[3];
    struct window_entry entry;
    struct dwe_window window;
};

struct dwe_params paper_preset(bool outdoor, bool with_flow)
{
    static const double indoor_drag[3] = {1.2, 2.4, 4}, outdoor_drag[3] = {0.3, 0.45, 1.5};
    struct dwe_params params = {
        .dimensions = 3,
        .window = with_flow ? 30 : 38,
        .preintegration = 1,
        .step_s = 0.04,
        .prior_weight = {0.1, 0.05, 0.1, 0.1, 0.05, 0.1},
        .process_weight = {1, 0.5, 1, 1, 0.5, 1},
    };
    memcpy(params.drag_per_s, outdoor ? outdoor_drag : indoor_drag, sizeof(params.drag_per_s));
    return params;
}

struct paper_dwe *paper_dwe_new(const struct dwe_params *params)
{
    if (!dwe_params_valid(params))
        return nullptr;
    struct paper_dwe *dwe = aligned_alloc(alignof(struct paper_dwe), sizeof(*dwe));
    if (!dwe)
        return nullptr;
    memset(dwe, 0, sizeof(*dwe));
    dwe->dimensions = params->dimensions;
    dwe->preintegration = params->preintegration;
    if (dwe_window_init(&dwe->window, params)) {
        free(dwe);
        return nullptr;
    }
    dwe_window_start(&dwe->window, dwe->state);
    return dwe;
}

void paper_dwe_free(struct paper_dwe *dwe)
{
    free(dwe);
}

static void begin_state(struct paper_dwe *dwe)
{
    dwe->pending = 0;
    for (int a = 0; a < 3; a++)
        dwe->entry.input[a] = both(0);
}

void paper_dwe_start(struct paper_dwe *dwe, const double state[6])
{
    for (int a = 0; a < 3; a++)
        dwe->state[a] = a < dwe->dimensions ? (pair){state[a], state[3 + a]} : both(0);
    begin_state(dwe);
    dwe_window_start(&dwe->window, dwe->state);
}

static pair weighted(double value, double weight)
{
    return weight > 0 && isfinite(weight * value) ? (pair){weight, weight * value} : both(0);
}

int paper_dwe_update(struct paper_dwe *dwe, const struct paper_sample *sample)
{
    if (!all_finite(sample->accel_mps2, (size_t)dwe->dimensions))
        return -EINVAL;
    for (int a = 0; a < dwe->dimensions; a++) {
        const struct dwe_axis *axis = &dwe->window.axes[a];
        dwe->state[a] = axis_advance(axis, dwe->state[a], sample->accel_mps2[a]);
        dwe->entry.input[a] = axis_advance(axis, dwe->entry.input[a], sample->accel_mps2[a]);
    }
    if (++dwe->pending < dwe->preintegration)
        return 0;

    dwe->entry.range = weighted(sample->range_m, sample->range_weight);
    for (int a = 0; a < dwe->dimensions; a++)
        dwe->entry.flow[a] = weighted(sample->flow_mps[a], sample->flow_weight[a]);
    dwe_window_push(&dwe->window, &dwe->entry, dwe->state);
    begin_state(dwe);
    return 0;
}

void paper_dwe_state(const struct paper_dwe *dwe, double state[6])
{
    for (int a = 0; a < 3; a++) {
        state[a] = dwe->state[a][0];
        state[3 + a] = dwe->state[a][1];
    }
}
