/* The container of PX4's logs. */
#ifndef SRIBO_LOGS_ULOG_H
#define SRIBO_LOGS_ULOG_H

#include "logs/file.h"
#include "logs/message.h"

bool ulog_recognise(const uint8_t *bytes, size_t len);
/* Hands over every message of the topics, and passes over damage. Returns 0, or a negative errno with a
 * message. */
int ulog_read(struct log_file *file, const struct log_topic *topics, void *context);

#endif
