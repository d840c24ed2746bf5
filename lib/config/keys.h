/* Key files. Each line is `KIND KEY [comment]`, with the key in Z85; blank lines and those that start with
 * '#' are skipped. The client library takes this in, so it needs nothing but libc, libzmq and the
 * text reader. */
#ifndef SRIBO_CONFIG_KEYS_H
#define SRIBO_CONFIG_KEYS_H

#include "text/error.h"

#include <stdint.h>
#include <stdio.h>

#define KEY_SIZE 32
#define KEY_ERROR_SIZE TEXT_ERROR_SIZE

enum key_kind {
    KEY_CURVE_SECRET,
    KEY_CURVE_PUBLIC,
    KEY_SWARM,
    KEY_KINDS
};

struct key {
    uint8_t bytes[KEY_SIZE];
};

/* Reads the file's keys of one kind, of which there must be from one to `room`. Returns how many, or a
 * negative errno with the file, line and remedy in `error`. The message never quotes the file. */
int keys_read(const char *path, enum key_kind kind, struct key *keys, size_t room,
              char error[KEY_ERROR_SIZE]);
/* The same for a list of allowed clients, which may be empty. */
int keys_read_clients(const char *path, struct key *keys, size_t room, char error[KEY_ERROR_SIZE]);

/* Writes one line. `comment` may be NULL. */
void keys_print(FILE *out, enum key_kind kind, const struct key *key, const char *comment);

#endif
