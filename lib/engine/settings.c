#include "engine/settings.h"

#include <math.h>

struct engine_settings engine_default_settings(void)
{
    return (struct engine_settings){
        .estimator = ESTIMATOR_DWE,
        .heading = HEADING_SHARED,
        .refine = true,
        .rover_height_m = NAN,
        .drag_per_s = 0.35,
        .flow_scale = 1,
        .tracking_sigma_m = 0.8,
        .peer_timeout_s = 10,
        .max_range_m = 600,
        .paper_preset = PAPER_INDOOR,
        .paper_dimensions = 3,
        .paper_preintegration = 1,
    };
}
