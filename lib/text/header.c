#include "text/header.h"

#include "base/units.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define TITLE_LINES_MAX 200
#define UNIT_SIZE 32

/* Returns NULL unless the cell names the column, and otherwise the unit in brackets, or "". */
static const char *after_name(const char *cell, const char *name)
{
    cell += strspn(cell, "#% ");
    for (; *name; cell++, name++)
        if (tolower((unsigned char)*cell) != *name && !(*name == '_' && (*cell == ' ' || *cell == '-')))
            return nullptr;
    cell += strspn(cell, " ");
    return *cell == '\0' || *cell == '(' || *cell == '[' ? cell : nullptr;
}

/* Keeps letters and digits, so that "[m/s^2]", "(m s-2)" and "m/s²" compare equal. */
static void squeeze_unit(const char *text, char unit[UNIT_SIZE])
{
    size_t len = 0;
    for (; *text && len < UNIT_SIZE - 1; text++)
        if (isalnum((unsigned char)*text) || *text == '/')
            unit[len++] = (char)tolower((unsigned char)*text);
        else if (*text == '\xb2' || *text == '\xb5' || *text == '\xb0') /* squared, micro, degree */
            unit[len++] = *text == '\xb2' ? '2' : '?';
        else if (*text == '\xbc') /* Greek mu */
            unit[len++] = '?';
    unit[len] = '\0';
}

static bool unit_fits(const char *stated, const char *wanted)
{
    static const char *const synonyms[][2] = {
        {"s", "sec"},    {"s", "secs"},     {"s", "seconds"}, {"m", "metres"},    {"m", "meters"},
        {"m/s2", "ms2"}, {"m/s2", "m/s/s"}, {"m/s", "ms1"},   {"rad/s", "rads1"}, {"rad/s", "rad/sec"},
        {"1/s", "s1"},   {"1/s", "/s"},     {"db", "dbm"}};
    char have[UNIT_SIZE], want[UNIT_SIZE];
    squeeze_unit(stated, have);
    squeeze_unit(wanted, want);
    for (size_t i = 0; i < ARRAY_LEN(synonyms); i++)
        if (strcmp(want, synonyms[i][0]) == 0 && strcmp(have, synonyms[i][1]) == 0)
            return true;
    return !have[0] || strcmp(have, want) == 0;
}

static size_t find_cell(const struct cells *cells, const char *name, size_t from)
{
    for (size_t i = from; i < cells->count && i < CELLS_MAX; i++)
        if (after_name(cells->text[i], name))
            return i;
    return CELLS_MAX;
}

/* Returns how many required columns are missing, and names the first. */
static size_t place_columns(struct header *header, const struct cells *cells, const char **missing)
{
    size_t lacking = 0;
    for (size_t i = 0; i < header->count; i++) {
        header->place[i] = find_cell(cells, header->columns[i].name, 0);
        if (header->place[i] == CELLS_MAX && !(header->columns[i].flags & COLUMN_OPTIONAL) && lacking++ == 0)
            *missing = header->columns[i].name;
    }
    return lacking;
}

static int check_columns(struct header *header, const struct cells *cells, struct text_reader *reader)
{
    if (cells->count > CELLS_MAX)
        return text_fail(reader, "more than %d columns: remove some", CELLS_MAX);
    for (size_t i = 0; i < header->count; i++) {
        const struct table_column *column = &header->columns[i];
        if (header->place[i] == CELLS_MAX)
            continue;
        if (find_cell(cells, column->name, header->place[i] + 1) != CELLS_MAX)
            return text_fail(reader, "two columns are named \"%s\": rename or remove one", column->name);
        const char *cell = cells->text[header->place[i]];
        if (column->unit && !unit_fits(after_name(cell, column->name), column->unit))
            return text_fail(reader, "the column \"%.40s\" is in another unit: convert it to %s", cell,
                             column->unit);
    }
    for (header->width = cells->count; header->width > 0 && !cells->text[header->width - 1][0];)
        header->width--;
    return 0;
}

struct near_miss {
    size_t lacking;
    long line;
    const char *missing;
};

/* Spaces delimit only where nothing else could, or a title's words would pass for columns. */
static bool try_line(struct header *header, const char *line, struct cells *cells, struct near_miss *best)
{
    for (const char *delimiter = ",;\t| "; *delimiter; delimiter++) {
        const char *missing = nullptr;
        if (*delimiter == ' ' && strpbrk(line, ",;\t|"))
            break;
        if (cells_split(cells, line + strspn(line, "#%"), *delimiter, nullptr) < 0)
            continue;
        size_t lacking = place_columns(header, cells, &missing);
        header->delimiter = *delimiter;
        if (lacking == 0)
            return true;
        if (lacking < best->lacking)
            *best = (struct near_miss){.lacking = lacking, .missing = missing};
    }
    return false;
}

/* Returns how many there are. */
static size_t list_required(const struct header *header, char *list, size_t size)
{
    size_t used = 0, count = 0;
    list[0] = '\0';
    for (size_t i = 0; i < header->count && used < size; i++)
        if (!(header->columns[i].flags & COLUMN_OPTIONAL))
            used += (size_t)snprintf(list + used, size - used, "%s%s", count++ ? "," : "",
                                     header->columns[i].name);
    return count;
}

int header_find(struct header *header, struct text_reader *reader, struct cells *scratch,
                char error[TEXT_ERROR_SIZE])
{
    char wanted[256], *line;
    struct near_miss best = {.lacking = list_required(header, wanted, sizeof(wanted))};
    int status = 0;
    while (text_line_number(reader) < TITLE_LINES_MAX && (status = text_read_line(reader, &line)) > 0) {
        if (try_line(header, line, scratch, &best))
            return check_columns(header, scratch, reader);
        if (best.missing && best.line == 0)
            best.line = text_line_number(reader);
    }
    if (status < 0)
        return status;
    if (best.missing)
        return text_error(error, text_name(reader), best.line,
                          "no column is named \"%s\": the header needs %s", best.missing, wanted);
    return text_error(error, text_name(reader), 1, "%s: start it with the line %s",
                      text_line_number(reader) ? "the file has no header" : "the file is empty", wanted);
}

bool header_repeats(const struct header *header, const struct cells *cells)
{
    for (size_t i = 0; i < header->count; i++)
        if (header->place[i] != CELLS_MAX && find_cell(cells, header->columns[i].name, 0) != header->place[i])
            return false;
    return true;
}
