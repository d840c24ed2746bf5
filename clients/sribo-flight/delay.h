/* What a replay has learned of the delay of a robot's motion, as a value for its configuration. */
#ifndef SRIBO_FLIGHT_DELAY_H
#define SRIBO_FLIGHT_DELAY_H

#include "engine/engine.h"
#include "flight/calibrate.h"

/* `status` is the engine's at the end of the replay. */
struct finding delay_finding(const struct engine_status *status);

#endif
