/* The indexes and the summary of an MCAP file, gathered while it is written or mended. */
#ifndef SRIBO_FLIGHT_MCAP_INDEX_H
#define SRIBO_FLIGHT_MCAP_INDEX_H

#include "flight/buffer.h"
#include "flight/mcap.h"

/* Start from all zero. */
struct mcap_index {
    struct buffer schemas, channels, chunks; /* whole records, for the summary */
    unsigned schema_count, channel_count, chunk_count;
    uint64_t messages, chunk_messages;
    uint64_t first_ns, chunk_first_ns, last_ns;
    bool failed; /* memory ran out */
    struct {
        uint64_t messages;
        struct buffer entries; /* of the open chunk */
    } channel[MCAP_CHANNELS_MAX];
};

/* Takes a whole schema or channel record. Channels count from 0, up to MCAP_CHANNELS_MAX. */
void mcap_index_define(struct mcap_index *index, const uint8_t *record, size_t len);
/* `offset` is within the open chunk's records. Times must not go back. */
void mcap_index_message(struct mcap_index *index, unsigned channel, uint64_t log_ns, uint64_t offset);
/* Adds to `out` the message indexes that follow a chunk, which lies in the file from `at` to `end`. */
void mcap_index_end_chunk(struct mcap_index *index, uint64_t at, uint64_t end, uint64_t records_len,
                          struct buffer *out);
/* Adds to `out` all that follows the data, which ends at `at` in the file. */
void mcap_index_end_file(struct mcap_index *index, uint64_t at, struct buffer *out);
/* The most that those two would add now, with the head of the open chunk. */
uint64_t mcap_index_size(const struct mcap_index *index);
void mcap_index_free(struct mcap_index *index);

#endif
