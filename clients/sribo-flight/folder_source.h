/* What source.c does with a flight folder. Each returns 0, or a negative errno with a message. */
#ifndef SRIBO_FLIGHT_FOLDER_SOURCE_H
#define SRIBO_FLIGHT_FOLDER_SOURCE_H

#include "clients/sribo-flight/source.h"

/* Opens the folder, chooses the robot, and prints the folder's warnings. */
int folder_source_open(struct source *source, char error[TEXT_ERROR_SIZE]);
/* Fills source->settings from the folder and the options, and says what had to be assumed. */
int folder_source_prepare(struct source *source, char error[TEXT_ERROR_SIZE]);
int folder_source_replay(struct source *source, const struct replay_sink *sink, char error[TEXT_ERROR_SIZE]);

/* Prints the warnings from number `first` on. */
void note_warnings(const struct warnings *warnings, size_t first);

#endif
