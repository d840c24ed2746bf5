/* The verbs. Each returns sriboctl's exit status. */
#ifndef SRIBO_SRIBOCTL_VERBS_H
#define SRIBO_SRIBOCTL_VERBS_H

#include "clients/sriboctl/arguments.h"

int run_peers(const struct arguments *arguments);
int run_peer(const struct arguments *arguments);
int run_position(const struct arguments *arguments);
int run_reset(const struct arguments *arguments);
int run_place(const struct arguments *arguments);
int run_status(const struct arguments *arguments);
int run_watch(const struct arguments *arguments);
int run_wait(const struct arguments *arguments);
int run_top(const struct arguments *arguments);
int run_doctor(const struct arguments *arguments);
int run_probe(const struct arguments *arguments);
int run_keygen(const struct arguments *arguments);

#endif
