#include "daemon/archive.h"

#include "daemon/clock.h"
#include "daemon/events.h"
#include "flight/recording.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_FORMAT "sribo-%" PRIu32 "-%06lu-%04lu.mcap"
#define BYTES_PER_MB 1e6
#define FILES_IN_CAP 4   /* at the least, so that deleting one loses no more than a quarter */
#define RECORD_ROOM 2048 /* for one more record, and the channel and index entries that it may bring */
#define RETRY_NS NS_PER_S

struct archive {
    char directory[CONFIG_TEXT_SIZE];
    uint64_t file_limit, total_limit;
    struct recording_part part;
    char *config;
    unsigned long run; /* 0 until the directory has been read */

    struct recording_writer *writer;
    int fd;
    uint64_t unflushed; /* records */
    uint64_t gap;       /* records lost since the last that was written */
    int64_t retry_ns;
    struct archive_status status;
};

/* Only a name that this drone's recorder could have made counts, since these files get deleted. */
static bool parse_name(const struct archive *archive, const char *name, unsigned long *run)
{
    char expected[ARCHIVE_PATH_SIZE], *end;
    int len = snprintf(expected, sizeof(expected), "sribo-%" PRIu32 "-", archive->part.self_id);
    if (strncmp(name, expected, len) != 0)
        return false;
    *run = strtoul(name + len, &end, 10);
    if (*end != '-' || *run > UINT32_MAX)
        return false;
    snprintf(expected, sizeof(expected), NAME_FORMAT, archive->part.self_id, *run,
             strtoul(end + 1, NULL, 10));
    return strcmp(name, expected) == 0;
}

/* The next number in a name, after which `rest` goes on; 0 when there is none. */
static unsigned long next_number(char **rest)
{
    *rest += strcspn(*rest, "0123456789");
    return strtoul(*rest, rest, 10);
}

/* By id, run and part as numbers, which may outgrow their padding. */
static int by_age(const struct dirent **a, const struct dirent **b)
{
    char *rest_a = (char *)(*a)->d_name, *rest_b = (char *)(*b)->d_name;
    while (*rest_a || *rest_b) {
        unsigned long x = next_number(&rest_a), y = next_number(&rest_b);
        if (x != y)
            return x < y ? -1 : 1;
    }
    return 0;
}

/* Keeps the newest files that leave room for a whole new one, and finds the run's number. */
static int make_room(struct archive *archive, int directory)
{
    struct dirent **entries;
    int count = scandirat(directory, ".", &entries, NULL, by_age), error = 0;
    if (count < 0)
        return -errno;
    uint64_t used = archive->file_limit;
    unsigned long last_run = 0, run;
    while (count-- > 0) {
        const char *name = entries[count]->d_name;
        struct stat info;
        if (parse_name(archive, name, &run) && fstatat(directory, name, &info, AT_SYMLINK_NOFOLLOW) == 0) {
            last_run = run > last_run ? run : last_run;
            used += info.st_size;
            if (used > archive->total_limit && unlinkat(directory, name, 0) < 0)
                error = -errno;
            else if (used > archive->total_limit)
                archive->status.files_deleted++;
        }
        free(entries[count]);
    }
    free(entries);
    if (archive->run == 0)
        archive->run = last_run + 1;
    return error;
}

/* Returns the descriptor or a negative errno, and sets the status's path. */
static int create_file(struct archive *archive)
{
    mkdir(archive->directory, 0750);
    int directory = open(archive->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return -errno;
    int error = make_room(archive, directory);
    close(directory);
    if (error < 0)
        return error;
    snprintf(archive->status.path, sizeof(archive->status.path), "%s/" NAME_FORMAT, archive->directory,
             archive->part.self_id, archive->run, (unsigned long)archive->part.number);
    int fd = open(archive->status.path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    archive->part.number += fd < 0 && errno == EEXIST;
    return fd < 0 ? -errno : fd;
}

static void lose(struct archive *archive, uint64_t records)
{
    archive->gap += records;
    archive->status.lost += records;
}

/* `error` is why, or 0 for a file that is simply full. */
static void close_file(struct archive *archive, int error)
{
    if (archive->writer && error == 0)
        error = recording_flush(archive->writer);
    if (archive->writer)
        recording_writer_close(archive->writer);
    if (archive->fd >= 0)
        close(archive->fd);
    if (error < 0) {
        lose(archive, archive->unflushed);
        archive->retry_ns = monotonic_ns() + RETRY_NS;
    } else {
        archive->status.written += archive->unflushed;
    }
    archive->writer = NULL;
    archive->fd = -1;
    archive->unflushed = 0;
    archive->status.error = error;
    *archive->status.path = '\0';
}

static int write_start(struct archive *archive, int64_t now_ns)
{
    archive->part.now_ns = now_ns;
    archive->part.unix_ns = clock_ns(CLOCK_REALTIME) - (monotonic_ns() - now_ns);
    archive->part.config = archive->config;
    archive->writer = recording_writer_new(archive->fd, &archive->part);
    if (!archive->writer)
        return -ENOMEM;
    if (archive->gap > 0)
        recording_write(archive->writer,
                        &(struct record){.kind = RECORD_GAP, .now_ns = now_ns, .lost = archive->gap});
    return recording_flush(archive->writer);
}

static void open_file(struct archive *archive, int64_t now_ns)
{
    archive->fd = create_file(archive);
    int error = archive->fd < 0 ? archive->fd : write_start(archive, now_ns);
    if (error == 0) {
        archive->gap = 0;
        archive->part.number++;
        archive->status.files++;
        archive->status.error = 0;
        return;
    }
    /* A full disk must not collect an empty file every second. */
    if (archive->fd >= 0)
        unlink(archive->status.path);
    close_file(archive, error);
}

static bool is_full(const struct archive *archive, const struct record *record)
{
    size_t room = RECORD_ROOM + (record->kind == RECORD_CONFIG ? strlen(record->config) : 0);
    return recording_size(archive->writer) + room > archive->file_limit;
}

void archive_write(struct archive *archive, const struct record *record)
{
    if (archive->writer && is_full(archive, record))
        close_file(archive, 0);
    if (!archive->writer && monotonic_ns() >= archive->retry_ns)
        open_file(archive, record->now_ns);
    if (record->kind == RECORD_CONFIG) {
        free(archive->config);
        archive->config = allocated(strdup(record->config));
    }
    if (!archive->writer) {
        lose(archive, 1);
        return;
    }
    archive->unflushed++;
    int error = recording_write(archive->writer, record);
    if (error < 0)
        close_file(archive, error);
}

void archive_flush(struct archive *archive)
{
    if (!archive->writer)
        return;
    int error = recording_flush(archive->writer);
    if (error < 0) {
        close_file(archive, error);
        return;
    }
    archive->status.written += archive->unflushed;
    archive->unflushed = 0;
    /* A flight often ends with the battery pulled. This starts the disk on the data without waiting for it,
     * as fsync() would, for seconds on an SD card. */
    sync_file_range(archive->fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

struct archive *archive_new(const struct config *config, uint32_t boot_id)
{
    struct archive *archive = allocate(sizeof(*archive));
    memcpy(archive->directory, config->recorder.directory, sizeof(archive->directory));
    archive->total_limit = (uint64_t)(config->recorder.total_size_mb * BYTES_PER_MB);
    archive->file_limit =
        (uint64_t)(fmin(config->recorder.file_size_mb, config->recorder.total_size_mb / FILES_IN_CAP) *
                   BYTES_PER_MB);
    archive->part = (struct recording_part){.self_id = config->engine.self_id, .boot_id = boot_id};
    archive->config = allocated(config_to_text(config));
    archive->fd = -1;
    return archive;
}

void archive_free(struct archive *archive)
{
    close_file(archive, 0);
    free(archive->config);
    free(archive);
}

const struct archive_status *archive_status(const struct archive *archive)
{
    return &archive->status;
}
