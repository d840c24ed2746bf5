#include "logs/ulog.h"

#include "base/bytes.h"
#include "logs/ulog_formats.h"

#include <stdlib.h>

#define MAGIC "ULog\x01\x12\x35"
#define FILE_HEADER_SIZE 16
#define HEADER_SIZE 3 /* a message's length and type */
#define ID_SIZE 2
#define FLAGS_SIZE 40
#define DATA_APPENDED 1
#define APPENDIXES 3
#define WANTED_MAX 32 /* instances of wanted topics; further ones are not read */

static const uint8_t sync_magic[] = {0x2f, 0x73, 0x13, 0x20, 0x25, 0x0c, 0xbb, 0x12};

struct subscription {
    struct ulog_size size;
    uint8_t instance;
    uint8_t wanted; /* one more than its place in `wanted`, or 0 */
};

struct ulog {
    struct log_file *file;
    const struct log_topic *topics;
    void *context;
    bool in_step;                  /* the bytes before were a message */
    uint64_t appended[APPENDIXES]; /* where messages start anew, perhaps after half of one */
    size_t wanted_count;
    struct log_format wanted[WANTED_MAX];
    struct subscription subscriptions[UINT16_MAX + 1];
    struct ulog_formats formats;
};

bool ulog_recognise(const uint8_t *bytes, size_t len)
{
    return len >= FILE_HEADER_SIZE && memcmp(bytes, MAGIC, strlen(MAGIC)) == 0;
}

static int read_flags(struct ulog *ulog, const uint8_t *body, size_t len)
{
    uint64_t incompatible = len >= FLAGS_SIZE ? get_uint(body + 8, 8) : 0;
    if (incompatible & ~(uint64_t)DATA_APPENDED)
        return text_error(ulog->file->error, ulog->file->path, 0,
                          "it uses a feature of ULog that this release does not know: upgrade Sribo");
    for (size_t i = 0; incompatible && i < APPENDIXES; i++)
        ulog->appended[i] = get_uint(body + 16 + 8 * i, 8);
    return 0;
}

static void subscribe(struct ulog *ulog, const uint8_t *body, size_t len)
{
    const char *name = (const char *)body + 1 + ID_SIZE;
    size_t name_len = strnlen(name, len - 1 - ID_SIZE);
    struct subscription *subscription = &ulog->subscriptions[get_uint(body + 1, ID_SIZE)];
    const struct log_topic *topic = log_topic_find(ulog->topics, name, name_len);
    struct log_format *format =
        topic && ulog->wanted_count < WANTED_MAX ? &ulog->wanted[ulog->wanted_count++] : nullptr;
    *subscription = (struct subscription){
        .size = ulog_formats_resolve(&ulog->formats, name, name_len, format), .instance = body[0]};
    if (format && subscription->size.most > 0) {
        format->topic = topic;
        subscription->wanted = (uint8_t)ulog->wanted_count;
    }
}

static void deliver(const struct ulog *ulog, const uint8_t *body, size_t len)
{
    const struct subscription *subscription = &ulog->subscriptions[get_uint(body, ID_SIZE)];
    if (!subscription->wanted)
        return;
    const struct log_format *format = &ulog->wanted[subscription->wanted - 1];
    format->topic->read(ulog->context,
                        &(struct log_message){format, subscription->instance, body + ID_SIZE, len - ID_SIZE});
}

static int take_message(struct ulog *ulog, uint8_t type, const uint8_t *body, size_t len)
{
    if (type == 'B' && ulog->file->offset == FILE_HEADER_SIZE)
        return read_flags(ulog, body, len);
    if (type == 'F')
        ulog_formats_add(&ulog->formats, (const char *)body, len);
    if (type == 'A' && len > 1 + ID_SIZE)
        subscribe(ulog, body, len);
    if (type == 'D' && len >= ID_SIZE)
        deliver(ulog, body, len);
    return 0;
}

static bool is_type(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z';
}

/* Messages have no check sum. Data of the size that their format gives are believed anywhere, and so is a
 * sync message. Any other, even of an unknown type, must lie between two messages. */
static bool is_sound(const struct ulog *ulog, const uint8_t *bytes, size_t size, size_t available)
{
    const uint8_t *body = bytes + HEADER_SIZE;
    size_t len = size - HEADER_SIZE;
    if (bytes[2] == 'D' && len >= ID_SIZE) {
        struct ulog_size known = ulog->subscriptions[get_uint(body, ID_SIZE)].size;
        if (known.most > 0)
            return len - ID_SIZE >= known.least && len - ID_SIZE <= known.most;
    }
    if (bytes[2] == 'S' && len == sizeof(sync_magic) && memcmp(body, sync_magic, len) == 0)
        return true;
    bool is_data = ulog->wanted_count > 0; /* before that, there is nothing else to find one's place by */
    return (ulog->in_step || !is_data) && is_type(bytes[2]) &&
           (available < size + HEADER_SIZE || is_type(bytes[size + 2]));
}

/* Returns 1, 0 at the end, or a negative errno. */
static int step(struct ulog *ulog)
{
    struct log_file *file = ulog->file;
    const uint8_t *bytes;
    size_t available = log_file_peek(file, &bytes);
    bool at_appendix = false;
    for (size_t i = 0; i < APPENDIXES; i++) {
        at_appendix |= ulog->appended[i] == file->offset;
        if (ulog->appended[i] > file->offset && ulog->appended[i] - file->offset < available)
            available = ulog->appended[i] - file->offset;
    }
    if (available == 0)
        return 0;
    ulog->in_step |= at_appendix;

    size_t size = HEADER_SIZE + (available < HEADER_SIZE ? 0 : get_uint(bytes, 2));
    if (size > available || !is_sound(ulog, bytes, size, available)) {
        file->cut_short |= ulog->in_step && size > available;
        ulog->in_step = false;
        log_file_discard(file, 1);
        return 1;
    }
    int status = take_message(ulog, bytes[2], bytes + HEADER_SIZE, size - HEADER_SIZE);
    ulog->in_step = true;
    log_file_take(file, size);
    return status < 0 ? status : 1;
}

int ulog_read(struct log_file *file, const struct log_topic *topics, void *context)
{
    const uint8_t *bytes;
    if (log_file_peek(file, &bytes) < FILE_HEADER_SIZE)
        return 0;
    struct ulog *ulog = calloc(1, sizeof(*ulog));
    if (!ulog)
        return text_system_error(file->error, file->path, "read it");
    ulog->file = file;
    ulog->topics = topics;
    ulog->context = context;
    ulog->in_step = true;
    log_file_take(file, FILE_HEADER_SIZE);
    int status;
    while ((status = step(ulog)) > 0)
        continue;
    free(ulog);
    return status;
}
