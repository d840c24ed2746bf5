#include "logs/message.h"

#include "base/bytes.h"
#include "base/geometry.h"

const struct log_topic *log_topic_find(const struct log_topic *topics, const char *name, size_t len)
{
    for (; topics->name; topics++)
        if (strlen(topics->name) == len && memcmp(topics->name, name, len) == 0)
            return topics;
    return nullptr;
}

void log_format_add(struct log_format *format, const char *name, size_t len, struct log_field field)
{
    if (format->count == LOG_FIELDS_MAX || len >= LOG_NAME_SIZE)
        return;
    memcpy(field.name, name, len);
    field.name[len] = '\0';
    format->fields[format->count++] = field;
}

static const struct log_field *find_field(const struct log_message *message, const char *name)
{
    const struct log_format *format = message->format;
    for (const struct log_field *field = format->fields; field < format->fields + format->count; field++)
        if (field->name[0] == name[0] && strcmp(field->name, name) == 0)
            return field->offset + field->width * field->count <= message->len ? field : nullptr;
    return nullptr;
}

static double get_double(const uint8_t *bytes)
{
    uint64_t bits = get_uint(bytes, sizeof(bits));
    double value;
    memcpy(&value, &bits, sizeof(value));
    return value;
}

static double element(const struct log_message *message, const struct log_field *field, size_t index)
{
    if (!field || field->type == LOG_OPAQUE || index >= field->count)
        return NAN;
    const uint8_t *at = message->bytes + field->offset + index * field->width;
    if (field->type == LOG_REAL)
        return field->width == sizeof(float) ? get_float(at) : get_double(at);
    return field->scale * (field->type == LOG_SIGNED ? (double)get_int(at, field->width)
                                                     : (double)get_uint(at, field->width));
}

double log_number(const struct log_message *message, const char *name)
{
    return log_number_or(message, name, NAN);
}

double log_number_or(const struct log_message *message, const char *name, double missing)
{
    const struct log_field *field = find_field(message, name);
    return field ? element(message, field, 0) : missing;
}

bool log_array(const struct log_message *message, const char *name, size_t count, double *values)
{
    const struct log_field *field = find_field(message, name);
    for (size_t i = 0; i < count; i++)
        values[i] = element(message, field, i);
    return all_finite(values, count);
}

bool log_vector(const struct log_message *message, const char *x, const char *y, const char *z,
                double values[3])
{
    values[0] = log_number(message, x);
    values[1] = log_number(message, y);
    values[2] = log_number(message, z);
    return all_finite(values, 3);
}

bool log_text_is(const struct log_message *message, const char *name, const char *text)
{
    const struct log_field *field = find_field(message, name);
    size_t room = field ? field->width * field->count : 0;
    return room > 0 && strlen(text) <= room &&
           strncmp((const char *)message->bytes + field->offset, text, room) == 0;
}
