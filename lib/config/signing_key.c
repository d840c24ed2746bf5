#include "config/signing_key.h"

#include "text/reader.h"

#include <errno.h>
#include <string.h>

static_assert(KEY_SIZE == crypto_hash_sha256_BYTES && KEY_SIZE == MAVLINK_KEY_SIZE,
              "a passphrase's hash is the key");

#define QGC_SALT "QGroundControl-MAVLink-Signing-v1"
#define QGC_ROUNDS 600000

static void derive(const char *line, struct signing_secret *secret)
{
    size_t len = strlen(line);
    secret->is_passphrase =
        len != (size_t)2 * KEY_SIZE ||
        sodium_hex2bin(secret->key.bytes, KEY_SIZE, line, len, nullptr, nullptr, nullptr) != 0;
    if (!secret->is_passphrase)
        return;
    crypto_hash_sha256(secret->key.bytes, (const unsigned char *)line, len);
    crypto_auth_hmacsha256_init(&secret->hmac, (const unsigned char *)line, len);
}

/* The first block of PBKDF2 (RFC 8018), which libsodium does not offer. */
static void stretch(const crypto_auth_hmacsha256_state *keyed, uint8_t key[KEY_SIZE])
{
    static const uint8_t salt_and_block[] = QGC_SALT "\0\0\0\1";
    uint8_t chain[KEY_SIZE];
    crypto_auth_hmacsha256_state state;
    memset(key, 0, KEY_SIZE);
    for (int round = 0; round < QGC_ROUNDS; round++) {
        state = *keyed;
        if (round == 0)
            crypto_auth_hmacsha256_update(&state, salt_and_block, sizeof(salt_and_block) - 1);
        else
            crypto_auth_hmacsha256_update(&state, chain, sizeof(chain));
        crypto_auth_hmacsha256_final(&state, chain);
        for (size_t i = 0; i < KEY_SIZE; i++)
            key[i] ^= chain[i];
    }
    sodium_memzero(chain, sizeof(chain));
}

struct mavlink_signer signing_key_signer(const struct signing_secret *secret, uint8_t link_id)
{
    struct mavlink_signer signer = {.link_id = link_id, .has_spare_key = secret->is_passphrase};
    memcpy(signer.key, secret->key.bytes, sizeof(signer.key));
    if (secret->is_passphrase)
        stretch(&secret->hmac, signer.spare_key);
    return signer;
}

int signing_key_read(const char *path, struct signing_secret *secret, char error[KEY_ERROR_SIZE])
{
    struct text_reader *reader = text_open(path, error);
    if (!reader)
        return -errno;
    char *line = nullptr;
    int lines = 0, status = 0;
    while (lines < 2 && (status = text_read_line(reader, &line)) > 0) {
        line = text_trim(line);
        lines += *line != '\0';
        if (*line)
            derive(line, secret);
        explicit_bzero(line, strlen(line));
    }
    text_close(reader);
    if (status < 0 || lines == 1)
        return status;
    return text_error(error, path, 0,
                      "must hold one line: the autopilot's signing passphrase, or its key as 64 hex digits");
}
