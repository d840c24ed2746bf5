/* The parts, wired together. */
#ifndef SRIBO_DAEMON_DAEMON_H
#define SRIBO_DAEMON_DAEMON_H

#include "daemon/secrets.h"

/* The configuration file and the keys that it names. */
struct setup {
    struct config config;
    struct secrets secrets;
};

/* Logs the likely slips. Returns false, with the file, line and remedy in `error`. */
bool setup_load(const char *path, struct setup *setup, char error[CONFIG_ERROR_SIZE]);

/* Serves until SIGTERM or SIGINT, and returns the exit status. SIGHUP reloads `setup` from `path`. */
int daemon_run(const char *path, struct setup *setup);

#endif
