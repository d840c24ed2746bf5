/* The file that holds an autopilot's MAVLink signing key. */
#ifndef SRIBO_CONFIG_SIGNING_KEY_H
#define SRIBO_CONFIG_SIGNING_KEY_H

#include "config/keys.h"
#include "devices/mavlink.h"

#include <sodium.h>

struct signing_secret {
    struct key key; /* as given, or the passphrase's SHA-256 */
    bool is_passphrase;
    crypto_auth_hmacsha256_state hmac; /* keyed with the passphrase */
};

/* The file's one line is the key as 64 hex digits, or else a passphrase. Returns 0, or a negative errno with
 * the file and remedy in `error`. The message never quotes the file. */
int signing_key_read(const char *path, struct signing_secret *secret, char error[KEY_ERROR_SIZE]);

/* A passphrase gives two keys: its SHA-256, as in Mission Planner and MAVProxy, and QGroundControl's. The
 * latter takes about a second to work out, so do not call this from an event loop. */
struct mavlink_signer signing_key_signer(const struct signing_secret *secret, uint8_t link_id);

#endif
