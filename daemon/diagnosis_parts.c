#include "daemon/diagnosis_parts.h"

void check_symptoms(struct problems *problems, const struct symptom *symptoms, size_t count)
{
    for (const struct symptom *s = symptoms; s < symptoms + count; s++)
        if (problems_lately(problems, s->counter, s->count))
            WARN(s->subject, s->code, "%s", s->message);
}

const struct sensor_status *find_sensor(const struct readings *readings, enum device_role role)
{
    for (size_t i = 0; i < readings->sensor_count; i++)
        if (readings->sensors[i].config->driver->role == role)
            return &readings->sensors[i];
    return nullptr;
}
