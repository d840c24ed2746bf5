/* sriboctl's way to the daemon: a client of the library, set up from the command line. */
#ifndef SRIBO_SRIBOCTL_CONNECTION_H
#define SRIBO_SRIBOCTL_CONNECTION_H

#include "client/session.h"
#include "clients/sriboctl/arguments.h"
#include "config/config.h"

#define DEFAULT_TIMEOUT_S 2.0

typedef int (*connected_verb)(struct sribo_client *client, const struct arguments *arguments);

/* Endpoints that the arguments do not name come from `config`, if it is not NULL. Returns the exit status. */
int open_client(const struct arguments *arguments, const struct config *config, struct sribo_client **client);
/* Opens a client, runs the verb with it, and closes it. Returns the exit status. */
int with_client(const struct arguments *arguments, connected_verb verb);

/* Complains of the library's last error, and returns the exit status that goes with it. */
int report_failure(int error);

/* The daemon's status, for the caller to free, or NULL with the cause in *error. Its text is safe to print.
 */
Sribo__Status *ask_status(struct sribo_client *client, int *error);
void free_status(Sribo__Status *status);

/* Replaces control characters, and bytes that are not UTF-8: a device chooses some of this text. */
void make_printable(char *text);

void pause_for(double seconds);

#endif
