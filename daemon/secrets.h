/* The keys that the configuration names. */
#ifndef SRIBO_DAEMON_SECRETS_H
#define SRIBO_DAEMON_SECRETS_H

#include "config/config.h"
#include "config/signing_key.h"

#define CLIENTS_MAX 256

struct secrets {
    bool has_swarm_key, has_server_key, has_signing_key;
    struct key swarm_key, server_key;
    struct signing_secret signing_key;
    size_t client_count;
    struct key clients[CLIENTS_MAX];
};

/* Returns false, with the file, line and remedy in `error`. */
bool secrets_load(const struct config *config, struct secrets *out, char error[KEY_ERROR_SIZE]);

#endif
