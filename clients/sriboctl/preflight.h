/* What the doctor can check without a daemon: whether one could start with a configuration.
 * No port is opened, since that can reset a device, or take bytes from a daemon that has only hung. */
#ifndef SRIBO_SRIBOCTL_PREFLIGHT_H
#define SRIBO_SRIBOCTL_PREFLIGHT_H

#include "clients/sriboctl/findings.h"
#include "config/config.h"

/* Returns true if the file is valid. */
bool preflight_load(struct findings *findings, const char *path, struct config *config);
/* Its ports, keys and sockets. */
void preflight_check(struct findings *findings, const struct config *config);

#endif
