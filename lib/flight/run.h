/* A run: the files that one start of a daemon recorded, read as one. */
#ifndef SRIBO_FLIGHT_RUN_H
#define SRIBO_FLIGHT_RUN_H

#include "flight/recording.h"

#define RUN_FILES_MAX 65536

struct run_file {
    char *path;
    struct recording_part part; /* without its text */
    uint64_t size;
};

struct run {
    const struct run_file *files; /* by rising part number */
    size_t count;
};

struct run_list {
    size_t file_count, count;
    size_t empty_files; /* left out, as they end before their first message */
    struct run_file *files;
    struct run *runs; /* by drone */
};

/* Whether the path is a file, or a folder with .mcap files and no IMU file. */
bool run_is_recording(const char *path);
/* Sorts files, and the .mcap files in folders, into runs. Returns 0 with at least one, or a negative errno.
 * Free the list either way. */
int run_list_make(struct run_list *list, char *const *paths, size_t count, char error[TEXT_ERROR_SIZE]);
void run_list_free(struct run_list *list);

/* Set `run` and `error`, and leave the rest zero. */
struct run_reader {
    const struct run *run;
    char *error;
    size_t opened;
    struct recording_reader *file;
    uint64_t earlier_bytes;
    bool config_due;

    bool other_release;
    const char *cut_short, *damaged; /* the first such file, or NULL */
};

/* Like recording_read(). The first record is the configuration. Where a file is missing or unfinished, it
 * gives a gap and then the next file's configuration. */
int run_read(struct run_reader *reader, struct record *record);
/* From 0 to 1. */
double run_progress(const struct run_reader *reader);
void run_reader_close(struct run_reader *reader);

/* The engine's settings in a recorded configuration. Returns 0 or a negative errno. */
int run_settings(const struct run_reader *reader, const char *config, struct engine_settings *settings);

#endif
