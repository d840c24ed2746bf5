/* The parts of the diagnosis, each in a file of its own, and what they share. */
#ifndef SRIBO_DAEMON_DIAGNOSIS_PARTS_H
#define SRIBO_DAEMON_DIAGNOSIS_PARTS_H

#include "daemon/diagnosis.h"

#define SETTLING_S 3.0

#define WARN(...) problems_add(problems, SEVERITY_WARNING, __VA_ARGS__)
#define FAIL(...) problems_add(problems, SEVERITY_ERROR, __VA_ARGS__)

/* A warning that is given while a counter is rising. */
struct symptom {
    const uint64_t *counter;
    double count; /* how much of a rise within a few seconds is more than the usual noise */
    const char *subject, *code, *message;
};

void check_symptoms(struct problems *problems, const struct symptom *symptoms, size_t count);
/* NULL if the robot has no such device. */
const struct sensor_status *find_sensor(const struct readings *readings, enum device_role role);

void diagnose_device(struct problems *problems, const struct sensor_status *sensor);
void diagnose_ranges(struct problems *problems, const struct readings *readings);
void diagnose_motion(struct problems *problems, const struct readings *readings);
void diagnose_sources(struct problems *problems, const struct readings *readings);
void diagnose_layout(struct problems *problems, const struct readings *readings);
void diagnose_position(struct problems *problems, const struct readings *readings);
void diagnose_link(struct problems *problems, const struct readings *readings);
void diagnose_host(struct problems *problems, const struct readings *readings);

#endif
