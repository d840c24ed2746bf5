/* Numbers as people write them, whatever the locale: 0.38, 0,38, +.5, 1E-3, 1,234.5, 1 234,5, and the
 * typographic minus. The result is the nearest double, so what "%.17g" printed comes back bit for bit.
 *
 * Each function takes trimmed text and returns NULL, or a complaint to print after the quoted value, such as
 * "is not a number: write one like 0.38". NaN and infinity are not numbers. */
#ifndef SRIBO_TEXT_NUMBER_H
#define SRIBO_TEXT_NUMBER_H

#include <stdint.h>

/* A value on its own, as in a configuration file. "1,200" could mean two things, and is refused. */
const char *text_to_number(const char *text, double *value);
/* A whole number from 0 to 2^32 - 1. "115,200" and "115.200" are refused alike. */
const char *text_to_uint32(const char *text, uint32_t *value);
/* The same, or in hexadecimal after "0x", as some radios print their addresses. */
const char *text_to_whole(const char *text, uint32_t *value);

/* One of many values that share a decimal mark. `mark` starts as 0 and keeps the first one seen. */
const char *text_to_number_among(const char *text, char *mark, double *value);

#endif
