#include "logs/dataflash.h"

#include "base/units.h"

#include <stdlib.h>
#include <string.h>

#define START "\xa3\x95"
#define START_SIZE 2
#define HEADER_SIZE 3 /* the start, and the type */
#define FORMAT_TYPE 0x80

/* The body of a FMT message. No text needs a closing zero. */
struct definition {
    uint8_t type, size;
    char name[4], codes[16], labels[64];
};

struct dataflash {
    uint8_t sizes[UINT8_MAX + 1];                    /* with the header; 0 if the type is not defined */
    const struct log_format *formats[UINT8_MAX + 1]; /* NULL unless it is wanted */
    struct log_format wanted[];                      /* one for each topic */
};

static const struct code {
    char letter;
    enum log_type type;
    size_t width;
    double scale;
} codes[] = {{'b', LOG_SIGNED, 1, 1},    {'B', LOG_UNSIGNED, 1, 1},    {'M', LOG_UNSIGNED, 1, 1},
             {'h', LOG_SIGNED, 2, 1},    {'H', LOG_UNSIGNED, 2, 1},    {'i', LOG_SIGNED, 4, 1},
             {'I', LOG_UNSIGNED, 4, 1},  {'q', LOG_SIGNED, 8, 1},      {'Q', LOG_UNSIGNED, 8, 1},
             {'c', LOG_SIGNED, 2, 0.01}, {'C', LOG_UNSIGNED, 2, 0.01}, {'L', LOG_SIGNED, 4, 1e-7},
             {'e', LOG_SIGNED, 4, 0.01}, {'E', LOG_UNSIGNED, 4, 0.01}, {'f', LOG_REAL, 4, 1},
             {'d', LOG_REAL, 8, 1},      {'g', LOG_OPAQUE, 2, 1},      {'n', LOG_OPAQUE, 4, 1},
             {'N', LOG_OPAQUE, 16, 1},   {'Z', LOG_OPAQUE, 64, 1},     {'a', LOG_OPAQUE, 64, 1}};

/* A log from a flash chip may have a page's header before its first message. */
bool dataflash_recognise(const uint8_t *bytes, size_t len)
{
    static const char first[] = START "\x80", own_format[] = START "\x80\x80\x59"
                                                                   "FMT";
    return (len >= HEADER_SIZE && memcmp(bytes, first, HEADER_SIZE) == 0) ||
           memmem(bytes, len < 4096 ? len : 4096, own_format, strlen(own_format));
}

static const struct code *find_code(char letter)
{
    for (size_t i = 0; i < ARRAY_LEN(codes); i++)
        if (codes[i].letter == letter)
            return &codes[i];
    return nullptr;
}

/* The fields after one of an unknown type cannot be placed, but the message can still be passed over. */
static void define(struct dataflash *log, const struct log_topic *topics, const uint8_t *body)
{
    struct definition d;
    char labels[sizeof(d.labels) + 1] = "";
    memcpy(&d, body, sizeof(d));
    memcpy(labels, d.labels, sizeof(d.labels));
    if (d.type == FORMAT_TYPE || d.size < HEADER_SIZE)
        return;
    const struct log_topic *topic = log_topic_find(topics, d.name, strnlen(d.name, sizeof(d.name)));
    struct log_format *format = topic ? &log->wanted[topic - topics] : nullptr;
    log->sizes[d.type] = d.size;
    log->formats[d.type] = format;
    if (!format)
        return;
    format->topic = topic;
    format->count = 0;

    const struct code *code;
    const char *label = labels;
    for (size_t i = 0, offset = 0; i < sizeof(d.codes) && (code = find_code(d.codes[i])); i++) {
        size_t len = strcspn(label, ",");
        log_format_add(format, label, len,
                       (struct log_field){.type = code->type,
                                          .offset = offset,
                                          .width = code->width,
                                          .count = 1,
                                          .scale = code->scale});
        label += len + (label[len] == ',');
        offset += code->width;
    }
}

/* The size of the message that starts here, or 0. */
static size_t message_size(const struct dataflash *log, const uint8_t *bytes, size_t available)
{
    if (memcmp(bytes, START, available < START_SIZE ? available : START_SIZE) != 0)
        return 0;
    return available < HEADER_SIZE ? HEADER_SIZE : log->sizes[bytes[START_SIZE]];
}

/* Messages have no check sum. One that lost its end has the start of another within it. */
static bool is_whole(const uint8_t *bytes, size_t size, size_t available)
{
    if (available < size + START_SIZE || memcmp(bytes + size, START, START_SIZE) == 0)
        return true;
    bool blank_follows = bytes[size] == bytes[size + 1] && (bytes[size] == 0 || bytes[size] == UINT8_MAX);
    return blank_follows && !memmem(bytes + START_SIZE, size - START_SIZE, START, START_SIZE);
}

int dataflash_read(struct log_file *file, const struct log_topic *topics, void *context)
{
    size_t count = 0;
    while (topics[count].name)
        count++;
    struct dataflash *log = calloc(1, sizeof(*log) + count * sizeof(*log->wanted));
    if (!log)
        return text_system_error(file->error, file->path, "read it");
    log->sizes[FORMAT_TYPE] = HEADER_SIZE + sizeof(struct definition);
    const uint8_t *bytes;
    for (size_t available; (available = log_file_peek(file, &bytes)) > 0;) {
        size_t size = message_size(log, bytes, available);
        file->cut_short |= size > available;
        if (size == 0 || size > available || !is_whole(bytes, size, available)) {
            log_file_discard(file, 1);
            continue;
        }
        const struct log_format *format = log->formats[bytes[START_SIZE]];
        if (bytes[START_SIZE] == FORMAT_TYPE)
            define(log, topics, bytes + HEADER_SIZE);
        else if (format)
            format->topic->read(context,
                                &(struct log_message){format, 0, bytes + HEADER_SIZE, size - HEADER_SIZE});
        log_file_take(file, size);
    }
    free(log);
    return 0;
}
