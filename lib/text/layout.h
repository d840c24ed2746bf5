/* A layout file: where anchors stand and where robots start, as a table of id,x,y,z,sigma. */
#ifndef SRIBO_TEXT_LAYOUT_H
#define SRIBO_TEXT_LAYOUT_H

#include "text/table.h"

#include <stdint.h>
#include <stdio.h>

#define LAYOUT_PLACES_MAX 65 /* a robot and all its peers */
#define LAYOUT_COLUMNS 5

struct layout_place {
    uint32_t id;
    double pos_enu_m[3]; /* from any origin */
    double sigma_m;      /* on each axis; above zero */
};

struct layout {
    size_t count;
    struct layout_place places[LAYOUT_PLACES_MAX]; /* by rising id, whatever the file's order */
};

extern const struct table_column layout_columns[LAYOUT_COLUMNS];

/* Both return 0, or a negative errno with a message and no places. A header alone gives no places either.
 * layout_adopt() closes the reader, and fails if that is NULL. */
int layout_load(struct layout *layout, const char *path, char error[TEXT_ERROR_SIZE]);
int layout_adopt(struct layout *layout, struct text_reader *reader, char error[TEXT_ERROR_SIZE]);

/* Writes a file that reads back bit for bit. */
void layout_print(const struct layout *layout, FILE *out);

#endif
