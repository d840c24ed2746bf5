#include "clients/sribo-sim/screen.h"

#include "clients/sribo-sim/table.h"

#include <curses.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TABLE_TOP 2
#define TABLE_WIDTH ((int)sizeof(TABLE_HEADER))
#define MAP_MIN_WIDTH 32
#define MAP_MIN_HEIGHT 10
#define MAP_STEP_M 2.0 /* the map moves and zooms in steps, so that the drones' own motion shows */

enum colour {
    COLOUR_TRUSTED = 1,
    COLOUR_DOUBTED
};

struct map {
    WINDOW *window;
    double centre_m[2];
    double rows_per_m;
};

struct screen *screen_open(void)
{
    const char *kind = getenv("TERM");
    SCREEN *screen = isatty(STDOUT_FILENO) && kind && strcmp(kind, "dumb") != 0
                         ? newterm(nullptr, stdout, stdin)
                         : nullptr;
    if (!screen)
        return nullptr;
    cbreak();
    noecho();
    nodelay(stdscr, TRUE);
    curs_set(0);
    start_color();
    use_default_colors();
    init_pair(COLOUR_TRUSTED, COLOR_GREEN, -1);
    init_pair(COLOUR_DOUBTED, COLOR_YELLOW, -1);
    return screen;
}

void screen_close(struct screen *screen)
{
    if (!screen)
        return;
    endwin();
    delscreen(screen);
}

static int colour_of(const struct sighting *sighting)
{
    return COLOR_PAIR(sighting->estimate.usable ? COLOUR_TRUSTED : COLOUR_DOUBTED);
}

static void draw_table(const struct judge *judge, int rows)
{
    char line[TABLE_LINE_MAX];
    attrset(A_BOLD);
    mvaddnstr(TABLE_TOP, 0, TABLE_HEADER, COLS);
    for (int i = 0; i < rows; i++) {
        table_row(judge, &judge->sightings[i], line);
        attrset(colour_of(&judge->sightings[i]));
        mvaddnstr(TABLE_TOP + 1 + i, 0, line, COLS);
    }
    attrset(A_NORMAL);
}

static struct sim_truth truth_of(const struct judge *judge, size_t node)
{
    struct sim_truth truth;
    sim_truth(live_sim(judge->live), node, &truth);
    return truth;
}

/* A character is about twice as high as wide. */
static void frame_swarm(struct map *map, const struct judge *judge)
{
    const double room[2] = {(getmaxx(map->window) - 3) / 2.0, getmaxy(map->window) - 3};
    map->rows_per_m = INFINITY;
    for (int axis = 0; axis < 2; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < sim_scenario(live_sim(judge->live))->node_count; i++) {
            low = fmin(low, truth_of(judge, i).body.pos_enu_m[axis]);
            high = fmax(high, truth_of(judge, i).body.pos_enu_m[axis]);
        }
        map->centre_m[axis] = MAP_STEP_M * round((low + high) / 2 / MAP_STEP_M);
        map->rows_per_m =
            fmin(map->rows_per_m, room[axis] / (2 * MAP_STEP_M * ceil((high - low) / 2 / MAP_STEP_M + 0.5)));
    }
}

static void plot(const struct map *map, double east_m, double north_m, int attributes, const char *mark)
{
    double column = getmaxx(map->window) / 2.0 + 2 * map->rows_per_m * (east_m - map->centre_m[0]);
    double row = getmaxy(map->window) / 2.0 - map->rows_per_m * (north_m - map->centre_m[1]);
    if (!(column >= 1 && column < getmaxx(map->window) - 1 && row >= 1 && row < getmaxy(map->window) - 1))
        return;
    wattrset(map->window, attributes);
    mvwaddstr(map->window, (int)row, (int)column, mark);
}

static void plot_grid(const struct map *map)
{
    int reach = (int)(getmaxx(map->window) / map->rows_per_m / MAP_STEP_M / 2);
    for (int i = -reach; map->rows_per_m * MAP_STEP_M >= 1 && i <= reach; i++)
        for (int k = -reach; k <= reach; k++)
            plot(map, map->centre_m[0] + i * MAP_STEP_M, map->centre_m[1] + k * MAP_STEP_M, A_DIM, ".");
}

static void plot_nodes(const struct map *map, const struct judge *judge)
{
    const struct scenario *scenario = sim_scenario(live_sim(judge->live));
    for (const struct sighting *s = judge->sightings; s < judge->sightings + judge->count; s++) {
        struct sim_truth own = truth_of(judge, s->self);
        const double *pos = s->estimate.position_m;
        double c = cos(own.frame_rad), n = sin(own.frame_rad);
        plot(map, own.body.pos_enu_m[0] + c * pos[0] + n * pos[1],
             own.body.pos_enu_m[1] - n * pos[0] + c * pos[1], colour_of(s), "+");
    }
    for (size_t i = 0; i < scenario->node_count; i++) {
        char label[sizeof("4294967295")];
        struct sim_truth truth = truth_of(judge, i);
        snprintf(label, sizeof(label), "%u", scenario->nodes[i].id);
        plot(map, truth.body.pos_enu_m[0], truth.body.pos_enu_m[1], A_BOLD, label);
    }
}

static void draw_map(const struct judge *judge, int top, int left)
{
    struct map map = {.window = derwin(stdscr, LINES - top, COLS - left, top, left)};
    if (!map.window)
        return;
    box(map.window, 0, 0);
    mvwaddnstr(map.window, 0, 1, " truth by id, estimates +, dots 2 m apart ", COLS - left - 2);
    frame_swarm(&map, judge);
    plot_grid(&map);
    plot_nodes(&map, judge);
    delwin(map.window);
}

bool screen_draw(const struct judge *judge)
{
    char status[TABLE_LINE_MAX];
    bool map_beside = COLS >= TABLE_WIDTH + 1 + MAP_MIN_WIDTH && LINES >= TABLE_TOP + MAP_MIN_HEIGHT;
    int rows = (int)judge->count;
    if (judge->has_shape && !map_beside) /* the map matters more: list the leader's estimates alone */
        rows = (int)sim_scenario(live_sim(judge->live))->node_count - 1;
    erase();
    table_status(judge, status);
    mvaddnstr(0, 0, status, COLS);
    addnstr("   q ends", COLS - getcurx(stdscr) - 1);
    draw_table(judge, rows);
    if (map_beside)
        draw_map(judge, TABLE_TOP, TABLE_WIDTH + 1);
    else if (LINES >= TABLE_TOP + 1 + rows + MAP_MIN_HEIGHT && COLS >= MAP_MIN_WIDTH)
        draw_map(judge, TABLE_TOP + 1 + rows, 0);
    refresh();
    return !isatty(STDIN_FILENO) || getch() != 'q';
}
