#include "base/bytes.h"
#include "base/crc32.h"
#include "flight/buffer.h"
#include "flight/mcap.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CHUNK_FULL (256 << 10)
#define INDEX_ENTRY_SIZE 16
#define CLOSING_PER_CHANNEL 35 /* a message index, its place in the chunk index, and a count */
#define CLOSING_FIXED 400      /* a chunk's head and index, statistics, summary offsets and the footer */

struct channel {
    char topic[MCAP_TOPIC_SIZE];
    uint64_t messages;
    struct buffer index; /* of the open chunk */
};

struct mcap_writer {
    int fd, status;
    uint64_t written;
    struct buffer out;   /* follows what is written */
    struct buffer chunk; /* the open chunk's messages */
    size_t chunk_messages;
    uint64_t first_ns, chunk_first_ns, last_ns;

    /* For the summary. */
    struct buffer schemas, channels, chunk_indexes;
    unsigned schema_count, channel_count, chunk_count;
    uint64_t messages;
    struct channel channel[MCAP_CHANNELS_MAX];
};

/* Leaves room for a length of `size` bytes, which end_length() fills in. */
static size_t begin_length(struct buffer *b, size_t size)
{
    buffer_add_uint(b, size, 0);
    return b->len;
}

static void end_length(struct buffer *b, size_t start, size_t size)
{
    if (!b->failed)
        put_uint(b->bytes + start - size, size, b->len - start);
}

static size_t begin_record(struct buffer *b, enum mcap_opcode opcode)
{
    buffer_add_uint(b, 1, opcode);
    return begin_length(b, 8);
}

static void end_record(struct buffer *b, size_t start)
{
    end_length(b, start, 8);
}

static void add_counted(struct buffer *b, const void *bytes, size_t len)
{
    buffer_add_uint(b, 4, len);
    buffer_add(b, bytes, len);
}

static void add_string(struct buffer *b, const char *text)
{
    add_counted(b, text, strlen(text));
}

static uint64_t position(const struct mcap_writer *w)
{
    return w->written + w->out.len;
}

/* Schemas and channels stand both before their first use and in the summary. */
static void end_definition(struct mcap_writer *w, struct buffer *list, size_t start)
{
    end_record(list, start);
    if (!list->failed)
        buffer_add(&w->out, list->bytes + start - MCAP_PREFIX_SIZE, list->len - start + MCAP_PREFIX_SIZE);
}

struct mcap_writer *mcap_writer_new(int fd, const char *library)
{
    struct mcap_writer *w = calloc(1, sizeof(*w));
    if (!w)
        return NULL;
    w->fd = fd;
    buffer_add(&w->out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
    size_t start = begin_record(&w->out, MCAP_HEADER);
    add_string(&w->out, ""); /* no profile */
    add_string(&w->out, library);
    end_record(&w->out, start);
    return w;
}

unsigned mcap_add_schema(struct mcap_writer *w, const char *name, const uint8_t *descriptors, size_t len)
{
    size_t start = begin_record(&w->schemas, MCAP_SCHEMA);
    buffer_add_uint(&w->schemas, 2, ++w->schema_count);
    add_string(&w->schemas, name);
    add_string(&w->schemas, "protobuf");
    add_counted(&w->schemas, descriptors, len);
    end_definition(w, &w->schemas, start);
    return w->schema_count;
}

int mcap_channel(struct mcap_writer *w, const char *topic, unsigned schema)
{
    for (unsigned id = 0; id < w->channel_count; id++)
        if (strcmp(w->channel[id].topic, topic) == 0)
            return (int)id;
    if (w->channel_count == MCAP_CHANNELS_MAX)
        return -1;

    snprintf(w->channel[w->channel_count].topic, MCAP_TOPIC_SIZE, "%s", topic);
    size_t start = begin_record(&w->channels, MCAP_CHANNEL);
    buffer_add_uint(&w->channels, 2, w->channel_count);
    buffer_add_uint(&w->channels, 2, schema);
    add_string(&w->channels, topic);
    add_string(&w->channels, "protobuf");
    buffer_add_uint(&w->channels, 4, 0); /* no metadata */
    end_definition(w, &w->channels, start);
    return (int)w->channel_count++;
}

void mcap_add_message(struct mcap_writer *w, int id, int64_t t_ns, const uint8_t *data, size_t len)
{
    struct channel *channel = &w->channel[id];
    if (w->status < 0)
        return;
    if (t_ns > 0 && (uint64_t)t_ns > w->last_ns)
        w->last_ns = (uint64_t)t_ns;
    if (w->messages++ == 0)
        w->first_ns = w->last_ns;
    if (w->chunk_messages++ == 0)
        w->chunk_first_ns = w->last_ns;
    buffer_add_uint(&channel->index, 8, w->last_ns);
    buffer_add_uint(&channel->index, 8, w->chunk.len);

    size_t start = begin_record(&w->chunk, MCAP_MESSAGE);
    buffer_add_uint(&w->chunk, 2, (uint64_t)id);
    buffer_add_uint(&w->chunk, 4, ++channel->messages);
    buffer_add_uint(&w->chunk, 8, w->last_ns); /* logged */
    buffer_add_uint(&w->chunk, 8, w->last_ns); /* published */
    buffer_add(&w->chunk, data, len);
    end_record(&w->chunk, start);
    if (w->chunk.failed || channel->index.failed)
        w->status = -ENOMEM;
    else if (w->chunk.len >= CHUNK_FULL)
        mcap_flush(w);
}

static void emit_chunk(struct mcap_writer *w)
{
    size_t start = begin_record(&w->out, MCAP_CHUNK);
    buffer_add_uint(&w->out, 8, w->chunk_first_ns);
    buffer_add_uint(&w->out, 8, w->last_ns);
    buffer_add_uint(&w->out, 8, w->chunk.len);
    buffer_add_uint(&w->out, 4, crc32_of(w->chunk.bytes, w->chunk.len));
    add_string(&w->out, ""); /* no compression */
    buffer_add_uint(&w->out, 8, w->chunk.len);
    buffer_add(&w->out, w->chunk.bytes, w->chunk.len);
    end_record(&w->out, start);
}

/* Also notes, in the chunk index that is being built, where each one went. */
static void emit_message_indexes(struct mcap_writer *w)
{
    size_t map = begin_length(&w->chunk_indexes, 4);
    for (unsigned id = 0; id < w->channel_count; id++) {
        struct buffer *index = &w->channel[id].index;
        if (index->len == 0)
            continue;
        buffer_add_uint(&w->chunk_indexes, 2, id);
        buffer_add_uint(&w->chunk_indexes, 8, position(w));
        size_t start = begin_record(&w->out, MCAP_MESSAGE_INDEX);
        buffer_add_uint(&w->out, 2, id);
        add_counted(&w->out, index->bytes, index->len);
        end_record(&w->out, start);
        index->len = 0;
    }
    end_length(&w->chunk_indexes, map, 4);
}

static void end_chunk(struct mcap_writer *w)
{
    struct buffer *index = &w->chunk_indexes;
    uint64_t chunk_at = position(w);
    emit_chunk(w);
    uint64_t indexes_at = position(w);

    size_t start = begin_record(index, MCAP_CHUNK_INDEX);
    buffer_add_uint(index, 8, w->chunk_first_ns);
    buffer_add_uint(index, 8, w->last_ns);
    buffer_add_uint(index, 8, chunk_at);
    buffer_add_uint(index, 8, indexes_at - chunk_at);
    emit_message_indexes(w);
    buffer_add_uint(index, 8, position(w) - indexes_at);
    add_string(index, "");
    buffer_add_uint(index, 8, w->chunk.len); /* as stored */
    buffer_add_uint(index, 8, w->chunk.len); /* unpacked */
    end_record(index, start);

    w->chunk_count++;
    w->chunk.len = w->chunk_messages = 0;
}

int mcap_flush(struct mcap_writer *w)
{
    if (w->status == 0 && w->chunk_messages > 0)
        end_chunk(w);
    if (w->out.failed || w->schemas.failed || w->channels.failed || w->chunk_indexes.failed)
        w->status = -ENOMEM;
    for (size_t done = 0; w->status == 0 && done < w->out.len;) {
        ssize_t count = write(w->fd, w->out.bytes + done, w->out.len - done);
        if (count > 0) {
            done += (size_t)count;
            w->written += (uint64_t)count;
        } else if (count == 0 || errno != EINTR) {
            w->status = count == 0 ? -EIO : -errno;
        }
    }
    w->out.len = 0;
    return w->status;
}

int mcap_writer_status(const struct mcap_writer *w)
{
    return w->status;
}

uint64_t mcap_writer_size(const struct mcap_writer *w)
{
    return position(w) + w->chunk.len + w->chunk_messages * INDEX_ENTRY_SIZE + w->schemas.len +
           w->channels.len + w->chunk_indexes.len + w->channel_count * CLOSING_PER_CHANNEL + CLOSING_FIXED;
}

static void describe(const struct mcap_writer *w, struct buffer *b)
{
    size_t start = begin_record(b, MCAP_STATISTICS);
    buffer_add_uint(b, 8, w->messages);
    buffer_add_uint(b, 2, w->schema_count);
    buffer_add_uint(b, 4, w->channel_count);
    buffer_add_uint(b, 4, 0); /* attachments */
    buffer_add_uint(b, 4, 0); /* metadata */
    buffer_add_uint(b, 4, w->chunk_count);
    buffer_add_uint(b, 8, w->first_ns);
    buffer_add_uint(b, 8, w->last_ns);
    size_t map = begin_length(b, 4);
    for (unsigned id = 0; id < w->channel_count; id++) {
        buffer_add_uint(b, 2, id);
        buffer_add_uint(b, 8, w->channel[id].messages);
    }
    end_length(b, map, 4);
    end_record(b, start);
}

/* Returns where the offsets of the summary's groups begin. */
static uint64_t emit_summary(struct mcap_writer *w)
{
    struct buffer statistics = {0}, offsets = {0};
    describe(w, &statistics);
    const struct buffer *groups[] = {&w->schemas, &w->channels, &statistics, &w->chunk_indexes, NULL};
    for (const struct buffer **group = groups; *group; group++) {
        if ((*group)->len == 0)
            continue;
        size_t start = begin_record(&offsets, MCAP_SUMMARY_OFFSET);
        buffer_add_uint(&offsets, 1, (*group)->bytes[0]);
        buffer_add_uint(&offsets, 8, position(w));
        buffer_add_uint(&offsets, 8, (*group)->len);
        end_record(&offsets, start);
        buffer_add(&w->out, (*group)->bytes, (*group)->len);
    }
    uint64_t offsets_at = position(w);
    buffer_add(&w->out, offsets.bytes, offsets.len);
    w->out.failed |= statistics.failed || offsets.failed;
    buffer_free(&statistics);
    buffer_free(&offsets);
    return offsets_at;
}

static void emit_ending(struct mcap_writer *w)
{
    size_t start = begin_record(&w->out, MCAP_DATA_END);
    buffer_add_uint(&w->out, 4, 0); /* no CRC of the whole: the chunks have their own */
    end_record(&w->out, start);

    uint64_t summary_at = position(w), offsets_at = emit_summary(w);
    start = begin_record(&w->out, MCAP_FOOTER);
    buffer_add_uint(&w->out, 8, summary_at);
    buffer_add_uint(&w->out, 8, offsets_at);
    buffer_add_uint(&w->out, 4, 0);
    end_record(&w->out, start);
    buffer_add(&w->out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
}

int mcap_writer_close(struct mcap_writer *w)
{
    if (mcap_flush(w) == 0)
        emit_ending(w);
    int status = mcap_flush(w);
    for (unsigned id = 0; id < w->channel_count; id++)
        buffer_free(&w->channel[id].index);
    buffer_free(&w->out);
    buffer_free(&w->chunk);
    buffer_free(&w->schemas);
    buffer_free(&w->channels);
    buffer_free(&w->chunk_indexes);
    free(w);
    return status;
}
