#include "text/table.h"

#include "base/units.h"
#include "text/header.h"
#include "text/number.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct table {
    struct text_reader *reader;
    char *error;
    struct header header;
    char decimal_mark;
    double previous; /* in the rising column */
    struct cells cells;
};

struct table *table_adopt(struct text_reader *reader, const struct table_column *columns, size_t count,
                          char error[TEXT_ERROR_SIZE])
{
    assert(count <= TABLE_COLUMNS_MAX);
    if (!reader)
        return nullptr;
    struct table *table = calloc(1, sizeof(*table));
    if (!table) {
        text_system_error(error, text_name(reader), "open it");
        text_close(reader);
        return nullptr;
    }
    table->reader = reader;
    table->error = error;
    table->header = (struct header){.columns = columns, .count = count};
    table->previous = -INFINITY;
    if (header_find(&table->header, reader, &table->cells, error) < 0) {
        table_close(table);
        return nullptr;
    }
    return table;
}

struct table *table_open(const char *path, const struct table_column *columns, size_t count,
                         char error[TEXT_ERROR_SIZE])
{
    return table_adopt(text_open(path, error), columns, count, error);
}

void table_close(struct table *table)
{
    if (table)
        text_close(table->reader);
    free(table);
}

const char *table_text(const struct table *table, size_t column)
{
    size_t place = table->header.place[column];
    return place < table->cells.count && place < CELLS_MAX ? table->cells.text[place] : "";
}

long table_line_number(const struct table *table)
{
    return text_line_number(table->reader);
}

int table_fail(struct table *table, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    text_verror(table->error, text_name(table->reader), table_line_number(table), format, args);
    va_end(args);
    return -EINVAL;
}

static bool means_empty(const char *text)
{
    static const char *const words[] = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"};
    for (size_t i = 0; i < ARRAY_LEN(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}

static const char *parse_cell(struct table *table, const char *text, unsigned flags, double *value)
{
    const char *complaint = text_to_number_among(text, &table->decimal_mark, value);
    if (complaint && means_empty(text)) {
        *value = NAN;
        return flags & (COLUMN_MAY_BE_EMPTY | COLUMN_OPTIONAL)
                   ? nullptr
                   : "has no value: fill it in, or remove the row";
    }
    if (!complaint && (flags & COLUMN_ID) && (*value < 0 || *value > UINT32_MAX || *value != floor(*value)))
        return "is not an id: write a whole number, 0 or more";
    return complaint;
}

static int parse_row(struct table *table, double *values)
{
    for (size_t i = 0; i < table->header.count; i++) {
        const struct table_column *column = &table->header.columns[i];
        const char *text = table_text(table, i);
        values[i] = NAN;
        const char *complaint =
            column->flags & COLUMN_TEXT ? nullptr : parse_cell(table, text, column->flags, &values[i]);
        if (complaint)
            return table_fail(table, "\"%.40s\" in column %s %s", text, column->name, complaint);
        if (!(column->flags & COLUMN_RISING))
            continue;
        if (values[i] < table->previous)
            return table_fail(table,
                              "rows are out of order, %s goes back from %.15g to %.15g: sort them by %s",
                              column->name, table->previous, values[i], column->name);
        table->previous = values[i];
    }
    return 1;
}

/* Some programs leave off empty cells at the end of a row; any other misfit shifts the columns. */
static int check_width(struct table *table)
{
    const struct header *header = &table->header;
    size_t count = table->cells.count;
    if (count > header->width && !cells_blank(&table->cells, header->width))
        return table_fail(table, "%zu cells under a header of %zu: %s", count, header->width,
                          header->delimiter == ',' ? "if those are decimal commas, write points instead"
                                                   : "remove the extra ones, or name their columns");
    for (size_t i = 0; count < header->width && i < header->count; i++)
        if (header->place[i] >= count &&
            !(header->columns[i].flags & (COLUMN_MAY_BE_EMPTY | COLUMN_OPTIONAL)))
            return table_fail(table, "the row has %zu of the header's %zu cells: complete it, or remove it",
                              count, header->width);
    return 0;
}

static bool holds_data(const struct table *table)
{
    const struct cells *cells = &table->cells;
    if (cells_blank(cells, 0))
        return false;
    char first = cells->text[0][0];
    return (first >= '0' && first <= '9') || !header_repeats(&table->header, cells);
}

/* A spreadsheet's "#N/A" or "#REF!" in the first column is a row, not a comment. */
static bool is_comment(const char *line)
{
    static const char *const errors[] = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?"};
    if (line[0] != '#')
        return strncmp(line, "```", 3) == 0; /* copied from a chat, with its fence */
    for (size_t i = 0; i < ARRAY_LEN(errors); i++)
        if (strncmp(line, errors[i], strlen(errors[i])) == 0)
            return false;
    return true;
}

int table_read(struct table *table, double *values)
{
    char *line;
    int status;
    while ((status = text_read_line(table->reader, &line)) > 0) {
        if (is_comment(line))
            continue;
        status = cells_split(&table->cells, line, table->header.delimiter, table->reader);
        if (status < 0)
            return status;
        if (holds_data(table))
            return check_width(table) < 0 ? -EINVAL : parse_row(table, values);
    }
    return status;
}
