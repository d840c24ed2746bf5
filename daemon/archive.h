/* The recorder's directory: names the files, rotates them and keeps to the cap. Every call may block. */
#ifndef SRIBO_DAEMON_ARCHIVE_H
#define SRIBO_DAEMON_ARCHIVE_H

#include "config/config.h"
#include "flight/record.h"

#define ARCHIVE_PATH_SIZE (CONFIG_TEXT_SIZE + 48)

struct archive_status {
    char path[ARCHIVE_PATH_SIZE]; /* of the open file, or empty */
    int error;                    /* why there is no open file: a negative errno, or 0 */
    uint64_t written, lost;       /* records */
    uint64_t files, files_deleted;
};

struct archive;

/* Touches no file yet, and keeps no pointer to `config`. */
struct archive *archive_new(const struct config *config, uint32_t boot_id);
/* Completes the open file. */
void archive_free(struct archive *archive);

/* After a failure, records are lost until a new file can be begun, which is tried once a second. That file
 * starts with a gap. */
void archive_write(struct archive *archive, const struct record *record);
/* What was written survives the process from now on. */
void archive_flush(struct archive *archive);
const struct archive_status *archive_status(const struct archive *archive);

#endif
