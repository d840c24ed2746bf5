#include "config/signing_key.h"

#include "text/reader.h"

#include <errno.h>
#include <sodium.h>
#include <string.h>

static_assert(KEY_SIZE == crypto_hash_sha256_BYTES, "a passphrase's hash is the key");

static void derive(const char *line, struct key *key)
{
    size_t len = strlen(line);
    if (len != (size_t)2 * KEY_SIZE ||
        sodium_hex2bin(key->bytes, KEY_SIZE, line, len, nullptr, nullptr, nullptr) != 0)
        crypto_hash_sha256(key->bytes, (const unsigned char *)line, len);
}

int signing_key_read(const char *path, struct key *key, char error[KEY_ERROR_SIZE])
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
            derive(line, key);
        explicit_bzero(line, strlen(line));
    }
    text_close(reader);
    if (status < 0 || lines == 1)
        return status;
    return text_error(error, path, 0,
                      "must hold one line: the autopilot's signing passphrase, or its key as 64 hex digits");
}
