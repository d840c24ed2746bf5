#include "devices/mavlink.h"

#include "base/bytes.h"
#include "base/units.h"

#include <sodium.h>

#define START_V1 0xfe
#define START_V2 0xfd
#define HEADER_V1 6
#define HEADER_V2 10
#define CRC_SIZE 2
#define SIGNED 0x01
#define SIGNING_TIME_SIZE 6
#define HASH_SIZE 6
#define SIGNATURE_SIZE (1 + SIGNING_TIME_SIZE + HASH_SIZE)
#define PAYLOAD_MAX 255

static const struct mavlink_definition *find_in(const struct mavlink_definition *dialect, uint32_t id)
{
    for (; dialect && dialect->name; dialect++)
        if (dialect->id == id)
            return dialect;
    return nullptr;
}

static const struct mavlink_definition *find(const struct mavlink_definition *dialect, uint32_t id)
{
    const struct mavlink_definition *definition = find_in(dialect, id);
    return definition ? definition : find_in(mavlink_builtin, id);
}

const char *mavlink_name(uint32_t id)
{
    const struct mavlink_definition *definition = find(nullptr, id);
    return definition ? definition->name : nullptr;
}

/* CRC-16/MCRF4XX, a byte at a time. */
static uint16_t crc_add(uint16_t crc, uint8_t byte)
{
    uint8_t mixed = byte ^ (uint8_t)crc;
    mixed ^= (uint8_t)(mixed << 4);
    return (uint16_t)(crc >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4);
}

/* Of a frame's header and payload, before the message's extra byte. */
static uint16_t crc_of(const uint8_t *frame, size_t len)
{
    uint16_t crc = 0xffff;
    for (size_t i = 1; i < len; i++)
        crc = crc_add(crc, frame[i]);
    return crc;
}

/* Whether some extra byte leads from `crc` to `sent`. The high byte of `sent` fixes which; that leaves the
 * low byte as an 8-bit check on a message whose definition is unknown. */
static bool any_extra_fits(uint16_t crc, uint16_t sent)
{
    uint8_t mixed = (uint8_t)(sent >> 8 ^ sent >> 13);
    uint8_t extra = (uint8_t)(mixed ^ mixed << 4 ^ crc);
    return crc_add(crc, extra) == sent;
}

static size_t header_size(const uint8_t *frame)
{
    return frame[0] == START_V1 ? HEADER_V1 : HEADER_V2;
}

static uint32_t id_of(const uint8_t *frame)
{
    return frame[0] == START_V1 ? frame[5] : (uint32_t)get_uint(frame + 7, 3);
}

enum frame_verdict mavlink_judge(const void *dialect, const uint8_t *bytes, size_t len, size_t *size)
{
    if (bytes[0] != START_V1 && bytes[0] != START_V2)
        return FRAME_NONE;
    if (len < header_size(bytes))
        return FRAME_PARTIAL;
    const struct mavlink_definition *definition = find(dialect, id_of(bytes));
    uint8_t flags = bytes[0] == START_V2 ? bytes[2] : 0;
    if (flags & ~SIGNED || (bytes[0] == START_V1 && definition && bytes[1] < definition->v1_len))
        return FRAME_NONE;
    size_t checked = header_size(bytes) + bytes[1];
    *size = checked + CRC_SIZE + (flags ? SIGNATURE_SIZE : 0);
    if (len < *size)
        return FRAME_PARTIAL;
    uint16_t crc = crc_of(bytes, checked), sent = (uint16_t)get_uint(bytes + checked, CRC_SIZE);
    if (!definition)
        return any_extra_fits(crc, sent) ? FRAME_PROBABLE : FRAME_NONE;
    return crc_add(crc, definition->crc_extra) == sent ? FRAME_GOOD : FRAME_BAD;
}

/* Between the wire's byte order and the host's, in either direction. Returns the run's size. */
static size_t copy_run(uint8_t *to, const uint8_t *from, const struct mavlink_run *run)
{
    size_t size = (size_t)run->width * run->count;
    size_t flip = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? run->width - 1U : 0;
    for (size_t i = 0; i < size; i++)
        to[i] = from[i ^ flip];
    return size;
}

static void decode(const struct mavlink_definition *dialect, const uint8_t *bytes,
                   struct mavlink_message *out)
{
    const struct mavlink_definition *definition = find(dialect, id_of(bytes));
    const uint8_t *sender = bytes + (bytes[0] == START_V1 ? 2 : 4);
    memset(out, 0, sizeof(*out));
    out->version = bytes[0] == START_V1 ? 1 : 2;
    out->sequence = sender[0];
    out->system = sender[1];
    out->component = sender[2];
    out->id = definition->id;

    uint8_t payload[PAYLOAD_MAX] = {0}; /* version 2 leaves out trailing zeros */
    memcpy(payload, bytes + header_size(bytes), bytes[1]);
    size_t at = 0;
    for (size_t i = 0; i < ARRAY_LEN(definition->runs); i++)
        at += copy_run(out->fields + definition->runs[i].offset, payload + at, &definition->runs[i]);
}

void mavlink_decode(const uint8_t *bytes, struct mavlink_message *out)
{
    decode(nullptr, bytes, out);
}

/* Returns the length to send. */
static size_t encode_payload(const struct mavlink_message *message,
                             const struct mavlink_definition *definition, uint8_t *payload)
{
    size_t len = 0;
    for (size_t i = 0; i < ARRAY_LEN(definition->runs); i++)
        len += copy_run(payload + len, message->fields + definition->runs[i].offset, &definition->runs[i]);
    if (message->version == 1)
        return definition->v1_len;
    while (len > 1 && payload[len - 1] == 0)
        len--;
    return len;
}

/* Of the `len` bytes of a frame that precede it. */
static void hash_frame(const uint8_t key[MAVLINK_KEY_SIZE], const uint8_t *frame, size_t len,
                       uint8_t out[HASH_SIZE])
{
    crypto_hash_sha256_state state;
    uint8_t hash[crypto_hash_sha256_BYTES];
    crypto_hash_sha256_init(&state);
    crypto_hash_sha256_update(&state, key, MAVLINK_KEY_SIZE);
    crypto_hash_sha256_update(&state, frame, len);
    crypto_hash_sha256_final(&state, hash);
    memcpy(out, hash, HASH_SIZE);
}

/* Returns its size. */
static size_t append_signature(struct mavlink_signer *signer, uint8_t *frame, size_t len)
{
    frame[len] = signer->link_id;
    put_uint(frame + len + 1, SIGNING_TIME_SIZE, ++signer->time);
    hash_frame(signer->key, frame, len + 1 + SIGNING_TIME_SIZE, frame + len + 1 + SIGNING_TIME_SIZE);
    return SIGNATURE_SIZE;
}

static bool bears_key(const uint8_t *frame, size_t hash_at, const uint8_t key[MAVLINK_KEY_SIZE])
{
    uint8_t hash[HASH_SIZE];
    hash_frame(key, frame, hash_at, hash);
    return sodium_memcmp(hash, frame + hash_at, HASH_SIZE) == 0;
}

static void swap_keys(struct mavlink_signer *signer)
{
    for (size_t i = 0; i < MAVLINK_KEY_SIZE; i++) {
        uint8_t byte = signer->key[i];
        signer->key[i] = signer->spare_key[i];
        signer->spare_key[i] = byte;
    }
}

enum mavlink_signature mavlink_check_signature(struct mavlink_signer *signer, const uint8_t *frame)
{
    if (frame[0] != START_V2 || !(frame[2] & SIGNED))
        return MAVLINK_UNSIGNED;
    if (!signer)
        return MAVLINK_OTHER_KEY;
    size_t time_at = HEADER_V2 + frame[1] + CRC_SIZE + 1U, hash_at = time_at + SIGNING_TIME_SIZE;
    if (!bears_key(frame, hash_at, signer->key)) {
        if (!signer->has_spare_key || !bears_key(frame, hash_at, signer->spare_key))
            return MAVLINK_OTHER_KEY;
        swap_keys(signer);
    }
    uint64_t time = get_uint(frame + time_at, SIGNING_TIME_SIZE);
    signer->time = time > signer->time ? time : signer->time;
    return MAVLINK_OUR_KEY;
}

size_t mavlink_encode_with(const struct mavlink_definition *dialect, struct mavlink_signer *signer,
                           const struct mavlink_message *message, uint8_t out[MAVLINK_FRAME_MAX])
{
    const struct mavlink_definition *definition = find(dialect, message->id);
    bool v1 = message->version == 1;
    if (!definition || (v1 && message->id > UINT8_MAX))
        return 0;
    memset(out, 0, HEADER_V2);
    out[0] = v1 ? START_V1 : START_V2;
    bool signs = signer && !v1;
    out[2] = signs ? SIGNED : 0;
    uint8_t *sender = out + (v1 ? 2 : 4);
    sender[0] = message->sequence;
    sender[1] = message->system;
    sender[2] = message->component;
    put_uint(sender + 3, v1 ? 1 : 3, message->id);
    out[1] = (uint8_t)encode_payload(message, definition, out + header_size(out));
    size_t checked = header_size(out) + out[1];
    put_uint(out + checked, CRC_SIZE, crc_add(crc_of(out, checked), definition->crc_extra));
    return checked + CRC_SIZE + (signs ? append_signature(signer, out, checked + CRC_SIZE) : 0);
}

size_t mavlink_encode(const struct mavlink_message *message, uint8_t out[MAVLINK_FRAME_MAX])
{
    return mavlink_encode_with(nullptr, nullptr, message, out);
}

static enum frame_verdict judge_for_parser(const void *context, const uint8_t *bytes, size_t len,
                                           size_t *size)
{
    return mavlink_judge(((const struct mavlink_parser *)context)->dialect, bytes, len, size);
}

static void deliver(void *context, const uint8_t *frame, size_t size)
{
    (void)size;
    struct mavlink_parser *parser = context;
    struct mavlink_message message;
    decode(parser->dialect, frame, &message);
    parser->frame = frame;
    parser->handle(parser->context, &message);
}

void mavlink_parser_init(struct mavlink_parser *parser,
                         void (*handle)(void *context, const struct mavlink_message *message), void *context)
{
    static const struct frame_format format = {judge_for_parser, deliver, 0};
    *parser = (struct mavlink_parser){
        .framer = {&format, parser, &parser->counts, parser->buffer, sizeof(parser->buffer), 0, 0},
        .handle = handle,
        .context = context,
    };
}

void mavlink_parser_feed(struct mavlink_parser *parser, const uint8_t *bytes, size_t len)
{
    framer_feed(&parser->framer, 0, bytes, len);
}
