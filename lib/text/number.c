#include "text/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS_MAX 80
#define EXACT_DIGITS 15 /* this many always fit a double, as do the powers of ten below */
#define EXACT_POWER 22

static const char not_a_number[] = "is not a number: write one like 0.38, without a unit";
static const char ambiguous[] = "could be thousands or a fraction: write 1200 or 1.2";

/* digits * 10^exponent */
struct decimal {
    char digits[DIGITS_MAX + 16];
    int count;
    uint64_t whole; /* the digits' value, while they are few */
    int exponent;
    char mark; /* the decimal mark that was written or implied, or 0 */
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static const char *skip_sign(const char *text, bool *negative)
{
    *negative = *text == '-';
    if (*text == '-' || *text == '+')
        return text + 1;
    *negative = *text == '\xe2' && (strncmp(text, "\u2212", 3) == 0 || strncmp(text, "\u2013", 3) == 0);
    return *negative ? text + 3 : text;
}

static inline const char *take_digits(const char *text, struct decimal *d)
{
    uint64_t whole = d->whole;
    int count = d->count;
    for (; is_digit(*text) && count < DIGITS_MAX; text++) {
        whole = 10 * whole + (uint64_t)(*text - '0');
        d->digits[count++] = *text;
    }
    d->whole = whole;
    d->count = count;
    return text;
}

static bool is_group(const char *text)
{
    return is_digit(text[0]) && is_digit(text[1]) && is_digit(text[2]) && !is_digit(text[3]);
}

/* The length of the thousands separator that `text` starts with, or 0. A point or comma is one only if
 * another follows, since the last may be the decimal mark. */
static size_t separator_len(const char *text)
{
    if (*text == '.' || *text == ',')
        return is_group(text + 1) && (text[4] == '.' || text[4] == ',');
    if (*text == ' ' || *text == '\'')
        return 1;
    if (*text == '\xc2')
        return text[1] == '\xa0' ? 2 : 0;
    return *text == '\xe2' && strncmp(text, "\u202f", 3) == 0 ? 3 : 0;
}

static const char *take_thousands(const char *text, struct decimal *d)
{
    const char *separator = text;
    size_t len = separator_len(text);
    if (len == 0 || d->count == 0 || d->count > 3 || d->digits[0] == '0')
        return text;
    if (*separator == '.' || *separator == ',')
        d->mark = *separator == '.' ? ',' : '.';
    while (strncmp(text, separator, len) == 0 && is_group(text + len))
        text = take_digits(text + len, d);
    return text;
}

static const char *take_fraction(const char *text, struct decimal *d)
{
    if ((*text != '.' && *text != ',') || (d->mark && d->mark != *text))
        return text;
    int before = d->count;
    d->mark = *text;
    text = take_digits(text + 1, d);
    d->exponent = before - d->count;
    return text;
}

static const char *take_exponent(const char *text, struct decimal *d)
{
    if (*text != 'e' && *text != 'E')
        return text;
    bool negative;
    const char *next = skip_sign(text + 1, &negative);
    if (!is_digit(*next))
        return text;
    int power = 0;
    for (; is_digit(*next) && power < 10000; next++)
        power = 10 * power + (*next - '0');
    d->exponent += negative ? -power : power;
    return next;
}

/* One operation on two exact doubles rounds correctly, and is several times faster than strtod(). */
static double nearest_double(struct decimal *d)
{
    static const double powers[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (d->count <= EXACT_DIGITS && abs(d->exponent) <= EXACT_POWER)
        return d->exponent < 0 ? (double)d->whole / powers[-d->exponent]
                               : (double)d->whole * powers[d->exponent];
    snprintf(d->digits + d->count, sizeof(d->digits) - (size_t)d->count, "e%d", d->exponent);
    return strtod(d->digits, nullptr);
}

const char *text_to_number_among(const char *text, char *mark, double *value)
{
    struct decimal d;
    d.count = d.exponent = 0;
    d.whole = 0;
    d.mark = 0;

    bool negative;
    text = take_digits(skip_sign(text, &negative), &d);
    text = take_exponent(take_fraction(take_thousands(text, &d), &d), &d);
    if (*text || d.count == 0)
        return not_a_number;
    if (d.mark && *mark && d.mark != *mark)
        return "mixes decimal points and commas with the values before it: use one, and no thousands marks";
    double size = nearest_double(&d);
    if (!isfinite(size))
        return "is too large: check the exponent";
    if (d.mark)
        *mark = d.mark;
    *value = negative ? -size : size;
    return nullptr;
}

static bool could_be_thousands(const char *text, char mark)
{
    bool negative;
    text = skip_sign(text, &negative);
    size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= 3 && *text != '0' && text[lead] == mark && is_group(text + lead + 1) &&
           text[lead + 4] == '\0';
}

const char *text_to_number(const char *text, double *value)
{
    char mark = 0;
    return could_be_thousands(text, ',') ? ambiguous : text_to_number_among(text, &mark, value);
}

const char *text_to_uint32(const char *text, uint32_t *value)
{
    double number;
    if (could_be_thousands(text, ',') || could_be_thousands(text, '.'))
        return "could be thousands or a fraction: write digits alone";
    if (text_to_number(text, &number) || number < 0 || number > UINT32_MAX || number != floor(number))
        return "is not a whole number from 0 to 4294967295: write digits alone";
    *value = (uint32_t)number;
    return nullptr;
}

const char *text_to_whole(const char *text, uint32_t *value)
{
    if (text[0] != '0' || (text[1] != 'x' && text[1] != 'X'))
        return text_to_uint32(text, value);
    size_t digits = strspn(text + 2, "0123456789abcdefABCDEF");
    *value = (uint32_t)strtoul(text, nullptr, 16);
    return digits >= 1 && digits <= 8 && !text[2 + digits] ? nullptr : "is not a number: write one like 0x2e";
}
