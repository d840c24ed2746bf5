#include "text/layout.h"

#include "text/reader.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COORDINATE_MAX_M 1e8 /* map coordinates such as UTM pass */
#define SIGMA_MIN_M 0.001
#define SIGMA_MAX_M 100.0

const struct table_column layout_columns[LAYOUT_COLUMNS] = {
    {"id", nullptr, COLUMN_ID}, {"x", "m", 0}, {"y", "m", 0}, {"z", "m", 0}, {"sigma", "m", 0}};

static int check_place(struct table *table, const struct layout_place *place)
{
    for (size_t i = 0; i < 3; i++)
        if (fabs(place->pos_enu_m[i]) > COORDINATE_MAX_M)
            return table_fail(table, "%s is %g: give metres from an origin on Earth",
                              layout_columns[1 + i].name, place->pos_enu_m[i]);
    if (place->sigma_m < SIGMA_MIN_M || place->sigma_m > SIGMA_MAX_M)
        return table_fail(table, "sigma is %g: say how well the place is known, from %g to %g m",
                          place->sigma_m, SIGMA_MIN_M, SIGMA_MAX_M);
    return 0;
}

static int insert(struct layout *layout, struct table *table, const struct layout_place *place)
{
    size_t at = 0;
    while (at < layout->count && layout->places[at].id < place->id)
        at++;
    if (at < layout->count && layout->places[at].id == place->id)
        return table_fail(table, "id %u is listed twice: remove one row", place->id);
    if (layout->count == LAYOUT_PLACES_MAX)
        return table_fail(table, "more than %d places: remove some", LAYOUT_PLACES_MAX);
    memmove(layout->places + at + 1, layout->places + at, (layout->count++ - at) * sizeof(*place));
    layout->places[at] = *place;
    return 0;
}

int layout_adopt(struct layout *layout, struct text_reader *reader, char error[TEXT_ERROR_SIZE])
{
    struct table *table = table_adopt(reader, layout_columns, LAYOUT_COLUMNS, error);
    double row[LAYOUT_COLUMNS];
    int status = table ? 0 : -EINVAL;
    layout->count = 0;
    while (status == 0 && (status = table_read(table, row)) > 0) {
        struct layout_place place = {(uint32_t)row[0], {row[1], row[2], row[3]}, row[4]};
        if ((status = check_place(table, &place)) == 0)
            status = insert(layout, table, &place);
    }
    table_close(table);
    if (status < 0)
        layout->count = 0;
    return status;
}

int layout_load(struct layout *layout, const char *path, char error[TEXT_ERROR_SIZE])
{
    return layout_adopt(layout, text_open(path, error), error);
}

static void print_exactly(double value, FILE *out)
{
    char text[32];
    snprintf(text, sizeof(text), "%.15g", value);
    fprintf(out, strtod(text, nullptr) == value ? ",%.15g" : ",%.17g", value);
}

void layout_print(const struct layout *layout, FILE *out)
{
    for (size_t i = 0; i < LAYOUT_COLUMNS; i++)
        fprintf(out, "%s%c", layout_columns[i].name, i + 1 < LAYOUT_COLUMNS ? ',' : '\n');
    for (const struct layout_place *p = layout->places; p < layout->places + layout->count; p++) {
        fprintf(out, "%u", p->id);
        for (size_t i = 0; i < 3; i++)
            print_exactly(p->pos_enu_m[i], out);
        print_exactly(p->sigma_m, out);
        fputc('\n', out);
    }
}
