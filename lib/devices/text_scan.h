/* Strict reading and writing of the text radios' lines, whatever the locale. Most lines have no checksum,
 * so their syntax is the only guard against damage. Private to this folder. */
#ifndef SRIBO_DEVICES_TEXT_SCAN_H
#define SRIBO_DEVICES_TEXT_SCAN_H

#include "devices/text_radio.h"

/* Each scan function moves *at past what it read, or returns false and leaves it. */
bool scan_word(const char **at, const char *word);
bool scan_hex(const char **at, size_t min_digits, size_t max_digits, uint32_t *value);
/* With up to 19 digits. */
bool scan_unsigned(const char **at, uint64_t *value);
/* Signed, with up to nine digits. */
bool scan_integer(const char **at, int32_t *value);
/* Signed, with a point and at least min_decimals after it; without either if that is 0. */
bool scan_decimal(const char **at, size_t min_decimals, double *value);

/* Returns false if the report is full. */
bool text_report_add(struct text_report *report, uint32_t id, double range_m, double total_db);

struct text_writer {
    char *text; /* of TEXT_REPORT_MAX bytes, and cut there */
    size_t len;
};

[[gnu::format(printf, 2, 3)]]
void text_write(struct text_writer *writer, const char *format, ...);
/* With two decimals. */
void text_write_decimal(struct text_writer *writer, double value);
int text_centimetres(double m);

#endif
