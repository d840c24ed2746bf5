/* A log file, seen through a window that moves forward. */
#ifndef SRIBO_LOGS_FILE_H
#define SRIBO_LOGS_FILE_H

#include "text/error.h"

#include <stdint.h>
#include <stdio.h>

#define LOG_PEEK_MAX 66000 /* the longest ULog message, and the header of the next */

struct log_file {
    const char *path;
    char *error;
    FILE *stream;
    uint64_t size, offset;
    uint64_t damaged_bytes;
    bool cut_short;
    void (*progress)(double share); /* may be NULL */

    size_t at, len;
    uint8_t window[2 * LOG_PEEK_MAX];
};

/* Returns 0, or a negative errno with a message. `path` and `error` must outlive the file. Close it either
 * way. */
int log_file_open(struct log_file *file, const char *path, char error[TEXT_ERROR_SIZE]);
void log_file_close(struct log_file *file);
/* Goes back to the start, and forgets the damage. */
void log_file_rewind(struct log_file *file);

/* Returns how many bytes lie at `bytes`: LOG_PEEK_MAX or more, unless the file ends sooner. */
size_t log_file_peek(struct log_file *file, const uint8_t **bytes);
/* Both pass over bytes that the last peek gave. */
void log_file_take(struct log_file *file, size_t len);
void log_file_discard(struct log_file *file, size_t len);

#endif
