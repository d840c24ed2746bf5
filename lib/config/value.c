/* The values of options, from text and back. */
#include "config/options.h"

#include "config/address.h"
#include "text/number.h"
#include "text/reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static_assert(sizeof(enum link_transport) == sizeof(int), "a choice is stored as an int");

#define RAD_PER_DEGREE (M_PI / 180)
#define UNKNOWN "unknown"

/* One attempt to read a value. */
struct reading {
    const struct option_spec *option;
    void *field;
    char *why;
};

[[gnu::format(printf, 2, 3)]]
static bool refuse(const struct reading *reading, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reading->why, OPTION_WHY_SIZE, format, arguments);
    va_end(arguments);
    return false;
}

static bool check_limits(const struct reading *reading, const char *text, double value)
{
    const struct option_spec *option = reading->option;
    if (value >= option->min && value <= option->max)
        return true;
    if (strcmp(option->name, "version") == 0 && value > option->max)
        return refuse(reading, "%s is newer than this program: upgrade sribo", text);
    return refuse(reading, "%s is out of range: write a value from %.10g to %.10g%s%s", text, option->min,
                  option->max, option->unit ? " " : "", option->unit ? option->unit : "");
}

static bool parse_whole(const struct reading *reading, const char *text)
{
    uint32_t *value = reading->field;
    const char *complaint = text_to_whole(text, value);
    return complaint ? refuse(reading, "\"%s\" %s", text, complaint) : check_limits(reading, text, *value);
}

static bool parse_real(const struct reading *reading, const char *text, double *value)
{
    if (reading->option->may_be_unknown && strcasecmp(text, UNKNOWN) == 0) {
        *value = NAN;
        return true;
    }
    const char *complaint = text_to_number(text, value);
    return complaint ? refuse(reading, "\"%s\" %s", text, complaint) : check_limits(reading, text, *value);
}

static bool parse_angle(const struct reading *reading, const char *text)
{
    double degrees;
    if (!parse_real(reading, text, &degrees))
        return false;
    *(double *)reading->field = degrees * RAD_PER_DEGREE;
    return true;
}

/* Cuts in place, keeps up to `room` parts and counts them all. A comma that ends a part is dropped. */
static size_t split(char *text, const char *separators, char **parts, size_t room)
{
    size_t count = 0;
    char *rest;
    for (char *part = strtok_r(text, separators, &rest); part; part = strtok_r(nullptr, separators, &rest)) {
        size_t len = strlen(part);
        if (part[len - 1] == ',')
            part[len - 1] = '\0';
        if (*part && count++ < room)
            parts[count - 1] = part;
    }
    return count;
}

/* A comma between digits separates only if nothing else does; otherwise it is a decimal mark. */
static bool parse_vector(const struct reading *reading, char *text)
{
    char *parts[3];
    size_t count = split(text, " \t;", parts, 3);
    if (count == 1)
        count = split(parts[0], ",", parts, 3);
    if (count != 3)
        return refuse(reading, "needs three numbers: write them like 0.1 0 -0.05");
    for (int k = 0; k < 3; k++)
        if (!parse_real(reading, parts[k], (double *)reading->field + k))
            return false;
    return true;
}

static int index_of(const char *const *words, const char *text)
{
    for (int i = 0; words[i]; i++)
        if (strcasecmp(words[i], text) == 0)
            return i;
    return -1;
}

static bool parse_switch(const struct reading *reading, const char *text)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1", nullptr};
    int index = index_of(words, text);
    *(bool *)reading->field = index % 2 == 1;
    return index >= 0 || refuse(reading, "\"%s\" is no answer: write yes or no", text);
}

static void suggest(const struct reading *reading, const char *word)
{
    size_t used = strlen(reading->why);
    snprintf(reading->why + used, OPTION_WHY_SIZE - used, " %s", word);
}

static bool parse_choice(const struct reading *reading, const char *text)
{
    int index = index_of(reading->option->choices, text);
    if (index >= 0 && reading->option->type == OPTION_SWITCH)
        *(bool *)reading->field = index;
    else if (index >= 0)
        memcpy(reading->field, &index, sizeof(index));
    if (index >= 0)
        return true;
    refuse(reading, "\"%s\" is unknown: write one of", text);
    for (const char *const *word = reading->option->choices; *word; word++)
        suggest(reading, *word);
    return false;
}

static bool parse_driver(const struct reading *reading, const char *text)
{
    refuse(reading, "\"%s\" is unknown: write one of", text);
    for (const struct device_driver *const *driver = device_drivers; *driver; driver++) {
        if ((*driver)->role != reading->option->role)
            continue;
        if (strcasecmp((*driver)->name, text) == 0) {
            *(const struct device_driver **)reading->field = *driver;
            return true;
        }
        suggest(reading, (*driver)->name);
    }
    return false;
}

static bool parse_text(const struct reading *reading, const char *text, char field[CONFIG_TEXT_SIZE])
{
    if (strlen(text) >= CONFIG_TEXT_SIZE)
        return refuse(reading, "is too long: keep it to %d bytes", CONFIG_TEXT_SIZE - 1);
    if (strchr(text, '"') || *text == '\'')
        return refuse(reading, "has a stray quote: put one at each end, or none");
    const char *expected = *text && reading->option->check ? reading->option->check(text) : nullptr;
    if (expected)
        return refuse(reading, "\"%s\" will not do: %s", text, expected);
    strncpy(field, text, CONFIG_TEXT_SIZE - 1);
    return true;
}

static bool is_list_separator(char c)
{
    return c == ',' || c == ';' || isblank((unsigned char)c);
}

/* Ends the first item, and returns the rest. A socket's path may hold any character, so only another endpoint
 * ends it. */
static char *cut_item(char *text)
{
    bool is_path = after_scheme(text, SCHEME_IPC);
    for (char *end = text; *end; end++) {
        char *next = end;
        while (is_list_separator(*next))
            next++;
        if (next > end &&
            (!is_path || !*next || after_scheme(next, SCHEME_IPC) || after_scheme(next, SCHEME_TCP))) {
            *end = '\0';
            return next;
        }
    }
    return text + strlen(text);
}

static bool parse_list(const struct reading *reading, char *text)
{
    struct config_list *list = reading->field;
    while (*text) {
        char *item = text;
        text = cut_item(item);
        if (!*item)
            continue;
        if (list->count >= (size_t)reading->option->max)
            return refuse(reading, "has too many entries: keep at most %.0f", reading->option->max);
        for (size_t i = 0; i < list->count; i++)
            if (strcmp(list->items[i], item) == 0)
                return refuse(reading, "lists %s twice: remove one", item);
        if (!parse_text(reading, item, list->items[list->count++]))
            return false;
    }
    return true;
}

bool option_parse(const struct option_spec *option, const char *text, void *base, char why[OPTION_WHY_SIZE])
{
    struct reading reading = {option, (char *)base + option->offset, why};
    char copy[OPTION_LINE_SIZE];
    snprintf(copy, sizeof(copy), "%s", text);
    char *value = text_unquote(copy);
    if (!*value && option->type != OPTION_TEXT && option->type != OPTION_LIST)
        return refuse(&reading, "has no value: give one, or remove the line");

    switch (option->type) {
    case OPTION_WHOLE:
        return parse_whole(&reading, value);
    case OPTION_REAL:
        return parse_real(&reading, value, reading.field);
    case OPTION_ANGLE:
        return parse_angle(&reading, value);
    case OPTION_VECTOR:
        return parse_vector(&reading, value);
    case OPTION_SWITCH:
        return option->choices ? parse_choice(&reading, value) : parse_switch(&reading, value);
    case OPTION_CHOICE:
        return parse_choice(&reading, value);
    case OPTION_DRIVER:
        return parse_driver(&reading, value);
    case OPTION_TEXT:
        return parse_text(&reading, value, reading.field);
    case OPTION_LIST:
        return parse_list(&reading, value);
    }
    return false;
}

/* Prints value / unit, in the fewest digits that give the same double back when multiplied by the unit. */
static void print_real(double value, double unit, FILE *out)
{
    char text[32];
    double quotient = value / unit;
    if (quotient * unit != value) /* it was rounded the wrong way */
        quotient = nextafter(quotient, quotient * unit < value ? INFINITY : -INFINITY);
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof(text), "%.*g", digits, quotient);
        if (strtod(text, nullptr) * unit == value)
            break;
    }
    fprintf(out, " %s", isnan(value) ? UNKNOWN : text);
}

/* Whether reading it bare could change it: the reader also trims blanks and quotes from beyond ASCII. */
static bool needs_quotes(const char *text)
{
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c <= ' ' || *c > '~' || *c == '#' || *c == ';')
            return true;
    return false;
}

static void print_text(const char *text, FILE *out)
{
    if (*text)
        fprintf(out, needs_quotes(text) ? " \"%s\"" : " %s", text);
}

static void print_value(const struct option_spec *option, const void *field, FILE *out)
{
    const struct config_list *list = field;
    int index;
    switch (option->type) {
    case OPTION_WHOLE:
        fprintf(out, " %" PRIu32, *(const uint32_t *)field);
        break;
    case OPTION_REAL:
    case OPTION_VECTOR:
        for (size_t k = 0; k < option_size(option) / sizeof(double); k++)
            print_real(((const double *)field)[k], 1, out);
        break;
    case OPTION_ANGLE:
        print_real(*(const double *)field, RAD_PER_DEGREE, out);
        break;
    case OPTION_SWITCH:
        index = *(const bool *)field;
        print_text(option->choices ? option->choices[index] : index ? "yes" : "no", out);
        break;
    case OPTION_CHOICE:
        memcpy(&index, field, sizeof(index));
        print_text(option->choices[index], out);
        break;
    case OPTION_DRIVER:
        print_text((*(const struct device_driver *const *)field)->name, out);
        break;
    case OPTION_TEXT:
        print_text(field, out);
        break;
    case OPTION_LIST:
        for (size_t i = 0; i < list->count; i++) {
            if (i > 0)
                fprintf(out, "\n%s =", option->name);
            print_text(list->items[i], out);
        }
        break;
    }
}

void option_print(const struct option_spec *option, const void *base, FILE *out)
{
    fprintf(out, "%s =", option->name);
    print_value(option, (const char *)base + option->offset, out);
    fputc('\n', out);
}

size_t option_size(const struct option_spec *option)
{
    static const size_t sizes[] = {
        [OPTION_WHOLE] = sizeof(uint32_t),
        [OPTION_REAL] = sizeof(double),
        [OPTION_ANGLE] = sizeof(double),
        [OPTION_VECTOR] = 3 * sizeof(double),
        [OPTION_SWITCH] = sizeof(bool),
        [OPTION_CHOICE] = sizeof(int),
        [OPTION_DRIVER] = sizeof(void *),
        [OPTION_TEXT] = CONFIG_TEXT_SIZE,
        [OPTION_LIST] = sizeof(struct config_list),
    };
    return sizes[option->type];
}
