#include "flight/mcap_index.h"
#include "flight/mcap_record.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CHUNK_FULL (256 << 10)

struct mcap_writer {
    int fd, status;
    uint64_t written;
    struct buffer out;   /* follows what is written */
    struct buffer chunk; /* the open chunk's messages */
    struct mcap_index index;
    char topics[MCAP_CHANNELS_MAX][MCAP_TOPIC_SIZE];
    const char *schema_names[MCAP_SCHEMAS_MAX];
};

static uint64_t position(const struct mcap_writer *w)
{
    return w->written + w->out.len;
}

/* Schemas and channels stand both before their first use and in the summary. */
static void end_definition(struct mcap_writer *w, size_t start)
{
    end_record(&w->out, start);
    start -= MCAP_PREFIX_SIZE;
    if (w->out.failed)
        w->status = -ENOMEM;
    else
        mcap_index_define(&w->index, w->out.bytes + start, w->out.len - start);
}

struct mcap_writer *mcap_writer_new(int fd, const char *library)
{
    struct mcap_writer *w = calloc(1, sizeof(*w));
    if (!w)
        return nullptr;
    w->fd = fd;
    buffer_add(&w->out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
    size_t start = begin_record(&w->out, MCAP_HEADER);
    add_string(&w->out, ""); /* no profile */
    add_string(&w->out, library);
    end_record(&w->out, start);
    return w;
}

/* Ids count from 1; 0 means that there is no room for another. */
static unsigned schema_id(struct mcap_writer *w, const struct mcap_schema *schema)
{
    unsigned count = w->index.schema_count;
    for (unsigned i = 0; i < count; i++)
        if (strcmp(w->schema_names[i], schema->name) == 0)
            return i + 1;
    if (count == MCAP_SCHEMAS_MAX)
        return 0;

    w->schema_names[count] = schema->name;
    size_t start = begin_record(&w->out, MCAP_SCHEMA);
    buffer_add_uint(&w->out, 2, count + 1);
    add_string(&w->out, schema->name);
    add_string(&w->out, "protobuf");
    add_counted(&w->out, schema->descriptors, schema->len);
    end_definition(w, start);
    return count + 1;
}

int mcap_channel(struct mcap_writer *w, const char *topic, const struct mcap_schema *schema)
{
    unsigned count = w->index.channel_count, type;
    for (unsigned id = 0; id < count; id++)
        if (strcmp(w->topics[id], topic) == 0)
            return (int)id;
    if (count == MCAP_CHANNELS_MAX || (type = schema_id(w, schema)) == 0)
        return -1;

    snprintf(w->topics[count], MCAP_TOPIC_SIZE, "%s", topic);
    size_t start = begin_record(&w->out, MCAP_CHANNEL);
    buffer_add_uint(&w->out, 2, count);
    buffer_add_uint(&w->out, 2, type);
    add_string(&w->out, topic);
    add_string(&w->out, "protobuf");
    buffer_add_uint(&w->out, 4, 0); /* no metadata */
    end_definition(w, start);
    return (int)count;
}

uint8_t *mcap_add_message(struct mcap_writer *w, int id, int64_t unix_ns, size_t len)
{
    if (w->chunk.len >= CHUNK_FULL)
        mcap_flush(w);
    if (w->status < 0 || id < 0)
        return nullptr;
    uint64_t published_ns = unix_ns > 0 ? (uint64_t)unix_ns : 0;
    uint64_t logged_ns = published_ns > w->index.last_ns ? published_ns : w->index.last_ns;
    mcap_index_message(&w->index, (unsigned)id, logged_ns, w->chunk.len);

    size_t start = begin_record(&w->chunk, MCAP_MESSAGE);
    buffer_add_uint(&w->chunk, 2, (uint64_t)id);
    buffer_add_uint(&w->chunk, 4, w->index.channel[id].messages);
    buffer_add_uint(&w->chunk, 8, logged_ns);
    buffer_add_uint(&w->chunk, 8, published_ns);
    uint8_t *room = buffer_extend(&w->chunk, len);
    end_record(&w->chunk, start);
    if (w->chunk.failed || w->index.failed)
        w->status = -ENOMEM;
    return room;
}

void mcap_add_protobuf(struct mcap_writer *w, int id, int64_t unix_ns, const ProtobufCMessage *message)
{
    uint8_t *room = mcap_add_message(w, id, unix_ns, protobuf_c_message_get_packed_size(message));
    if (room)
        protobuf_c_message_pack(message, room);
}

static void end_chunk(struct mcap_writer *w)
{
    uint64_t chunk_at = position(w);
    size_t start = begin_record(&w->out, MCAP_CHUNK);
    buffer_add_uint(&w->out, 8, w->index.chunk_first_ns);
    buffer_add_uint(&w->out, 8, w->index.last_ns);
    buffer_add_uint(&w->out, 8, w->chunk.len);
    buffer_add_uint(&w->out, 4, crc32_of(w->chunk.bytes, w->chunk.len));
    add_string(&w->out, ""); /* no compression */
    buffer_add_uint(&w->out, 8, w->chunk.len);
    buffer_add(&w->out, w->chunk.bytes, w->chunk.len);
    end_record(&w->out, start);
    mcap_index_end_chunk(&w->index, chunk_at, position(w), w->chunk.len, &w->out);
    w->chunk.len = 0;
}

int mcap_flush(struct mcap_writer *w)
{
    if (w->status == 0 && w->chunk.len > 0)
        end_chunk(w);
    if (w->out.failed || w->index.failed)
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
    return position(w) + w->chunk.len + mcap_index_size(&w->index);
}

int mcap_writer_close(struct mcap_writer *w)
{
    if (mcap_flush(w) == 0)
        mcap_index_end_file(&w->index, position(w), &w->out);
    int status = mcap_flush(w);
    mcap_index_free(&w->index);
    buffer_free(&w->out);
    buffer_free(&w->chunk);
    free(w);
    return status;
}
