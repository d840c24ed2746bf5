/* The container of ArduPilot's .BIN logs. */
#ifndef SRIBO_LOGS_DATAFLASH_H
#define SRIBO_LOGS_DATAFLASH_H

#include "logs/file.h"
#include "logs/message.h"

bool dataflash_recognise(const uint8_t *bytes, size_t len);
/* Hands over every message of the topics, and passes over damage. Returns 0, or a negative errno with a
 * message. */
int dataflash_read(struct log_file *file, const struct log_topic *topics, void *context);

#endif
