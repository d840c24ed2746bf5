#include "flight/mcap_index.h"

#include "flight/mcap_record.h"

#define ENTRY_SIZE 16
#define CLOSING_PER_CHANNEL 35 /* a message index, its place in the chunk index, and a count */
#define CLOSING_FIXED 400      /* a chunk's head and index, statistics, summary offsets and the footer */

void mcap_index_define(struct mcap_index *index, const uint8_t *record, size_t len)
{
    bool is_schema = record[0] == MCAP_SCHEMA;
    buffer_add(is_schema ? &index->schemas : &index->channels, record, len);
    index->schema_count += is_schema;
    index->channel_count += !is_schema;
    index->failed |= index->schemas.failed || index->channels.failed;
}

void mcap_index_message(struct mcap_index *index, unsigned channel, uint64_t log_ns, uint64_t offset)
{
    struct buffer *entries = &index->channel[channel].entries;
    if (index->messages++ == 0)
        index->first_ns = log_ns;
    if (index->chunk_messages++ == 0)
        index->chunk_first_ns = log_ns;
    index->last_ns = log_ns;
    index->channel[channel].messages++;
    buffer_add_uint(entries, 8, log_ns);
    buffer_add_uint(entries, 8, offset);
    index->failed |= entries->failed;
}

/* Also notes, in the chunk index that is being built, where each one went. Returns their length. */
static size_t add_message_indexes(struct mcap_index *index, uint64_t at, struct buffer *out)
{
    size_t first = out->len, map = begin_length(&index->chunks, 4);
    for (unsigned id = 0; id < index->channel_count; id++) {
        struct buffer *entries = &index->channel[id].entries;
        if (entries->len == 0)
            continue;
        buffer_add_uint(&index->chunks, 2, id);
        buffer_add_uint(&index->chunks, 8, at + out->len - first);
        size_t start = begin_record(out, MCAP_MESSAGE_INDEX);
        buffer_add_uint(out, 2, id);
        add_counted(out, entries->bytes, entries->len);
        end_record(out, start);
        entries->len = 0;
    }
    end_length(&index->chunks, map, 4);
    return out->len - first;
}

void mcap_index_end_chunk(struct mcap_index *index, uint64_t at, uint64_t end, uint64_t records_len,
                          struct buffer *out)
{
    struct buffer *b = &index->chunks;
    size_t start = begin_record(b, MCAP_CHUNK_INDEX);
    buffer_add_uint(b, 8, index->chunk_first_ns);
    buffer_add_uint(b, 8, index->last_ns);
    buffer_add_uint(b, 8, at);
    buffer_add_uint(b, 8, end - at);
    buffer_add_uint(b, 8, add_message_indexes(index, end, out));
    add_string(b, "");                  /* no compression */
    buffer_add_uint(b, 8, records_len); /* as stored */
    buffer_add_uint(b, 8, records_len); /* unpacked */
    end_record(b, start);
    index->chunk_count++;
    index->chunk_messages = 0;
    index->failed |= b->failed || out->failed;
}

static void describe(const struct mcap_index *index, struct buffer *b)
{
    size_t start = begin_record(b, MCAP_STATISTICS);
    buffer_add_uint(b, 8, index->messages);
    buffer_add_uint(b, 2, index->schema_count);
    buffer_add_uint(b, 4, index->channel_count);
    buffer_add_uint(b, 4, 0); /* attachments */
    buffer_add_uint(b, 4, 0); /* metadata */
    buffer_add_uint(b, 4, index->chunk_count);
    buffer_add_uint(b, 8, index->first_ns);
    buffer_add_uint(b, 8, index->last_ns);
    size_t map = begin_length(b, 4);
    for (unsigned id = 0; id < index->channel_count; id++) {
        buffer_add_uint(b, 2, id);
        buffer_add_uint(b, 8, index->channel[id].messages);
    }
    end_length(b, map, 4);
    end_record(b, start);
}

/* `origin` is where in the file `out` begins. Returns where the offsets of the summary's groups begin. */
static uint64_t add_summary(struct mcap_index *index, uint64_t origin, struct buffer *out)
{
    struct buffer statistics = {0}, offsets = {0};
    describe(index, &statistics);
    const struct buffer *groups[4] = {&index->schemas, &index->channels, &statistics, &index->chunks};
    for (const struct buffer **group = groups; group < groups + 4; group++) {
        if ((*group)->len == 0)
            continue;
        size_t start = begin_record(&offsets, MCAP_SUMMARY_OFFSET);
        buffer_add_uint(&offsets, 1, (*group)->bytes[0]);
        buffer_add_uint(&offsets, 8, origin + out->len);
        buffer_add_uint(&offsets, 8, (*group)->len);
        end_record(&offsets, start);
        buffer_add(out, (*group)->bytes, (*group)->len);
    }
    uint64_t offsets_at = origin + out->len;
    buffer_add(out, offsets.bytes, offsets.len);
    index->failed |= statistics.failed || offsets.failed;
    buffer_free(&statistics);
    buffer_free(&offsets);
    return offsets_at;
}

void mcap_index_end_file(struct mcap_index *index, uint64_t at, struct buffer *out)
{
    uint64_t origin = at - out->len;
    size_t start = begin_record(out, MCAP_DATA_END);
    buffer_add_uint(out, 4, 0); /* no CRC of the whole: the chunks have their own */
    end_record(out, start);

    uint64_t summary_at = origin + out->len, offsets_at = add_summary(index, origin, out);
    start = begin_record(out, MCAP_FOOTER);
    buffer_add_uint(out, 8, summary_at);
    buffer_add_uint(out, 8, offsets_at);
    buffer_add_uint(out, 4, 0);
    end_record(out, start);
    buffer_add(out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
    index->failed |= out->failed;
}

uint64_t mcap_index_size(const struct mcap_index *index)
{
    return index->chunk_messages * ENTRY_SIZE + index->schemas.len + index->channels.len + index->chunks.len +
           index->channel_count * CLOSING_PER_CHANNEL + CLOSING_FIXED;
}

void mcap_index_free(struct mcap_index *index)
{
    for (unsigned id = 0; id < index->channel_count; id++)
        buffer_free(&index->channel[id].entries);
    buffer_free(&index->schemas);
    buffer_free(&index->channels);
    buffer_free(&index->chunks);
}
