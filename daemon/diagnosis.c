#include "daemon/diagnosis_parts.h"

void diagnose(const struct readings *readings, struct problems *problems)
{
    problems_begin(problems, readings->now_ns);
    for (size_t i = 0; i < readings->sensor_count; i++)
        diagnose_device(problems, &readings->sensors[i]);
    diagnose_ranges(problems, readings);
    diagnose_motion(problems, readings);
    diagnose_sources(problems, readings);
    diagnose_layout(problems, readings);
    diagnose_position(problems, readings);
    diagnose_link(problems, readings);
    diagnose_host(problems, readings);
}
