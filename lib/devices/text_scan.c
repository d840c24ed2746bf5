#include "devices/text_scan.h"

#include "devices/quantise.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS_MAX 9
#define UNSIGNED_DIGITS_MAX 19
#define WRITTEN_MAX 99999999

bool scan_word(const char **at, const char *word)
{
    size_t len = strlen(word);
    if (strncmp(*at, word, len) != 0)
        return false;
    *at += len;
    return true;
}

bool scan_hex(const char **at, size_t min_digits, size_t max_digits, uint32_t *value)
{
    size_t digits = strspn(*at, "0123456789abcdefABCDEF");
    if (digits < min_digits || digits > max_digits)
        return false;
    *value = 0;
    for (; digits > 0; digits--, (*at)++)
        *value = *value * 16 + (uint32_t)(**at <= '9' ? **at - '0' : (**at | 0x20) - 'a' + 10);
    return true;
}

/* Returns how many digits were read; 0 if there are too many. */
static size_t scan_digits(const char **at, int32_t *value)
{
    size_t digits = strspn(*at, "0123456789");
    if (digits > DIGITS_MAX)
        return 0;
    *value = 0;
    for (size_t i = 0; i < digits; i++, (*at)++)
        *value = *value * 10 + (**at - '0');
    return digits;
}

bool scan_unsigned(const char **at, uint64_t *value)
{
    size_t digits = strspn(*at, "0123456789");
    if (digits == 0 || digits > UNSIGNED_DIGITS_MAX)
        return false;
    for (*value = 0; digits > 0; digits--, (*at)++)
        *value = *value * 10 + (uint64_t)(**at - '0');
    return true;
}

bool scan_integer(const char **at, int32_t *value)
{
    const char *next = *at;
    bool negative = scan_word(&next, "-");
    if (scan_digits(&next, value) == 0)
        return false;
    *value = negative ? -*value : *value;
    *at = next;
    return true;
}

bool scan_decimal(const char **at, size_t min_decimals, double *value)
{
    const char *next = *at;
    int32_t whole = 0, fraction = 0;
    double sign = scan_word(&next, "-") ? -1 : 1;
    if (scan_digits(&next, &whole) == 0)
        return false;
    size_t decimals = scan_word(&next, ".") ? scan_digits(&next, &fraction) : 0;
    if (decimals < min_decimals)
        return false;
    *value = sign * (whole + fraction / pow(10, (double)decimals));
    *at = next;
    return true;
}

bool text_report_add(struct text_report *report, uint32_t id, double range_m, double total_db)
{
    if (report->count == TEXT_RANGES_MAX)
        return false;
    report->ranges[report->count++] = (struct text_range){id, range_m, total_db};
    return true;
}

void text_write(struct text_writer *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(writer->text + writer->len, TEXT_REPORT_MAX - writer->len, format, arguments);
    va_end(arguments);
    writer->len += strlen(writer->text + writer->len);
}

int text_centimetres(double m)
{
    return quantise(m, 0.01, -WRITTEN_MAX, WRITTEN_MAX);
}

void text_write_decimal(struct text_writer *writer, double value)
{
    int hundredths = text_centimetres(value);
    text_write(writer, "%s%d.%02d", hundredths < 0 ? "-" : "", abs(hundredths) / 100, abs(hundredths) % 100);
}
