/* The MCAP container, as far as recordings need it: protobuf messages in uncompressed chunks, each with a
 * CRC and an index. */
#ifndef SRIBO_FLIGHT_MCAP_H
#define SRIBO_FLIGHT_MCAP_H

#include "text/error.h"

#include <protobuf-c/protobuf-c.h>
#include <stddef.h>
#include <stdint.h>

#define MCAP_MAGIC "\x89MCAP0\r\n"
#define MCAP_MAGIC_SIZE 8
#define MCAP_PREFIX_SIZE 9 /* of a record: its opcode and length */
#define MCAP_SCHEMAS_MAX 32
#define MCAP_CHANNELS_MAX 512
#define MCAP_TOPIC_SIZE 48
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
    MCAP_DATA_END = 15,
    MCAP_TORN_END = 0x80 /* ours, which other readers skip: what a mended file has after its sound part */
};

struct mcap_schema {
    const char *name;           /* must outlive the writer */
    const uint8_t *descriptors; /* a FileDescriptorSet */
    size_t len;
};

struct mcap_writer;

/* Writes to `fd`, which stays the caller's. Returns NULL when out of memory. */
struct mcap_writer *mcap_writer_new(int fd, const char *library);
/* Returns the topic's channel, which is added with its schema if it is new, or -1 if there is no room. */
int mcap_channel(struct mcap_writer *writer, const char *topic, const struct mcap_schema *schema);
/* `unix_ns` is the time of publishing. The time of logging is raised so that it never goes back, and so
 * sorting by it keeps the order of the messages. Channel -1 takes nothing. */
void mcap_add_protobuf(struct mcap_writer *writer, int id, int64_t unix_ns, const ProtobufCMessage *message);
/* The same, for a message that the caller then copies to the result, unless that is NULL. */
uint8_t *mcap_add_message(struct mcap_writer *writer, int id, int64_t unix_ns, size_t len);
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
    MCAP_MENDED, /* it was cut short, and has been given an index since */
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

/* Gives an index to a file that our writer left without one, in place. Whatever follows the last sound chunk
 * stays in the file, but is marked to be skipped. A writer keeps menders off its file with flock(). */
struct mcap_mender;

/* Returns 1 with a mender; 0 if the file has an index; -EBUSY if it is locked; -EINVAL if the name of the
 * library that wrote it does not start with `library`; -ENODATA if it is empty; or another negative errno. */
int mcap_mender_open(struct mcap_mender **mender, const char *path, const char *library);
/* Works through about a megabyte. Returns 1 while there is more, 0 once the file is mended, -ENODATA if it
 * holds no message, or another negative errno. It is safe to stop at any point. */
int mcap_mend_some(struct mcap_mender *mender);
/* How many bytes were marked to be skipped. */
uint64_t mcap_mender_unreadable(const struct mcap_mender *mender);
void mcap_mender_close(struct mcap_mender *mender);

#endif
