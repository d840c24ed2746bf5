#include "link/packet.h"

#include "base/bytes.h"
#include "base/crc32.h"

#include <assert.h>
#include <sodium.h>

/* The LinkTrack takes 0x52 and 0x54 for the start of a command. */
#define SYNC 0xb5

/* Every version keeps the sync byte, version, size, sender and header check where they are. */
enum {
    VERSION_AT = 1, /* in the high four bits, above the flags */
    SIZE_AT = 2,
    SENDER_AT = 3,
    BOOT_AT = 7,
    SEQUENCE_AT = 11,
    HEADER_CHECK_AT = 15
};

enum {
    FLAG_KEYED = 0x01,
    FLAG_ECHO = 0x02,
    FLAG_WANTS_ECHO = 0x04
};

static_assert(PACKET_MAC_SIZE == crypto_shorthash_BYTES, "the MAC is SipHash-2-4");
static_assert(PACKET_MAC_KEY_SIZE == crypto_shorthash_KEYBYTES, "the MAC is SipHash-2-4");
static_assert(LINK_KEY_SIZE == crypto_kdf_KEYBYTES, "the swarm key is a master key");

void packet_derive_key(const uint8_t swarm_key[LINK_KEY_SIZE], uint8_t mac_key[PACKET_MAC_KEY_SIZE])
{
    crypto_kdf_derive_from_key(mac_key, PACKET_MAC_KEY_SIZE, 1, "sribolnk", swarm_key);
}

static size_t check_size(const uint8_t *mac_key)
{
    return mac_key ? PACKET_MAC_SIZE : PACKET_CRC_SIZE;
}

static void write_check(const uint8_t *bytes, size_t len, const uint8_t *mac_key, uint8_t *check)
{
    if (mac_key)
        crypto_shorthash(check, bytes, len, mac_key);
    else
        put_uint(check, PACKET_CRC_SIZE, crc32_of(bytes, len));
}

size_t packet_encode(struct packet *packet, const uint8_t *mac_key, uint8_t out[LINK_PACKET_MAX])
{
    const struct link_message *message = &packet->message;
    size_t body_at = PACKET_HEADER_SIZE + (packet->has_echo ? PACKET_ECHO_SIZE : 0);
    size_t check_at = body_at + message->body_len, size = check_at + check_size(mac_key);
    assert(size <= LINK_PACKET_MAX);
    out[0] = SYNC;
    out[VERSION_AT] = LINK_VERSION << 4 | (mac_key ? FLAG_KEYED : 0) | (packet->has_echo ? FLAG_ECHO : 0) |
                      (packet->wants_echo ? FLAG_WANTS_ECHO : 0);
    out[SIZE_AT] = (uint8_t)size;
    put_uint(out + SENDER_AT, 4, message->sender_id);
    put_uint(out + BOOT_AT, 4, message->boot_id);
    put_uint(out + SEQUENCE_AT, 4, message->sequence);
    out[HEADER_CHECK_AT] = (uint8_t)crc32_of(out, HEADER_CHECK_AT);
    if (packet->has_echo)
        put_uint(out + PACKET_HEADER_SIZE, PACKET_ECHO_SIZE, packet->echo);
    memcpy(out + body_at, message->body, message->body_len);
    write_check(out, check_at, mac_key, out + check_at);
    packet->mac = get_uint(out + check_at, check_size(mac_key));
    return size;
}

unsigned packet_version(const uint8_t *bytes)
{
    return bytes[VERSION_AT] >> 4;
}

static bool is_header(const uint8_t *bytes)
{
    return bytes[0] == SYNC && packet_version(bytes) > 0 && bytes[SIZE_AT] >= packet_overhead(false) &&
           bytes[SIZE_AT] <= LINK_PACKET_MAX &&
           bytes[HEADER_CHECK_AT] == (uint8_t)crc32_of(bytes, HEADER_CHECK_AT);
}

static size_t body_offset(const uint8_t *bytes)
{
    return PACKET_HEADER_SIZE + (bytes[VERSION_AT] & FLAG_ECHO ? PACKET_ECHO_SIZE : 0);
}

static enum packet_result verify(const uint8_t *bytes, const uint8_t *mac_key)
{
    if (packet_version(bytes) > LINK_VERSION)
        return PACKET_NEWER;
    if (!(bytes[VERSION_AT] & FLAG_KEYED) != !mac_key)
        return PACKET_KEY_MISMATCH;
    size_t check_at = bytes[SIZE_AT] - check_size(mac_key);
    if (check_at < body_offset(bytes))
        return PACKET_DAMAGED;
    uint8_t check[PACKET_MAC_SIZE];
    write_check(bytes, check_at, mac_key, check);
    if (sodium_memcmp(check, bytes + check_at, check_size(mac_key)) == 0)
        return PACKET_OK;
    return mac_key ? PACKET_FORGED : PACKET_DAMAGED;
}

/* Whether a packet starts inside the one at `bytes`; partial if that cannot be told yet. */
static enum frame_verdict find_inner(const uint8_t *bytes, size_t len)
{
    for (size_t at = 1; at < bytes[SIZE_AT]; at++) {
        if (bytes[at] != SYNC)
            continue;
        if (at + PACKET_HEADER_SIZE <= len && is_header(bytes + at))
            return FRAME_GOOD;
        bool same_sender = true;
        for (size_t i = SENDER_AT; i < BOOT_AT && at + i < len; i++)
            same_sender &= bytes[at + i] == bytes[i];
        if (at + PACKET_HEADER_SIZE > len && same_sender)
            return FRAME_PARTIAL;
    }
    return FRAME_NONE;
}

enum frame_verdict packet_judge(const uint8_t *mac_key, const uint8_t *bytes, size_t len, size_t *size)
{
    if (bytes[0] != SYNC)
        return FRAME_NONE;
    if (len < PACKET_HEADER_SIZE)
        return FRAME_PARTIAL;
    if (!is_header(bytes))
        return FRAME_NONE;
    *size = bytes[SIZE_AT];
    if (len < *size)
        return FRAME_PARTIAL;
    /* Few packets hold anything like a header, so the check is seldom worked out here as well. */
    enum frame_verdict inner = find_inner(bytes, len);
    if (inner == FRAME_NONE || verify(bytes, mac_key) == PACKET_OK)
        return FRAME_GOOD;
    return inner == FRAME_GOOD ? FRAME_BAD : FRAME_PARTIAL;
}

enum packet_result packet_decode(const uint8_t *bytes, const uint8_t *mac_key, struct packet *out)
{
    *out = (struct packet){.message.sender_id = (uint32_t)get_uint(bytes + SENDER_AT, 4)};
    enum packet_result result = verify(bytes, mac_key);
    if (result != PACKET_OK)
        return result;
    size_t body_at = body_offset(bytes), check_at = bytes[SIZE_AT] - check_size(mac_key);
    out->message.boot_id = (uint32_t)get_uint(bytes + BOOT_AT, 4);
    out->message.sequence = (uint32_t)get_uint(bytes + SEQUENCE_AT, 4);
    out->message.body_len = check_at - body_at;
    memcpy(out->message.body, bytes + body_at, out->message.body_len);
    out->has_echo = bytes[VERSION_AT] & FLAG_ECHO;
    out->wants_echo = bytes[VERSION_AT] & FLAG_WANTS_ECHO;
    if (out->has_echo)
        out->echo = get_uint(bytes + PACKET_HEADER_SIZE, PACKET_ECHO_SIZE);
    out->mac = get_uint(bytes + check_at, check_size(mac_key));
    return PACKET_OK;
}
