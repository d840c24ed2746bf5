/* A message of a log that describes its own formats, as ULog and DataFlash do. Fields are found by name, so
 * that any version of the firmware can be read. */
#ifndef SRIBO_LOGS_MESSAGE_H
#define SRIBO_LOGS_MESSAGE_H

#include <stddef.h>
#include <stdint.h>

#define LOG_FIELDS_MAX 128 /* of a message that is read; later ones count as missing */
#define LOG_NAME_SIZE 40

enum log_type {
    LOG_OPAQUE, /* text, or a nested message */
    LOG_SIGNED,
    LOG_UNSIGNED,
    LOG_REAL
};

struct log_field {
    char name[LOG_NAME_SIZE];
    enum log_type type;
    size_t offset, width, count;
    double scale;
};

struct log_message;

/* A message that is wanted. A list of them ends with {0}, and has the better of two sources first. */
struct log_topic {
    const char *name;
    void (*read)(void *context, const struct log_message *message);
};

struct log_format {
    const struct log_topic *topic;
    size_t count;
    struct log_field fields[LOG_FIELDS_MAX];
};

struct log_message {
    const struct log_format *format;
    unsigned instance; /* ULog's; DataFlash has it in a field */
    const uint8_t *bytes;
    size_t len;
};

/* NULL if the list does not have it. */
const struct log_topic *log_topic_find(const struct log_topic *topics, const char *name, size_t len);
/* `name` has `len` characters. */
void log_format_add(struct log_format *format, const char *name, size_t len, struct log_field field);

/* NaN if the message has no such number. */
double log_number(const struct log_message *message, const char *name);
double log_number_or(const struct log_message *message, const char *name, double missing);
/* The first `count` of an array, or three fields by name. Both return whether all are finite. */
bool log_array(const struct log_message *message, const char *name, size_t count, double *values);
bool log_vector(const struct log_message *message, const char *x, const char *y, const char *z,
                double values[3]);
bool log_text_is(const struct log_message *message, const char *name, const char *text);

#endif
