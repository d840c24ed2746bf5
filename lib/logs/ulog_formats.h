/* The definitions at the head of a ULog file, such as "name:uint64_t timestamp;float[3] rate;". */
#ifndef SRIBO_LOGS_ULOG_FORMATS_H
#define SRIBO_LOGS_ULOG_FORMATS_H

#include "logs/message.h"

#define ULOG_FORMATS_MAX 2048 /* PX4 has about 250, in 100 kB; further ones are ignored */
#define ULOG_TEXT_MAX (1 << 20)

/* A message may leave off the padding at its end. */
struct ulog_size {
    uint16_t least, most;
};

/* Start from all zero. */
struct ulog_formats {
    size_t count, used;
    struct ulog_definition {
        const char *name, *fields;
        bool measured;
        struct ulog_size size; /* zero if it cannot be understood */
    } all[ULOG_FORMATS_MAX];
    char text[ULOG_TEXT_MAX];
};

void ulog_formats_add(struct ulog_formats *formats, const char *text, size_t len);
/* The size of the named message, or zero if it is not defined in full. Lists its fields too, unless `format`
 * is NULL. */
struct ulog_size ulog_formats_resolve(struct ulog_formats *formats, const char *name, size_t len,
                                      struct log_format *format);

#endif
