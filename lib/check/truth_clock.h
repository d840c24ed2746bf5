/* Finds how far the truth's clock is from the folder's, be that a moment or decades. It slides the truth
 * along the flight until it fits one robot's IMU, or odometry, and its ranges. */
#ifndef SRIBO_CHECK_TRUTH_CLOCK_H
#define SRIBO_CHECK_TRUTH_CLOCK_H

#include "flight/folder.h"

/* Sets folder->truth_offset_s. Where the flight shows no offset it leaves 0, and where it shows several it
 * takes the best; both with a warning. Returns 0, or a negative errno with a message. */
int truth_clock_fit(struct folder *folder, const struct folder_node *robot, char error[TEXT_ERROR_SIZE]);

#endif
