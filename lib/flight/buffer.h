/* A growing run of little-endian fields. Start from all zero. */
#ifndef SRIBO_FLIGHT_BUFFER_H
#define SRIBO_FLIGHT_BUFFER_H

#include <stddef.h>
#include <stdint.h>

struct buffer {
    uint8_t *bytes;
    size_t len, capacity;
    bool failed; /* memory ran out, and nothing has been added since */
};

/* Adds `len` bytes for the caller to fill; NULL once it has failed. */
uint8_t *buffer_extend(struct buffer *buffer, size_t len);
void buffer_add(struct buffer *buffer, const void *bytes, size_t len);
void buffer_add_uint(struct buffer *buffer, size_t size, uint64_t value);
void buffer_free(struct buffer *buffer);

#endif
