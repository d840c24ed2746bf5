/* What the verbs do with a flight folder. Each prints the warnings that it adds, and returns 0, or a negative
 * errno with a message. */
#ifndef SRIBO_FLIGHT_FOLDER_SOURCE_H
#define SRIBO_FLIGHT_FOLDER_SOURCE_H

#include "clients/sribo-flight/source.h"

/* Opens the folder, and chooses the robot. */
int folder_source_open(struct source *source, char error[TEXT_ERROR_SIZE]);
/* Fills source->settings from the folder and the options, says what had to be assumed, and checks the
 * sensors. */
int folder_source_prepare(struct source *source, char error[TEXT_ERROR_SIZE]);
int folder_source_replay(struct source *source, const struct replay_sink *sink, char error[TEXT_ERROR_SIZE]);

int folder_source_check_sensors(struct source *source, const struct engine_settings *settings,
                                char error[TEXT_ERROR_SIZE]);
/* Does nothing if the robot has no truth. With --fit-truth, it first finds the truth's clock. */
int folder_source_check_truth(struct source *source, bool same_north, char error[TEXT_ERROR_SIZE]);
/* Prints those that have not been printed yet. */
void note_warnings(struct warnings *warnings);

#endif
