#include "paper/params.h"

#include <math.h>
#include <string.h>

struct paper_params paper_preset(bool outdoor, bool with_flow)
{
    static const double indoor_drag[3] = {1.2, 2.4, 4}, outdoor_drag[3] = {0.3, 0.45, 1.5};
    struct paper_params params = {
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

static bool positive(double x)
{
    return isfinite(x) && x > 0;
}

bool paper_params_valid(const struct paper_params *params)
{
    for (int i = 0; i < 3; i++)
        if (params->drag_per_s[i] != 0 && !positive(params->drag_per_s[i]))
            return false;
    for (int i = 0; i < 6; i++)
        if (!positive(params->prior_weight[i]) || !positive(params->process_weight[i]))
            return false;
    return (params->dimensions == 2 || params->dimensions == 3) && positive(params->step_s) &&
           params->window >= PAPER_WINDOW_MIN && params->window <= PAPER_WINDOW_MAX &&
           params->preintegration >= 1 && params->preintegration <= PAPER_PREINTEGRATION_MAX;
}
