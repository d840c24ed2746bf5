/* One file of a flight recording: records in MCAP, with the messages of proto/recording.proto,
 * and beside them the topics of flight/viewer.h. */
#ifndef SRIBO_FLIGHT_RECORDING_H
#define SRIBO_FLIGHT_RECORDING_H

#include "flight/mcap.h"
#include "flight/record.h"

#define TOPIC_PART "/part"
#define TOPIC_INPUTS "/inputs"
#define TOPIC_OWN_POSITION "/position"
#define TOPIC_ESTIMATES "/estimates" /* followed by "/ID" while channels last */

/* A file with a larger time is damaged. So sums and differences of times cannot overflow. */
#define RECORDING_TIME_LIMIT_NS (INT64_C(1) << 61)
/* The most that one record adds to a file, with the topics that it may begin, but without any text. */
#define RECORDING_RECORD_ROOM 14500

struct recording_writer;

/* Writes to `fd`, which stays the caller's to sync and close. Returns NULL when out of memory.
 * The functions below return 0, or the first negative errno so far; after one, nothing more is written. */
struct recording_writer *recording_writer_new(int fd, const struct recording_part *part);
/* Goes to the file at the next flush, or sooner when 256 KiB are waiting. */
int recording_write(struct recording_writer *writer, const struct record *record);
/* From now on the file can be read up to here, whatever happens to the process. */
int recording_flush(struct recording_writer *writer);
/* The most that the file would hold if it were closed now. A file with no records takes about 12 kB. */
uint64_t recording_size(const struct recording_writer *writer);
/* Adds the index, and frees the writer. */
int recording_writer_close(struct recording_writer *writer);

struct recording_reader;

/* Returns 1 with a reader; 0 if the file ends before its first message, as after a crash; or a negative errno
 * with a message in `error`, which also takes later messages. Both strings must outlive the reader. */
int recording_open(struct recording_reader **reader, const char *path, char error[TEXT_ERROR_SIZE]);
void recording_close(struct recording_reader *reader);

const struct recording_part *recording_part(const struct recording_reader *reader);
/* Whether the release that wrote it had another estimator, so that a replay must give other estimates. */
bool recording_has_other_estimator(const struct recording_reader *reader);
bool recording_has_other_release(const struct recording_reader *reader);
/* Returns 1 with the next record, whose text lasts until the next call; 0 where the sound part of the file
 * ends; or a negative errno. Messages of kinds that a later release added are skipped. */
int recording_read(struct recording_reader *reader, struct record *record);
/* Why recording_read() returned 0. */
enum mcap_ending recording_ending(const struct recording_reader *reader);
uint64_t recording_bytes_read(const struct recording_reader *reader);

/* mcap_mender_open() for a recording. */
static inline int recording_mender_open(struct mcap_mender **mender, const char *path)
{
    return mcap_mender_open(mender, path, PACKAGE_NAME " ");
}

#endif
