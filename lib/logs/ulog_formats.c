#include "logs/ulog_formats.h"

#include "base/units.h"

#include <stdlib.h>
#include <string.h>

#define NESTING_MAX 8
#define PADDING "_padding"

static const struct {
    const char *name;
    enum log_type type;
    size_t width;
} basic_types[] = {
    {"float", LOG_REAL, 4},        {"double", LOG_REAL, 8},       {"bool", LOG_UNSIGNED, 1},
    {"char", LOG_OPAQUE, 1},       {"int8_t", LOG_SIGNED, 1},     {"int16_t", LOG_SIGNED, 2},
    {"int32_t", LOG_SIGNED, 4},    {"int64_t", LOG_SIGNED, 8},    {"uint8_t", LOG_UNSIGNED, 1},
    {"uint16_t", LOG_UNSIGNED, 2}, {"uint32_t", LOG_UNSIGNED, 4}, {"uint64_t", LOG_UNSIGNED, 8}};

void ulog_formats_add(struct ulog_formats *formats, const char *text, size_t len)
{
    const char *colon = memchr(text, ':', len);
    if (!colon || formats->count == ULOG_FORMATS_MAX || len >= ULOG_TEXT_MAX - formats->used)
        return;
    char *copy = memcpy(formats->text + formats->used, text, len);
    copy[len] = copy[colon - text] = '\0';
    formats->all[formats->count++] =
        (struct ulog_definition){.name = copy, .fields = copy + (colon - text) + 1};
    formats->used += len + 1;
}

static bool is_named(const char *known, const char *name, size_t len)
{
    return strlen(known) == len && memcmp(known, name, len) == 0;
}

static struct ulog_definition *find(struct ulog_formats *formats, const char *name, size_t len)
{
    for (size_t i = 0; i < formats->count; i++)
        if (is_named(formats->all[i].name, name, len))
            return &formats->all[i];
    return nullptr;
}

/* The width is zero if the type is unknown, or is a message that has not been measured. */
static struct log_field read_type(struct ulog_formats *formats, const char *text,
                                  struct ulog_definition **nested)
{
    size_t len = strcspn(text, "[ ;");
    struct log_field field = {.count = text[len] == '[' ? strtoul(text + len + 1, nullptr, 10) : 1,
                              .scale = 1};
    for (size_t i = 0; i < ARRAY_LEN(basic_types); i++)
        if (is_named(basic_types[i].name, text, len)) {
            field.type = basic_types[i].type;
            field.width = basic_types[i].width;
        }
    *nested = field.width ? nullptr : find(formats, text, len);
    if (*nested)
        field.width = (*nested)->size.most;
    return field;
}

/* Each nested message is measured once, which also ends a loop of them. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than NESTING_MAX */
static struct ulog_size measure(struct ulog_formats *formats, const char *text, struct log_format *format,
                                int depth)
{
    size_t least = 0, offset = 0;
    for (size_t len; (len = strcspn(text, ";")) > 0; text += len + (text[len] == ';')) {
        struct ulog_definition *nested;
        struct log_field field = read_type(formats, text, &nested);
        if (nested && !nested->measured && depth < NESTING_MAX) {
            nested->measured = true;
            nested->size = measure(formats, nested->fields, nullptr, depth + 1);
            field.width = nested->size.most;
        }
        const char *space = memchr(text, ' ', len);
        if (!space || field.width == 0 || field.count > (UINT16_MAX - offset) / field.width)
            return (struct ulog_size){0};
        field.offset = offset;
        offset += field.width * field.count;
        if (strncmp(space + 1, PADDING, strlen(PADDING)) == 0)
            continue;
        least = field.offset + (nested ? 0 : field.width * field.count);
        if (format)
            log_format_add(format, space + 1, (size_t)(text + len - space - 1), field);
    }
    return (struct ulog_size){(uint16_t)least, (uint16_t)offset};
}

struct ulog_size ulog_formats_resolve(struct ulog_formats *formats, const char *name, size_t len,
                                      struct log_format *format)
{
    struct ulog_definition *definition = find(formats, name, len);
    if (definition && (format || !definition->measured)) {
        definition->measured = true;
        definition->size = measure(formats, definition->fields, format, 0);
    }
    return definition ? definition->size : (struct ulog_size){0};
}
