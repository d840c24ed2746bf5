/* Opens a flight folder. That checks every sensor's file, and reads no truth. */
#ifndef SRIBO_FLIGHT_FOLDER_READER_H
#define SRIBO_FLIGHT_FOLDER_READER_H

#include "flight/folder.h"

/* Returns NULL with a message in `error`. */
struct folder *folder_open(const char *path, char error[TEXT_ERROR_SIZE]);

#endif
