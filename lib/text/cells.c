#include "text/cells.h"

#include <csv.h>
#include <errno.h>
#include <string.h>

#define CELL_LINES_MAX 20 /* so that a stray quote cannot swallow the file */

static bool is_plain(char c)
{
    return c > ' ' && c < 0x7f && c != '\'';
}

static void add_cell(struct cells *cells, char *text, size_t len)
{
    text[len] = '\0';
    if (len > 0 && !(is_plain(text[0]) && is_plain(text[len - 1])))
        text = text_unquote(text);
    if (cells->count < CELLS_MAX)
        cells->text[cells->count] = text;
    cells->count++;
}

static void split_unquoted(struct cells *cells, const char *line, char delimiter)
{
    char *start = cells->store, *end = stpcpy(start, line);
    for (char *c = start; c <= end; c++) {
        if (*c != delimiter && c != end)
            continue;
        if (c > start || delimiter != ' ')
            add_cell(cells, start, (size_t)(c - start));
        start = c + 1;
    }
}

static void on_cell(void *text, size_t len, void *context)
{
    struct cells *cells = context;
    char *copy = cells->store + cells->used;
    cells->used += len + 1;
    if (cells->used > sizeof(cells->store))
        return;
    if (len > 0)
        memcpy(copy, text, len);
    add_cell(cells, copy, len);
}

static void on_row(int ending, void *context)
{
    (void)ending;
    ((struct cells *)context)->complete = true;
}

static int feed_lines(struct csv_parser *parser, struct cells *cells, const char *line,
                      struct text_reader *more)
{
    for (int lines = 1;; lines++) {
        csv_parse(parser, line, strlen(line), on_cell, on_row, cells);
        csv_parse(parser, "\n", 1, on_cell, on_row, cells);
        if (cells->complete && cells->used <= sizeof(cells->store) && csv_error(parser) == CSV_SUCCESS)
            return 0;
        if (!more)
            return -EINVAL;
        char *next = nullptr;
        int status = cells->complete || lines == CELL_LINES_MAX ? 0 : text_read_line(more, &next);
        if (status < 0)
            return status;
        if (status == 0)
            return text_fail(more, "a quote opened %d lines up is not closed: close or remove it", lines - 1);
        line = next;
    }
}

static int split_quoted(struct cells *cells, const char *line, char delimiter, struct text_reader *more)
{
    struct csv_parser parser;
    csv_init(&parser, 0);
    csv_set_delim(&parser, (unsigned char)delimiter);
    cells->used = 0;
    cells->complete = false;
    int status = feed_lines(&parser, cells, line, more);
    csv_free(&parser);
    return status;
}

int cells_split(struct cells *cells, const char *line, char delimiter, struct text_reader *more)
{
    cells->count = 0;
    if (strchr(line, '"'))
        return split_quoted(cells, line, delimiter, more);
    split_unquoted(cells, line, delimiter);
    return 0;
}

bool cells_blank(const struct cells *cells, size_t from)
{
    for (size_t i = from; i < cells->count && i < CELLS_MAX; i++)
        if (cells->text[i][0])
            return false;
    return true;
}
