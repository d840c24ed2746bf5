#include "flight/buffer.h"

#include "base/bytes.h"

#include <stdlib.h>

uint8_t *buffer_extend(struct buffer *buffer, size_t len)
{
    if (!buffer->failed && buffer->len + len >= buffer->capacity) {
        size_t capacity = buffer->len + len + buffer->len / 2 + 256;
        uint8_t *bytes = realloc(buffer->bytes, capacity);
        buffer->failed = !bytes;
        if (bytes) {
            buffer->bytes = bytes;
            buffer->capacity = capacity;
        }
    }
    if (buffer->failed)
        return nullptr;
    buffer->len += len;
    return buffer->bytes + buffer->len - len;
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t len)
{
    uint8_t *end = buffer_extend(buffer, len);
    if (end && len > 0)
        memcpy(end, bytes, len);
}

void buffer_add_uint(struct buffer *buffer, size_t size, uint64_t value)
{
    uint8_t *end = buffer_extend(buffer, size);
    if (end)
        put_uint(end, size, value);
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
