/* The recorder's directory: names the files, rotates them, keeps to the cap, and mends those that earlier
 * runs left without an index. Every call may block. */
#ifndef SRIBO_DAEMON_ARCHIVE_H
#define SRIBO_DAEMON_ARCHIVE_H

#include "config/config.h"
#include "flight/record.h"

#define ARCHIVE_PATH_SIZE (CONFIG_TEXT_SIZE + 48)

struct archive_status {
    char path[ARCHIVE_PATH_SIZE]; /* of the open file, or empty */
    int error;                    /* why there is no open file: a negative errno, or 0 */
    uint64_t written, lost;       /* records */
    uint64_t files, files_deleted, files_mended;
};

struct archive;

/* Touches no file yet, and keeps no pointer to `config`. */
struct archive *archive_new(const struct config *config, uint32_t boot_id);
/* Completes the open file. */
void archive_free(struct archive *archive);

/* After a failure, records are lost until a new file can be begun, which is tried once a second. That file
 * starts with a gap. */
void archive_write(struct archive *archive, const struct record *record);
/* What was written survives the process from now on. If the wall clock has been set, the file ends here, so
 * that the next one has the right dates. */
void archive_flush(struct archive *archive);
/* Does a small part of the mending, newest file first. */
void archive_mend(struct archive *archive);
const struct archive_status *archive_status(const struct archive *archive);

#endif
