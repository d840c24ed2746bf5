/* The CRC-32 of Ethernet and zlib. */
#ifndef SRIBO_BASE_CRC32_H
#define SRIBO_BASE_CRC32_H

#include <stddef.h>
#include <stdint.h>

#define CRC_BIT(c) ((c) >> 1 ^ ((c) & 1 ? UINT32_C(0xedb88320) : 0))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(UINT32_C(n)))))

static inline uint32_t crc32_of(const uint8_t *bytes, size_t len)
{
    static const uint32_t table[16] = {CRC_NIBBLE(0),  CRC_NIBBLE(1),  CRC_NIBBLE(2),  CRC_NIBBLE(3),
                                       CRC_NIBBLE(4),  CRC_NIBBLE(5),  CRC_NIBBLE(6),  CRC_NIBBLE(7),
                                       CRC_NIBBLE(8),  CRC_NIBBLE(9),  CRC_NIBBLE(10), CRC_NIBBLE(11),
                                       CRC_NIBBLE(12), CRC_NIBBLE(13), CRC_NIBBLE(14), CRC_NIBBLE(15)};
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < len; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

#endif
