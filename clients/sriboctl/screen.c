#include "clients/sriboctl/screen.h"

#include <stdarg.h>
#include <string.h>
#include <sys/param.h>

#include "clients/sriboctl/format.h"
#include "clients/sriboctl/map.h"

#define TABLE_COLUMNS 107  /* with room for most reasons */
#define NUMBERS_COLUMNS 70 /* with room for none */
#define MAP_MIN_COLUMNS 36
#define MAP_MIN_ROWS 9
#define TABLE_MIN_ROWS 3
#define PROBLEM_MAX_ROWS 3

/* Writes on the area's first row, cut to fit, and takes that row from the area. */
[[gnu::format(printf, 3, 4)]]
static void put_line(struct area *area, attr_t style, const char *format, ...)
{
    if (area->height <= 0)
        return;
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    attrset(style);
    mvhline(area->top, area->left, ' ' | style, area->width);
    mvaddnstr(area->top, area->left, text, area->width);
    area->top++;
    area->height--;
}

static struct area take_bottom(struct area *area, int rows)
{
    rows = MAX(MIN(rows, area->height), 0);
    area->height -= rows;
    return (struct area){area->top + area->height, area->left, rows, area->width};
}

static void draw_title(const struct screen *screen, struct area *area)
{
    const struct swarm_view *swarm = &screen->swarm;
    const Sribo__Status *status = screen->status;
    if (screen->silent_s > 0) {
        put_line(area, A_REVERSE | A_BOLD | COLOR_PAIR(COLOUR_BAD), " STALE: no answer from sribod for %s",
                 duration(screen->silent_s).text);
        return;
    }
    const char *flight = "no motion";
    if (status && status->motion && status->motion->valid)
        flight = status->motion->airborne ? "airborne" : "not flying";
    put_line(area, A_REVERSE, " drone %" PRIu32 "   %zu of %zu tracking   %s   up %s", swarm->self_id,
             view_count_state(swarm, SRIBO_STATE_TRACKING), swarm->count, flight,
             duration(status ? status->uptime : NAN).text);
}

static int health_rows(const Sribo__Status *status)
{
    return status ? (int)(status->n_devices + MIN(status->n_problems, PROBLEM_MAX_ROWS)) : 0;
}

/* Problems first: they are what a short terminal must not lose. */
static void draw_health(const struct screen *screen, struct area area)
{
    const Sribo__Status *status = screen->status;
    bool stale = screen->silent_s > 0;
    for (size_t i = 0; status && i < MIN(status->n_problems, PROBLEM_MAX_ROWS); i++) {
        const Sribo__Problem *problem = status->problems[i];
        bool warning = problem->severity == SRIBO__PROBLEM__SEVERITY__WARNING;
        put_line(&area, stale ? A_DIM : A_BOLD | COLOR_PAIR(warning ? COLOUR_DOUBTFUL : COLOUR_BAD),
                 " %-9s %s: %s", warning ? "warning" : "ERROR", problem->subject, problem->text);
    }
    for (size_t i = 0; status && i < status->n_devices; i++) {
        const Sribo__Device *device = status->devices[i];
        attr_t style = strcmp(device->state, "ok") == 0 ? A_NORMAL : COLOR_PAIR(COLOUR_BAD);
        put_line(&area, stale ? A_DIM : style, " %-9s %s: %s", device->name, device->state,
                 rate_list(device).text);
    }
}

static void draw_table(struct screen *screen, struct area area, bool has_map)
{
    /* Where room is short, the reasons matter more than numbers that the map shows too. */
    bool roomy = area.width >= (has_map ? TABLE_COLUMNS : NUMBERS_COLUMNS);
    unsigned columns = COLUMNS_LINK | (roomy ? COLUMNS_HORIZONTAL : 0);
    const struct swarm_view *swarm = &screen->swarm;
    int count = (int)swarm->count;
    put_line(&area, A_BOLD, "%s", peer_heading(swarm->frame, columns).text);
    if (count == 0)
        put_line(&area, A_NORMAL, " No peers have been heard.");
    int shown = count <= area.height ? count : MAX(area.height - 1, 1);
    screen->first_row = MAX(MIN(screen->first_row, count - shown), 0);
    for (int i = screen->first_row; i < screen->first_row + shown; i++)
        put_line(&area, screen->silent_s > 0 ? A_DIM : state_style(swarm->peers[i].peer.state), "%s",
                 peer_row(&swarm->peers[i], columns).text);
    if (shown < count)
        put_line(&area, A_DIM, " rows %d-%d of %d: the arrows scroll", screen->first_row + 1,
                 screen->first_row + shown, count);
}

/* Beside the table on a wide terminal, above it on a tall one, and nowhere on a small one. */
static struct area take_map(struct area *area, int table_rows)
{
    struct area map = *area;
    if (area->width >= TABLE_COLUMNS + MAP_MIN_COLUMNS && area->height >= MAP_MIN_ROWS) {
        map.width = area->width - TABLE_COLUMNS;
        area->left += map.width;
        area->width = TABLE_COLUMNS;
    } else if (area->width >= MAP_MIN_COLUMNS && area->height >= MAP_MIN_ROWS + TABLE_MIN_ROWS) {
        *area = take_bottom(&map, MIN(table_rows, MIN(area->height / 2, area->height - MAP_MIN_ROWS)));
    } else {
        map.height = 0;
    }
    return map;
}

void screen_draw(struct screen *screen)
{
    struct area area = {0, 0, LINES, COLS};
    attrset(A_NORMAL);
    erase();
    draw_title(screen, &area);
    struct area keys = take_bottom(&area, area.height > 2 * TABLE_MIN_ROWS ? 1 : 0);
    put_line(&keys, A_DIM, " q quit   f frame (%s)   + - zoom   a fit   m map",
             frame_name(screen->swarm.frame));
    draw_health(screen, take_bottom(&area, MIN(health_rows(screen->status), area.height - TABLE_MIN_ROWS)));

    struct area map = {0};
    if (!screen->hide_map)
        map = take_map(&area, 1 + (int)MAX(screen->swarm.count, 1));
    if (map.height > 0) {
        if (!screen->zoomed)
            screen->row_m = map_fit(&screen->swarm, map, screen->row_m);
        map_draw(&screen->swarm, map, screen->row_m, screen->silent_s > 0);
    }
    draw_table(screen, area, map.height > 0);
    refresh();
}
