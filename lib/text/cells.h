/* Cuts lines into cells, for text/table.c. */
#ifndef SRIBO_TEXT_CELLS_H
#define SRIBO_TEXT_CELLS_H

#include "text/reader.h"

#define CELLS_MAX 1024

struct cells {
    size_t count; /* may exceed CELLS_MAX; the further ones are not kept */
    char *text[CELLS_MAX];
    size_t used;
    bool complete;
    char store[2 * TEXT_LINE_MAX];
};

/* Gives trimmed, unquoted copies of the cells of `line`. A delimiter of ' ' stands for any run of blanks.
 * A quoted cell may go on in further lines, which are taken from `more` unless that is NULL.
 * Returns 0 or a negative errno, with a message only if there is `more`. */
int cells_split(struct cells *cells, const char *line, char delimiter, struct text_reader *more);

bool cells_blank(const struct cells *cells, size_t from);

#endif
