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
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_FORMAT "sribo-%" PRIu32 "-%06lu-%04lu.mcap"
#define BYTES_PER_MB 1e6
#define FILES_IN_CAP 4 /* at the least, so that deleting one loses no more than a quarter */
#define RETRY_NS NS_PER_S
#define QUEUED_MAX_NS (60 * NS_PER_S)
#define CLOCK_STEP_NS (NS_PER_S / 2)
#define CHECKS_AT_ONCE 16 /* of earlier files, for an index */

struct archive {
    char directory[CONFIG_TEXT_SIZE];
    uint64_t file_limit, total_limit;
    struct recording_part part;
    char *config;
    struct place_setting places[ENGINE_MAX_PLACES];
    unsigned long run; /* 0 until the directory has been read */

    struct recording_writer *writer;
    int fd;
    uint64_t unflushed; /* records */
    uint64_t gap;       /* records lost since the last that was written */
    int64_t retry_ns;
    struct archive_status status;

    struct dirent **unchecked; /* what the directory held when the first file was begun, oldest first */
    int unchecked_count;
    struct mcap_mender *mender;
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
             strtoul(end + 1, nullptr, 10));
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

static bool is_open(const struct archive *archive, const char *name)
{
    return strcmp(name, basename(archive->status.path)) == 0;
}

/* Keeps the newest files that leave room for a whole open one, and finds the run's number. */
static int delete_oldest(struct archive *archive, int directory)
{
    struct dirent **entries;
    int count = scandirat(directory, ".", &entries, nullptr, by_age), error = 0;
    if (count < 0)
        return -errno;
    uint64_t used = archive->file_limit;
    unsigned long last_run = 0, run;
    while (count-- > 0) {
        const char *name = entries[count]->d_name;
        struct stat info;
        if (parse_name(archive, name, &run) && !is_open(archive, name) &&
            fstatat(directory, name, &info, AT_SYMLINK_NOFOLLOW) == 0) {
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

static int make_room(struct archive *archive)
{
    int directory = open(archive->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return -errno;
    int error = delete_oldest(archive, directory);
    close(directory);
    return error;
}

/* Returns the descriptor or a negative errno, and sets the status's path. */
static int create_file(struct archive *archive)
{
    mkdir(archive->directory, 0750);
    int error = make_room(archive);
    if (error < 0)
        return error;
    snprintf(archive->status.path, sizeof(archive->status.path), "%s/" NAME_FORMAT, archive->directory,
             archive->part.self_id, archive->run, (unsigned long)archive->part.number);
    int fd = open(archive->status.path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    archive->part.number += fd < 0 && errno == EEXIST;
    if (fd < 0)
        return -errno;
    flock(fd, LOCK_EX); /* against menders; one that is looking at the empty file leaves at once */
    return fd;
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
    archive->writer = nullptr;
    archive->fd = -1;
    archive->unflushed = 0;
    archive->status.error = error;
    *archive->status.path = '\0';
}

static int64_t unix_time_at(int64_t t_ns)
{
    return clock_ns(CLOCK_REALTIME) - (monotonic_ns() - t_ns);
}

static int write_start(struct archive *archive, int64_t now_ns)
{
    archive->part.now_ns = now_ns;
    archive->part.unix_ns = unix_time_at(now_ns);
    archive->part.run = (uint32_t)archive->run;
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
        if (archive->status.files++ == 0)
            archive->unchecked_count = scandir(archive->directory, &archive->unchecked, nullptr, by_age);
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
    size_t room = RECORDING_RECORD_ROOM + (record->kind == RECORD_CONFIG ? strlen(record->config) : 0);
    return recording_size(archive->writer) + room > archive->file_limit;
}

/* A sample's own time may be wrong, and must not date a whole file. */
static int64_t start_time_ns(const struct record *first)
{
    int64_t now_ns = monotonic_ns();
    bool is_plausible = first->now_ns <= now_ns && first->now_ns > now_ns - QUEUED_MAX_NS;
    return is_plausible || first->kind != RECORD_SAMPLE ? first->now_ns : now_ns;
}

void archive_write(struct archive *archive, const struct record *record)
{
    if (archive->writer && is_full(archive, record))
        close_file(archive, 0);
    if (!archive->writer && monotonic_ns() >= archive->retry_ns)
        open_file(archive, start_time_ns(record));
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
    if (error < 0 || llabs(unix_time_at(archive->part.now_ns) - archive->part.unix_ns) > CLOCK_STEP_NS) {
        close_file(archive, error);
        return;
    }
    archive->status.written += archive->unflushed;
    archive->unflushed = 0;
    /* A flight often ends with the battery pulled. This starts the disk on the data without waiting for it,
     * as fsync() would, for seconds on an SD card. */
    sync_file_range(archive->fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

static void check_next_file(struct archive *archive)
{
    struct dirent *entry = archive->unchecked[--archive->unchecked_count];
    char path[CONFIG_TEXT_SIZE + sizeof(entry->d_name)];
    unsigned long run;
    snprintf(path, sizeof(path), "%s/%s", archive->directory, entry->d_name);
    if (parse_name(archive, entry->d_name, &run) && run < archive->run && entry->d_type != DT_LNK)
        recording_mender_open(&archive->mender, path);
    free(entry);
}

/* A file that cannot be mended stays as it is, and is tried again at the next start. */
void archive_mend(struct archive *archive)
{
    for (int i = 0; i < CHECKS_AT_ONCE && !archive->mender && archive->unchecked_count > 0; i++)
        check_next_file(archive);
    int status = archive->mender ? mcap_mend_some(archive->mender) : 1;
    if (status > 0)
        return;
    mcap_mender_close(archive->mender);
    archive->mender = nullptr;
    archive->status.files_mended += status == 0;
    make_room(archive); /* for the index */
}

struct archive *archive_new(const struct config *config, uint32_t boot_id)
{
    struct archive *archive = allocate(sizeof(*archive));
    memcpy(archive->directory, config->recorder.directory, sizeof(archive->directory));
    archive->total_limit = (uint64_t)(config->recorder.total_size_mb * BYTES_PER_MB);
    archive->file_limit =
        (uint64_t)(fmin(config->recorder.file_size_mb, config->recorder.total_size_mb / FILES_IN_CAP) *
                   BYTES_PER_MB);
    archive->part = (struct recording_part){.self_id = config->engine.self_id,
                                            .boot_id = boot_id,
                                            .place_count = config->engine.place_count,
                                            .places = archive->places};
    memcpy(archive->places, config->engine.places, sizeof(archive->places));
    archive->config = allocated(config_to_text(config));
    archive->fd = -1;
    return archive;
}

void archive_free(struct archive *archive)
{
    close_file(archive, 0);
    mcap_mender_close(archive->mender);
    while (archive->unchecked_count > 0)
        free(archive->unchecked[--archive->unchecked_count]);
    free(archive->unchecked);
    free(archive->config);
    free(archive);
}

const struct archive_status *archive_status(const struct archive *archive)
{
    return &archive->status;
}
