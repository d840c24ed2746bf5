/* Reads a CSV file row by row, however a spreadsheet or a person saved it.
 *
 * The header is the first line that names every required column, in any order and letter case, with or
 * without a unit in brackets. It decides the delimiter: comma, semicolon, tab, bar or spaces. Lines above it,
 * other columns, blank rows, rows that start with '#' and repeats of the header are skipped. */
#ifndef SRIBO_TEXT_TABLE_H
#define SRIBO_TEXT_TABLE_H

#include "text/error.h"

#include <stddef.h>

#define TABLE_COLUMNS_MAX 32

enum column_flag {
    COLUMN_MAY_BE_EMPTY = 1, /* an empty cell, "nan", "NA" and the like give NaN */
    COLUMN_OPTIONAL = 2,     /* the same, and the column may be missing */
    COLUMN_ID = 4,           /* whole numbers from 0 to 2^32 - 1 */
    COLUMN_TEXT = 8,         /* see table_text() */
    COLUMN_RISING = 16       /* never below the row before; one column at most */
};

struct table_column {
    const char *name; /* in lower case */
    const char *unit; /* if not NULL, a header that states another unit is refused */
    unsigned flags;
};

struct table;
struct text_reader;

/* Returns NULL with a message in `error`, which also takes later messages. It and `columns` must outlive
 * the table. */
struct table *table_open(const char *path, const struct table_column *columns, size_t count,
                         char error[TEXT_ERROR_SIZE]);
/* The same for a reader that is open, which the table takes over even if it fails. */
struct table *table_adopt(struct text_reader *reader, const struct table_column *columns, size_t count,
                          char error[TEXT_ERROR_SIZE]);
void table_close(struct table *table);

/* Returns 1 with one value per column, 0 at the end, or a negative errno. */
int table_read(struct table *table, double *values);
/* A cell of the row last read; empty if the column is missing. */
const char *table_text(const struct table *table, size_t column);
long table_line_number(const struct table *table);

/* Complains about the row last read. Returns -EINVAL. */
[[gnu::format(printf, 2, 3)]]
int table_fail(struct table *table, const char *format, ...);

#endif
