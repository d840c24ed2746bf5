/* A simulator whose clock is slow flies its vehicle in slow motion, while the ranges are on this host's
 * clock. Private to this folder.
 *
 * At `rate` simulated seconds per real one, speeds shrink by the rate and accelerations by its square, but
 * gravity stays. So the samples become those of a multirotor that flies the same path in real time: it tilts
 * less by that square, and its drag is less by the rate. */
#ifndef SRIBO_DEVICES_SLOW_MOTION_H
#define SRIBO_DEVICES_SLOW_MOTION_H

#include "base/sample.h"

/* `attitude_wxyz` is the latest as the autopilot gave it. The sample is in the autopilot's axes. */
void slow_motion_convert(struct sample *sample, double rate, const double attitude_wxyz[4]);

#endif
