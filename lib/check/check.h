/* Looks for a flight folder in another convention, by holding its streams against each other and against
 * physics. What it finds goes to folder->warnings. It changes no data, so a replay stays causal, and it works
 * on two minutes at a time, so its memory does not grow with the flight.
 *
 * Each returns 0, or a negative errno with a message. */
#ifndef SRIBO_CHECK_CHECK_H
#define SRIBO_CHECK_CHECK_H

#include "flight/folder.h"

/* Opens no truth. Without the settings of a replay, the ranges are left out. */
int check_sensors(struct folder *folder, const struct engine_settings *settings, char error[TEXT_ERROR_SIZE]);
/* After check_sensors(). Unless `north` is NULL, the truth must have that robot's north. */
int check_truth(struct folder *folder, const struct folder_node *north, char error[TEXT_ERROR_SIZE]);

#endif
