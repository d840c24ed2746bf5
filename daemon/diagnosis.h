/* From the daemon's readings to causes and remedies. Each code is listed in sribo-protocol(7). */
#ifndef SRIBO_DAEMON_DIAGNOSIS_H
#define SRIBO_DAEMON_DIAGNOSIS_H

#include "daemon/problems.h"
#include "daemon/readings.h"

/* Pass the same two objects each time. */
void diagnose(const struct readings *readings, struct problems *problems);

#endif
