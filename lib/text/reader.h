/* Reads a text file line by line, however it was saved. Every text file goes through here.
 *
 * UTF-8, UTF-16 and UTF-32 come out as UTF-8 without byte-order marks; the bytes of a legacy code page pass
 * unchanged. LF, CRLF and CR each end a line. Memory does not grow with the file. */
#ifndef SRIBO_TEXT_READER_H
#define SRIBO_TEXT_READER_H

#include "text/error.h"

#include <stddef.h>

#define TEXT_LINE_MAX 16384 /* bytes; a longer line is an error */

struct text_reader;

/* Both return NULL with a message in `error` and errno set. Later failures are written to the same `error`,
 * which must outlive the reader, as must `bytes`. */
struct text_reader *text_open(const char *path, char error[TEXT_ERROR_SIZE]);
struct text_reader *text_open_memory(const char *name, const void *bytes, size_t len,
                                     char error[TEXT_ERROR_SIZE]);
void text_close(struct text_reader *reader);

/* Returns 1 with the next line, blank or not, 0 at the end, or a negative errno. The line has no ending and
 * no NUL inside; the caller may change it, and it lasts until the next call. */
int text_read_line(struct text_reader *reader, char **line);

const char *text_name(const struct text_reader *reader);
/* Of the line last read, from 1. */
long text_line_number(const struct text_reader *reader);
/* Complains about the line last read. Returns -EINVAL. */
[[gnu::format(printf, 2, 3)]]
int text_fail(struct text_reader *reader, const char *format, ...);

/* Cuts spaces, tabs, no-break and zero-width spaces off both ends, in place. */
char *text_trim(char *text);
/* text_trim(), and then takes off one pair of straight or typographic quotes. */
char *text_unquote(char *text);

#endif
