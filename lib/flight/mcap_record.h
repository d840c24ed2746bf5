/* The parts of an MCAP record, taken and added. Internal to the mcap_ files. */
#ifndef SRIBO_FLIGHT_MCAP_RECORD_H
#define SRIBO_FLIGHT_MCAP_RECORD_H

#include "base/bytes.h"
#include "base/crc32.h"
#include "flight/buffer.h"
#include "flight/mcap.h"

struct cursor {
    const uint8_t *at;
    size_t left;
    bool overrun;
};

static inline struct cursor take_bytes(struct cursor *c, uint64_t len)
{
    c->overrun |= len > c->left;
    struct cursor part = {.at = c->at, .left = c->overrun ? 0 : (size_t)len};
    c->at += part.left;
    c->left -= part.left;
    return part;
}

static inline uint64_t take_uint(struct cursor *c, size_t size)
{
    struct cursor field = take_bytes(c, size);
    return get_uint(field.at, field.left);
}

/* The records within a chunk. A wrong CRC counts as an overrun. */
static inline struct cursor take_chunk(struct cursor *content, bool *compressed)
{
    take_bytes(content, 3 * 8); /* two times and the unpacked size */
    uint32_t crc = (uint32_t)take_uint(content, 4);
    struct cursor compression = take_bytes(content, take_uint(content, 4));
    struct cursor records = take_bytes(content, take_uint(content, 8));
    *compressed = !content->overrun && compression.left > 0;
    content->overrun |= crc != 0 && crc != crc32_of(records.at, records.left);
    return records;
}

/* Leaves room for a length of `size` bytes, which end_length() fills in. */
static inline size_t begin_length(struct buffer *b, size_t size)
{
    buffer_add_uint(b, size, 0);
    return b->len;
}

static inline void end_length(struct buffer *b, size_t start, size_t size)
{
    if (!b->failed)
        put_uint(b->bytes + start - size, size, b->len - start);
}

static inline size_t begin_record(struct buffer *b, enum mcap_opcode opcode)
{
    buffer_add_uint(b, 1, opcode);
    return begin_length(b, 8);
}

static inline void end_record(struct buffer *b, size_t start)
{
    end_length(b, start, 8);
}

static inline void add_counted(struct buffer *b, const void *bytes, size_t len)
{
    buffer_add_uint(b, 4, len);
    buffer_add(b, bytes, len);
}

static inline void add_string(struct buffer *b, const char *text)
{
    add_counted(b, text, strlen(text));
}

#endif
