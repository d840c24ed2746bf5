#include "flight/mcap_index.h"
#include "flight/mcap_record.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STEP_SIZE (1 << 20)
#define FOOTER_SIZE (MCAP_PREFIX_SIZE + 20)

struct mcap_mender {
    int fd;
    uint64_t size;
    uint64_t at;        /* of the next record */
    uint64_t sound_end; /* of the last sound chunk's indexes */
    struct buffer record, out;
    /* Schemas and channels have no CRC, so they count only once a sound chunk follows them. */
    struct buffer definitions;
    unsigned channel_count;
    struct mcap_index index;
};

/* Returns 1, 0 if the file ends sooner, or a negative errno. */
static int read_at(struct mcap_mender *m, uint64_t at, size_t len)
{
    m->record.len = 0;
    uint8_t *bytes = buffer_extend(&m->record, len);
    ssize_t count = bytes ? pread(m->fd, bytes, len, (off_t)at) : -1;
    return count < 0 ? -errno : (size_t)count == len;
}

/* Writes `out`, and empties it. */
static int write_at(struct mcap_mender *m, uint64_t at)
{
    if (m->out.failed || m->index.failed)
        return -ENOMEM;
    for (size_t done = 0; done < m->out.len;) {
        ssize_t count = pwrite(m->fd, m->out.bytes + done, m->out.len - done, (off_t)(at + done));
        if (count <= 0)
            return count < 0 ? -errno : -EIO;
        done += (size_t)count;
    }
    m->out.len = 0;
    return 0;
}

/* Like read_at(), for the record at `at`, which it then passes. */
static int read_record(struct mcap_mender *m, struct cursor *content)
{
    int status = read_at(m, m->at, MCAP_PREFIX_SIZE);
    uint64_t len = status > 0 ? get_uint(m->record.bytes + 1, 8) : 0;
    if (status <= 0 || len > MCAP_RECORD_MAX)
        return status < 0 ? status : 0;
    if ((status = read_at(m, m->at, MCAP_PREFIX_SIZE + (size_t)len)) <= 0)
        return status;
    *content = (struct cursor){.at = m->record.bytes + MCAP_PREFIX_SIZE, .left = (size_t)len};
    m->at += m->record.len;
    return 1;
}

static bool has_footer(struct mcap_mender *m)
{
    size_t len = FOOTER_SIZE + MCAP_MAGIC_SIZE;
    return m->size >= len && read_at(m, m->size - len, len) > 0 && m->record.bytes[0] == MCAP_FOOTER &&
           memcmp(m->record.bytes + FOOTER_SIZE, MCAP_MAGIC, MCAP_MAGIC_SIZE) == 0;
}

/* The indexes are written again where our writer puts them, so another writer's file must be left alone. */
static int check_header(struct mcap_mender *m, const char *library)
{
    struct cursor content;
    int status = read_at(m, 0, MCAP_MAGIC_SIZE);
    if (status > 0 && memcmp(m->record.bytes, MCAP_MAGIC, MCAP_MAGIC_SIZE) != 0)
        return -EINVAL;
    m->at = MCAP_MAGIC_SIZE;
    if (status <= 0 || (status = read_record(m, &content)) <= 0)
        return status < 0 ? status : -ENODATA;
    take_bytes(&content, take_uint(&content, 4)); /* the profile */
    struct cursor name = take_bytes(&content, take_uint(&content, 4));
    return name.left >= strlen(library) && memcmp(name.at, library, strlen(library)) == 0 ? 1 : -EINVAL;
}

static int begin(struct mcap_mender *m, const char *path, const char *library)
{
    struct stat about;
    int refusal = (m->fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK)) < 0 ? -errno : 0;
    if (refusal < 0) /* which matters only if there is something to mend */
        m->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (m->fd < 0)
        return -errno;
    if (flock(m->fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return -EBUSY;
    if (fstat(m->fd, &about) < 0 || !S_ISREG(about.st_mode))
        return -EINVAL;
    m->size = (uint64_t)about.st_size;
    if (has_footer(m))
        return 0;
    return refusal < 0 ? refusal : check_header(m, library);
}

int mcap_mender_open(struct mcap_mender **mender, const char *path, const char *library)
{
    *mender = calloc(1, sizeof(**mender));
    int status = *mender ? begin(*mender, path, library) : -ENOMEM;
    if (status <= 0) {
        mcap_mender_close(*mender);
        *mender = nullptr;
    }
    return status;
}

void mcap_mender_close(struct mcap_mender *m)
{
    if (!m)
        return;
    if (m->fd >= 0)
        close(m->fd);
    mcap_index_free(&m->index);
    buffer_free(&m->record);
    buffer_free(&m->out);
    buffer_free(&m->definitions);
    free(m);
}

static bool hold_definition(struct mcap_mender *m, struct cursor *content)
{
    if (m->definitions.len + m->record.len > MCAP_RECORD_MAX)
        return false;
    if (m->record.bytes[0] == MCAP_CHANNEL) {
        if (m->channel_count == MCAP_CHANNELS_MAX || take_uint(content, 2) != m->channel_count)
            return false;
        m->channel_count++;
    }
    buffer_add(&m->definitions, m->record.bytes, m->record.len);
    return true;
}

static void take_definitions(struct mcap_mender *m)
{
    for (size_t at = 0, len; at < m->definitions.len; at += len) {
        len = MCAP_PREFIX_SIZE + (size_t)get_uint(m->definitions.bytes + at + 1, 8);
        mcap_index_define(&m->index, m->definitions.bytes + at, len);
    }
    m->definitions.len = 0;
}

/* Whether the records are all messages on known channels. Unless `index` is NULL, they are entered there. */
static bool walk_messages(const struct mcap_mender *m, struct cursor records, struct mcap_index *index)
{
    uint64_t last_ns = m->index.last_ns;
    size_t total = records.left;
    while (records.left > 0) {
        size_t offset = total - records.left;
        uint64_t opcode = take_uint(&records, 1);
        struct cursor message = take_bytes(&records, take_uint(&records, 8));
        uint64_t channel = take_uint(&message, 2);
        take_uint(&message, 4); /* the sequence number */
        uint64_t log_ns = take_uint(&message, 8);
        if (opcode != MCAP_MESSAGE || message.overrun || channel >= m->channel_count || log_ns < last_ns)
            return false;
        last_ns = log_ns;
        if (index)
            mcap_index_message(index, (unsigned)channel, log_ns, offset);
    }
    return total > 0;
}

/* A chunk's message indexes have no CRC either, and may be torn; but they follow from the chunk. */
static int restore_indexes(struct mcap_mender *m)
{
    uint64_t at = m->at;
    m->sound_end = m->at += m->out.len;
    int status = read_at(m, at, m->out.len);
    if (status == 0 || (status > 0 && memcmp(m->record.bytes, m->out.bytes, m->out.len) != 0))
        status = write_at(m, at);
    m->out.len = 0;
    return status < 0 ? status : 1;
}

/* Returns 1 after a sound record, 0 where there is none, or a negative errno. */
static int adopt_record(struct mcap_mender *m)
{
    struct cursor content;
    uint64_t at = m->at;
    int status = read_record(m, &content);
    if (status <= 0)
        return status;
    uint8_t opcode = m->record.bytes[0];
    if (opcode != MCAP_CHUNK)
        return (opcode == MCAP_SCHEMA || opcode == MCAP_CHANNEL) && hold_definition(m, &content);

    bool compressed;
    struct cursor records = take_chunk(&content, &compressed);
    if (m->definitions.failed)
        return -ENOMEM;
    if (content.overrun || content.left > 0 || compressed || !walk_messages(m, records, nullptr))
        return 0;
    take_definitions(m);
    walk_messages(m, records, &m->index);
    mcap_index_end_chunk(&m->index, at, m->at, records.left, &m->out);
    return m->index.failed ? -ENOMEM : restore_indexes(m);
}

/* The mark goes first, so that a mending that is itself cut short is simply done again. */
static int finish(struct mcap_mender *m)
{
    if (m->index.chunk_count == 0)
        return -ENODATA;
    uint64_t rest_at = m->sound_end + MCAP_PREFIX_SIZE, end = m->size > rest_at ? m->size : rest_at;
    buffer_add_uint(&m->out, 1, MCAP_TORN_END);
    buffer_add_uint(&m->out, 8, end - rest_at);
    int status = write_at(m, m->sound_end);
    if (status < 0 || fdatasync(m->fd) < 0)
        return status < 0 ? status : -errno;
    mcap_index_end_file(&m->index, end, &m->out);
    return write_at(m, end);
}

int mcap_mend_some(struct mcap_mender *m)
{
    int status = 1;
    for (uint64_t stop = m->at + STEP_SIZE; status > 0 && m->at < stop;)
        status = adopt_record(m);
    return status == 0 ? finish(m) : status;
}

uint64_t mcap_mender_unreadable(const struct mcap_mender *m)
{
    return m->size > m->sound_end ? m->size - m->sound_end : 0;
}
