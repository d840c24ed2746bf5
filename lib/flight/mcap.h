/* The MCAP container, as far as recordings need it: protobuf messages in uncompressed chunks, each with a
 * CRC and an index. */
#ifndef SRIBO_FLIGHT_MCAP_H
#define SRIBO_FLIGHT_MCAP_H

#include "text/error.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MCAP_MAGIC "\x89MCAP0\r\n"
#define MCAP_MAGIC_SIZE 8
#define MCAP_PREFIX_SIZE 9 /* of a record: its opcode and length */
#define MCAP_CHANNELS_MAX 256
#define MCAP_TOPIC_SIZE 32
#define MCAP_RECORD_MAX (16 << 20) /* bytes; the reader takes a longer one for damage */

enum mcap_opcode {
    MCAP_HEADER = 1,
    MCAP_FOOTER = 2,
    MCAP_SCHEMA = 3,
    MCAP_CHANNEL = 4,
    MCAP_MESSAGE = 5,
    MCAP_CHUNK = 6,
    MCAP_MESSAGE_INDEX = 7,
    MCAP_CHUNK_INDEX = 8,
    MCAP_STATISTICS = 11,
    MCAP_SUMMARY_OFFSET = 14,
    MCAP_DATA_END = 15
};

struct mcap_writer;

/* Writes to `fd`, which stays the caller's. Returns NULL when out of memory. */
struct mcap_writer *mcap_writer_new(int fd, const char *library);
/* Returns the schema's id. `descriptors` is a FileDescriptorSet. */
unsigned mcap_add_schema(struct mcap_writer *writer, const char *name, const uint8_t *descriptors,
                         size_t len);
/* Returns the topic's channel, which is added if it is new, or -1 if there are MCAP_CHANNELS_MAX already. */
int mcap_channel(struct mcap_writer *writer, const char *topic, unsigned schema);
/* Times are raised so that they never go back, and so sorting by them keeps the order of the messages. */
void mcap_add_message(struct mcap_writer *writer, int id, int64_t t_ns, const uint8_t *data, size_t len);
/* The first failure so far, as a negative errno, or 0. After one, nothing more is written. */
int mcap_writer_status(const struct mcap_writer *writer);
/* Ends the chunk and writes it. Returns the status. */
int mcap_flush(struct mcap_writer *writer);
/* What the file would hold if it were closed now, at most. */
uint64_t mcap_writer_size(const struct mcap_writer *writer);
/* Writes the summary and frees the writer. Returns the status. */
int mcap_writer_close(struct mcap_writer *writer);

struct mcap_message {
    const char *topic; /* empty for a channel that is unknown or beyond the limits */
    const uint8_t *data;
    size_t len;
};

enum mcap_ending {
    MCAP_COMPLETE,
    MCAP_CUT_SHORT,
    MCAP_DAMAGED
};

struct mcap_reader;

/* Returns NULL with a message in `error`, which also takes later messages. Both strings must outlive it. */
struct mcap_reader *mcap_reader_open(const char *path, char error[TEXT_ERROR_SIZE]);
void mcap_reader_close(struct mcap_reader *reader);
/* Returns 1 with the next message, which lasts until the next call; 0 where the sound part of the file ends;
 * or a negative errno. */
int mcap_read(struct mcap_reader *reader, struct mcap_message *message);
/* Why mcap_read() returned 0. */
enum mcap_ending mcap_ending(const struct mcap_reader *reader);
uint64_t mcap_bytes_read(const struct mcap_reader *reader);

#endif
