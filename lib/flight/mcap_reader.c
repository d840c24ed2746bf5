#include "flight/mcap_record.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#define CHANNEL_IDS (2 * MCAP_CHANNELS_MAX) /* other writers count from 1 */

struct mcap_reader {
    FILE *file;
    const char *path;
    char *error;
    uint64_t bytes_read;
    bool ended;
    bool after_chunk; /* the file's last record was a chunk or its index */
    enum mcap_ending ending;
    struct buffer record; /* the last one read from the file */
    struct cursor chunk;  /* what is left of it, if it is a chunk */
    char topics[CHANNEL_IDS][MCAP_TOPIC_SIZE];
};

struct mcap_reader *mcap_reader_open(const char *path, char error[TEXT_ERROR_SIZE])
{
    struct mcap_reader *reader = calloc(1, sizeof(*reader));
    if (!reader || !(reader->file = fopen(path, "re"))) {
        text_system_error(error, path, "open it");
        free(reader);
        return nullptr;
    }
    reader->path = path;
    reader->error = error;
    char magic[MCAP_MAGIC_SIZE];
    reader->bytes_read = fread(magic, 1, sizeof(magic), reader->file);
    if (!ferror(reader->file) && memcmp(magic, MCAP_MAGIC, reader->bytes_read) == 0)
        return reader;
    if (ferror(reader->file))
        text_system_error(error, path, "read it");
    else
        text_error(error, path, 0,
                   "it is not an MCAP file: name a recording of sribod, or a flight's folder");
    mcap_reader_close(reader);
    return nullptr;
}

void mcap_reader_close(struct mcap_reader *reader)
{
    if (!reader)
        return;
    fclose(reader->file);
    buffer_free(&reader->record);
    free(reader);
}

static int end(struct mcap_reader *reader, enum mcap_ending ending)
{
    reader->ended = true;
    reader->ending = ending;
    return 0;
}

static int read_exactly(struct mcap_reader *reader, uint8_t *bytes, size_t len)
{
    size_t got = bytes ? fread(bytes, 1, len, reader->file) : 0;
    reader->bytes_read += got;
    if (!bytes || ferror(reader->file))
        return text_system_error(reader->error, reader->path, "read it");
    return got == len ? 1 : end(reader, MCAP_CUT_SHORT);
}

/* Returns 1 with the next record, from the open chunk or else the file; 0 at the end; or a negative errno. */
static int next_record(struct mcap_reader *reader, unsigned *opcode, struct cursor *content)
{
    if (reader->chunk.left > 0) {
        *opcode = (unsigned)take_uint(&reader->chunk, 1);
        *content = take_bytes(&reader->chunk, take_uint(&reader->chunk, 8));
        return reader->chunk.overrun || *opcode == MCAP_CHUNK ? end(reader, MCAP_DAMAGED) : 1;
    }
    uint8_t prefix[MCAP_PREFIX_SIZE];
    int status = read_exactly(reader, prefix, sizeof(prefix));
    if (status <= 0)
        return status;
    uint64_t len = get_uint(prefix + 1, 8);
    *opcode = prefix[0];
    if (*opcode == 0) /* a power cut can leave zeros where the data was to go */
        return end(reader, MCAP_CUT_SHORT);
    if (*opcode == MCAP_TORN_END)
        return end(reader, MCAP_MENDED);
    /* An index without its chunk: the chunk's opcode, which no CRC covers, was hit. */
    if (len > MCAP_RECORD_MAX || (*opcode == MCAP_MESSAGE_INDEX && !reader->after_chunk))
        return end(reader, MCAP_DAMAGED);
    reader->after_chunk = *opcode == MCAP_CHUNK || *opcode == MCAP_MESSAGE_INDEX;
    reader->record.len = 0;
    status = read_exactly(reader, buffer_extend(&reader->record, (size_t)len), (size_t)len);
    *content = (struct cursor){.at = reader->record.bytes, .left = (size_t)len};
    return status;
}

static int enter_chunk(struct mcap_reader *reader, struct cursor *content)
{
    bool compressed;
    reader->chunk = take_chunk(content, &compressed);
    if (compressed)
        return text_error(reader->error, reader->path, 0,
                          "it has been compressed: run mcap decompress on it");
    return 0;
}

static void note_channel(struct mcap_reader *reader, struct cursor *content)
{
    uint64_t id = take_uint(content, 2);
    take_uint(content, 2); /* the schema */
    struct cursor topic = take_bytes(content, take_uint(content, 4));
    if (id < CHANNEL_IDS && topic.left < MCAP_TOPIC_SIZE) {
        memcpy(reader->topics[id], topic.at, topic.left);
        reader->topics[id][topic.left] = '\0';
    }
}

static void take_message(const struct mcap_reader *reader, struct cursor *content,
                         struct mcap_message *message)
{
    uint64_t id = take_uint(content, 2);
    take_bytes(content, 4 + 8 + 8); /* the sequence number and two times */
    *message = (struct mcap_message){id < CHANNEL_IDS ? reader->topics[id] : "", content->at, content->left};
}

int mcap_read(struct mcap_reader *reader, struct mcap_message *message)
{
    while (!reader->ended) {
        unsigned opcode = 0;
        struct cursor content = {0};
        int status = next_record(reader, &opcode, &content);
        if (status <= 0)
            return status;
        if (opcode == MCAP_DATA_END || opcode == MCAP_FOOTER)
            return end(reader, MCAP_COMPLETE);
        if (opcode == MCAP_CHUNK && enter_chunk(reader, &content) < 0)
            return -EINVAL;
        if (opcode == MCAP_CHANNEL)
            note_channel(reader, &content);
        if (opcode == MCAP_MESSAGE)
            take_message(reader, &content, message);
        if (content.overrun)
            return end(reader, MCAP_DAMAGED);
        if (opcode == MCAP_MESSAGE)
            return 1;
    }
    return 0;
}

enum mcap_ending mcap_ending(const struct mcap_reader *reader)
{
    return reader->ending;
}

uint64_t mcap_bytes_read(const struct mcap_reader *reader)
{
    return reader->bytes_read;
}
