/* Little-endian, unaligned fields. The caller checks the bounds. */
#ifndef SRIBO_BASE_BYTES_H
#define SRIBO_BASE_BYTES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* `size` is 1 to 8 bytes. */
static inline uint64_t get_uint(const uint8_t *p, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value |= (uint64_t)p[i] << (8 * i);
    return value;
}

static inline int64_t get_int(const uint8_t *p, size_t size)
{
    uint64_t sign = UINT64_C(1) << (8 * size - 1);
    return (int64_t)((get_uint(p, size) ^ sign) - sign);
}

/* Keeps the low `size` bytes, so it serves signed values too. */
static inline void put_uint(uint8_t *p, size_t size, uint64_t value)
{
    for (size_t i = 0; i < size; i++)
        p[i] = (uint8_t)(value >> (8 * i));
}

static inline float get_float(const uint8_t *p)
{
    uint32_t bits = (uint32_t)get_uint(p, 4);
    float value;
    memcpy(&value, &bits, sizeof(value));
    return value;
}

static inline void put_float(uint8_t *p, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof(bits));
    put_uint(p, 4, bits);
}

#endif
