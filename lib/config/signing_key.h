/* The file that holds an autopilot's MAVLink signing key. */
#ifndef SRIBO_CONFIG_SIGNING_KEY_H
#define SRIBO_CONFIG_SIGNING_KEY_H

#include "config/keys.h"

/* Its one line is the key as 64 hex digits, or else the passphrase whose SHA-256 is the key. Returns 0, or a
 * negative errno with the file and remedy in `error`. The message never quotes the file. */
int signing_key_read(const char *path, struct key *key, char error[KEY_ERROR_SIZE]);

#endif
