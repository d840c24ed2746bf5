/* Finds a table's header and its columns, for text/table.c. */
#ifndef SRIBO_TEXT_HEADER_H
#define SRIBO_TEXT_HEADER_H

#include "text/cells.h"
#include "text/table.h"

struct header {
    const struct table_column *columns;
    size_t count;
    char delimiter;
    size_t width;                    /* up to the last cell that has a name */
    size_t place[TABLE_COLUMNS_MAX]; /* of each column among the cells; CELLS_MAX if it is missing */
};

/* Reads up to and including the header, given `columns` and `count`. Returns 0 or a negative errno. */
int header_find(struct header *header, struct text_reader *reader, struct cells *scratch,
                char error[TEXT_ERROR_SIZE]);

/* Whether the cells are the same header again. */
bool header_repeats(const struct header *header, const struct cells *cells);

#endif
