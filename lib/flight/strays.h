/* Files in a flight folder that are not read, but look as if they were meant to be. */
#ifndef SRIBO_FLIGHT_STRAYS_H
#define SRIBO_FLIGHT_STRAYS_H

#include "flight/folder.h"

/* Adds a warning for each that would fill a gap. One beside the real thing is taken for a copy. */
void strays_warn(struct folder *folder);

#endif
