#include "dwe/params.h"

#include <math.h>

static bool positive(double x)
{
    return isfinite(x) && x > 0;
}

bool dwe_params_valid(const struct dwe_params *params)
{
    for (int i = 0; i < 3; i++)
        if (params->drag_per_s[i] != 0 && !positive(params->drag_per_s[i]))
            return false;
    for (int i = 0; i < 6; i++)
        if (!positive(params->prior_weight[i]) || !positive(params->process_weight[i]))
            return false;
    return (params->dimensions == 2 || params->dimensions == 3) && positive(params->step_s) &&
           params->window >= DWE_WINDOW_MIN && params->window <= DWE_WINDOW_MAX &&
           params->preintegration >= 1 && params->preintegration <= DWE_PREINTEGRATION_MAX;
}
