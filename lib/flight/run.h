/* A run: the files that one start of a daemon recorded, read as one. */
#ifndef SRIBO_FLIGHT_RUN_H
#define SRIBO_FLIGHT_RUN_H

#include "flight/recording.h"

#define RUN_FILES_MAX 65536

struct run_file {
    char *path;
    struct recording_part part; /* without its text and layout */
    uint64_t size;
};

struct run {
    const struct run_file *files; /* by rising part number */
    size_t count;
    uint32_t number; /* the recorder's own count, raised if need be so that it differs among a robot's runs */
};

struct run_list {
    size_t file_count, count;
    size_t empty_files;            /* left out, as they end before their first message */
    size_t refused_files;          /* of a directory, left out as they cannot be read */
    char refusal[TEXT_ERROR_SIZE]; /* of the first */
    struct run_file *files;
    struct run *runs; /* by robot, and then by number */
};

/* Whether the path is a file, or a folder with .mcap files and no file of IMU or odometry. */
bool run_is_recording(const char *path);
/* Sorts files, and the .mcap files in folders, into runs. Returns 0 with at least one, or a negative errno.
 * Free the list either way. */
int run_list_make(struct run_list *list, char *const *paths, size_t count, char error[TEXT_ERROR_SIZE]);
void run_list_free(struct run_list *list);
/* Calls `visit` for the path, or for each .mcap file in it, by name. Returns 0 or its first negative result.
 */
int run_visit_files(const char *path, int (*visit)(void *context, const char *file, char *error),
                    void *context, char error[TEXT_ERROR_SIZE]);
/* The robot's run of that number, or its latest for a negative number; NULL if there is none. */
const struct run *run_find(const struct run_list *list, uint32_t self_id, int64_t number);

static inline uint32_t run_self_id(const struct run *run)
{
    return run->files->part.self_id;
}

/* The run's first files are missing, so a replay starts an engine that knows nothing in mid-flight. */
static inline bool run_starts_cold(const struct run *run)
{
    return run->files->part.number > 0;
}

/* The date of its first file, by the wall clock of its last: a clock that is set late is right from then on.
 */
int64_t run_start_unix_ns(const struct run *run);

/* Set `run` and `error`, and leave the rest zero. */
struct run_reader {
    const struct run *run;
    char *error;
    size_t opened;
    struct recording_reader *file;
    uint64_t earlier_bytes;
    bool config_due;

    bool other_release, other_estimator;
    const char *cut_short, *mended, *damaged; /* the first such file, or NULL */
};

/* Like recording_read(). The first record is the configuration. Where a file is missing or unfinished, it
 * gives a gap and then the next file's configuration. */
int run_read(struct run_reader *reader, struct record *record);
/* From 0 to 1. */
double run_progress(const struct run_reader *reader);
void run_reader_close(struct run_reader *reader);

/* The engine's settings, from the configuration that was just read. Returns 0 or a negative errno. */
int run_settings(const struct run_reader *reader, const char *config, struct engine_settings *settings);

#endif
