#include "dwe/guided.h"

#include "base/tuning.h"
#include "dwe/window.h"

#include <stdlib.h>
#include <string.h>

/* A range counts in full after half of this, and the polynomial needs at least DWE_WINDOW_MIN. */
constexpr int WINDOW = 8;

struct guided_dwe {
    double step_s;
    pair state[3];
    double guide_mps[3]; /* at the last step */
    struct dwe_window window;
};

struct guided_dwe *guided_dwe_new(double step_s)
{
    struct dwe_params params = {.dimensions = 3, .window = WINDOW, .preintegration = 1, .step_s = step_s};
    for (int k = 0; k < 6; k++) {
        params.prior_weight[k] = DWE_PRIOR_WEIGHT;
        params.process_weight[k] = DWE_MOTION_WEIGHT;
    }
    struct guided_dwe *dwe = aligned_alloc(alignof(struct guided_dwe), sizeof(*dwe));
    if (!dwe)
        return nullptr;
    memset(dwe, 0, sizeof(*dwe));
    dwe->step_s = step_s;
    if (dwe_window_init(&dwe->window, &params) < 0) {
        free(dwe);
        return nullptr;
    }
    return dwe;
}

void guided_dwe_free(struct guided_dwe *dwe)
{
    free(dwe);
}

/* The guide has taken drag out already, so the model is a plain double integrator. Its input B u is whatever
 * carries the guide from its last step to this one. */
static void push(struct guided_dwe *dwe, const struct dwe_guide *guide)
{
    struct window_entry entry = {
        .range = {guide->range_weight, guide->range_weight * guide->range_m},
        .position = {{guide->pos_m[0], guide->pos_m[1]}, {guide->pos_m[2], 1}},
    };
    for (int a = 0; a < 3; a++) {
        entry.input[a] = (pair){guide->moved_m[a] - dwe->guide_mps[a] * dwe->step_s,
                                guide->vel_mps[a] - dwe->guide_mps[a]};
        entry.flow[a] = (pair){DWE_MOTION_WEIGHT, DWE_MOTION_WEIGHT * guide->vel_mps[a]};
        dwe->state[a] = axis_advance(&dwe->window.axes[a], dwe->state[a], 0) + entry.input[a];
        dwe->guide_mps[a] = guide->vel_mps[a];
    }
    dwe_window_push(&dwe->window, &entry, dwe->state);
}

/* The window is filled with a straight flight up to the guide, so that the very next step is solved. */
void guided_dwe_start(struct guided_dwe *dwe, const struct dwe_guide *guide)
{
    struct dwe_guide past = {};
    for (int a = 0; a < 3; a++) {
        past.vel_mps[a] = dwe->guide_mps[a] = guide->vel_mps[a];
        past.moved_m[a] = guide->vel_mps[a] * dwe->step_s;
        past.pos_m[a] = guide->pos_m[a] - (WINDOW - 1) * past.moved_m[a];
        dwe->state[a] = (pair){past.pos_m[a], past.vel_mps[a]};
    }
    dwe_window_start(&dwe->window, dwe->state);
    for (int k = 1; k < WINDOW; k++) {
        for (int a = 0; a < 3; a++)
            past.pos_m[a] += past.moved_m[a];
        push(dwe, &past);
    }
}

void guided_dwe_step(struct guided_dwe *dwe, const struct dwe_guide *guide)
{
    push(dwe, guide);
    if (!isfinite(dwe->state[0][0] + dwe->state[1][0] + dwe->state[2][0]))
        guided_dwe_start(dwe, guide);
}

void guided_dwe_state(const struct guided_dwe *dwe, double pos_m[3], double vel_mps[3])
{
    for (int a = 0; a < 3; a++) {
        pos_m[a] = dwe->state[a][0];
        vel_mps[a] = dwe->state[a][1];
    }
}
