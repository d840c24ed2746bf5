#include "clients/sriboctl/map.h"

#include <math.h>
#include <string.h>

#include "base/geometry.h"
#include "base/units.h"
#include "clients/sriboctl/format.h"

#define COLUMNS_PER_ROW 2.0 /* a character is about twice as tall as it is wide */
#define OUTLINE_POINTS 180
#define OUTLINE_SIGMAS 2.0
#define BAR_ROWS 4

static const double scales_m[] = {0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1,  1.25, 1.5, 2,
                                  2.5,  3,   4,    5,   7.5,  10,  15,  20,  30,   50, 100,  200};

struct canvas {
    struct area area; /* inside the border */
    double row_m;
};

/* A peer's place and its covariance, in metres to the right and up the screen. */
struct spot {
    double right, up;
    double rr, ru, uu;
};

attr_t state_style(enum sribo_state state)
{
    switch (state) {
    case SRIBO_STATE_TRACKING:
        return COLOR_PAIR(COLOUR_GOOD);
    case SRIBO_STATE_CONVERGING:
    case SRIBO_STATE_COASTING:
        return COLOR_PAIR(COLOUR_DOUBTFUL);
    case SRIBO_STATE_RANGE_ONLY:
        return COLOR_PAIR(COLOUR_RANGE);
    default:
        return COLOR_PAIR(COLOUR_BAD);
    }
}

static bool is_world(enum sribo_frame frame)
{
    return frame == SRIBO_FRAME_ENU || frame == SRIBO_FRAME_NED;
}

static struct spot spot_of(struct sribo_peer peer)
{
    /* In both of these, x is up the screen and y is to the right. */
    sribo_convert(&peer, sizeof(peer), is_world(peer.frame) ? SRIBO_FRAME_NED : SRIBO_FRAME_FRD);
    const double *c = peer.covariance_m2;
    return (struct spot){peer.position_m[1], peer.position_m[0], c[4], c[1], c[0]};
}

static struct area inside(struct area area)
{
    return (struct area){area.top + 1, area.left + 1, area.height - 2, area.width - 2};
}

double map_next_scale(double row_m, int direction)
{
    size_t i = 0;
    while (i + 1 < ARRAY_LEN(scales_m) && (direction > 0 ? scales_m[i] <= row_m : scales_m[i + 1] < row_m))
        i++;
    return scales_m[i];
}

double map_fit(const struct swarm_view *swarm, struct area area, double previous)
{
    struct area room = inside(area);
    double rows = fmax(floor((room.height - 1) / 2.0), 1);
    double columns = fmax(room.width / 2.0 - 4, 1) / COLUMNS_PER_ROW;
    double needed = 1.0 / rows;
    for (size_t i = 0; i < swarm->count; i++) {
        const struct sribo_peer *peer = &swarm->peers[i].peer;
        struct spot spot = spot_of(*peer);
        if (peer->state == SRIBO_STATE_LOST)
            continue;
        if (isnan(spot.up))
            spot.right = spot.up = peer->range_m;
        needed = fmax(needed, fmax(fabs(spot.up) / rows, fabs(spot.right) / columns));
    }
    /* A map that rescales with every move cannot be read. */
    return previous >= needed && previous <= 2.5 * needed ? previous : map_next_scale(1.1 * needed, 1);
}

/* Returns false for a point that is off the map, and gives the nearest cell on it. */
static bool locate(const struct canvas *canvas, double right_m, double up_m, int *row, int *column)
{
    const struct area *area = &canvas->area;
    double y = floor(area->height / 2.0) - round(up_m / canvas->row_m);
    double x = floor(area->width / 2.0) + round(right_m * COLUMNS_PER_ROW / canvas->row_m);
    *row = area->top + (int)fmin(fmax(y, 0), area->height - 1);
    *column = area->left + (int)fmin(fmax(x, 0), area->width - 1);
    return y >= 0 && y < area->height && x >= 0 && x < area->width;
}

static void plot(const struct canvas *canvas, double right_m, double up_m, chtype mark)
{
    int row;
    int column;
    if (locate(canvas, right_m, up_m, &row, &column))
        mvaddch(row, column, mark);
}

/* The image of a circle under the covariance's Cholesky factor. */
static void draw_outline(const struct canvas *canvas, struct spot spot, double sigmas, chtype mark)
{
    double a = sqrt(spot.rr);
    double b = a > 0 ? spot.ru / a : 0;
    double c = sqrt(fmax(spot.uu - b * b, 0));
    for (int i = 0; i < OUTLINE_POINTS; i++) {
        double x = sigmas * cos(2 * M_PI * i / OUTLINE_POINTS);
        double y = sigmas * sin(2 * M_PI * i / OUTLINE_POINTS);
        plot(canvas, spot.right + a * x, spot.up + b * x + c * y, mark);
    }
}

static void draw_uncertainty(const struct canvas *canvas, const struct sribo_peer *peer, attr_t style)
{
    struct spot spot = spot_of(*peer);
    if (peer->state == SRIBO_STATE_LOST)
        return;
    if (isnan(spot.up))
        draw_outline(canvas, (struct spot){.rr = 1, .uu = 1}, peer->range_m, '\'' | style);
    else
        draw_outline(canvas, spot, OUTLINE_SIGMAS, '.' | style);
}

static bool is_clear(int row, int column, int length)
{
    for (int i = 0; i < length; i++)
        if (!strchr(" .'", (int)(mvinch(row, column + i) & A_CHARTEXT)))
            return false;
    return true;
}

static void draw_label(const struct canvas *canvas, const struct sribo_peer *peer, attr_t style)
{
    static const char marks[] = {
        [SRIBO_STATE_CONVERGING] = '?', [SRIBO_STATE_COASTING] = '~', [SRIBO_STATE_LOST] = 'x'};
    struct spot spot = spot_of(*peer);
    if (isnan(spot.up))
        return;
    int row;
    int column;
    bool on_map = locate(canvas, spot.right, spot.up, &row, &column);
    char mark[] = {(unsigned)peer->state < sizeof(marks) ? marks[peer->state] : '?', '\0'};
    char label[sizeof("(4294967295?)")];
    int length = snprintf(label, sizeof(label), on_map ? "%" PRIu32 "%s" : "(%" PRIu32 "%s)", peer->id, mark);
    const struct area *area = &canvas->area;
    column = (int)clamp(column, area->left, area->left + area->width - length);
    /* A blank on each side: ids that touch each other or a dot would read as another number. */
    int first = column - (column > area->left);
    int span = column - first + length + (column + length < area->left + area->width);
    attrset(style | A_BOLD);
    if (is_clear(row, first, span)) {
        mvhline(row, first, ' ', span);
        mvaddstr(row, column, label);
    } else if (is_clear(row, column, 1)) {
        mvaddch(row, column, '*');
    }
}

static void draw_self(const struct canvas *canvas, const struct swarm_view *swarm)
{
    double yaw_rad = is_world(swarm->frame) ? swarm->yaw_rad : M_PI / 2;
    chtype mark = isfinite(yaw_rad) ? (chtype) ">^<v"[lround(wrap_angle(yaw_rad) / (M_PI / 2)) & 3] : '+';
    plot(canvas, 0, 0, mark | A_BOLD | A_REVERSE);
}

static void draw_border(struct area area, enum sribo_frame frame, double row_m)
{
    int bottom = area.top + area.height - 1;
    int right = area.left + area.width - 1;
    mvhline(area.top, area.left, ACS_HLINE, area.width);
    mvhline(bottom, area.left, ACS_HLINE, area.width);
    mvvline(area.top, area.left, ACS_VLINE, area.height);
    mvvline(area.top, right, ACS_VLINE, area.height);
    mvaddch(area.top, area.left, ACS_ULCORNER);
    mvaddch(area.top, right, ACS_URCORNER);
    mvaddch(bottom, area.left, ACS_LLCORNER);
    mvaddch(bottom, right, ACS_LRCORNER);

    const char *up = is_world(frame) ? " north " : " forward ";
    mvaddstr(area.top, area.left + (area.width - (int)strlen(up) + 1) / 2, up);
    mvprintw(bottom, area.left + 2, " |%.*s| %g m ", (int)(BAR_ROWS * COLUMNS_PER_ROW) - 1,
             "----------------", BAR_ROWS * row_m);
    const char *legend = " dots: 2 sigma  ?: converging  ~: coasting ";
    if (area.width > (int)strlen(legend) + 24)
        mvaddstr(bottom, right - 1 - (int)strlen(legend), legend);
}

void map_draw(const struct swarm_view *swarm, struct area area, double row_m, bool stale)
{
    struct canvas canvas = {inside(area), row_m};
    attrset(A_NORMAL);
    draw_border(area, swarm->frame, row_m);
    for (size_t i = 0; i < swarm->count; i++)
        draw_uncertainty(&canvas, &swarm->peers[i].peer,
                         stale ? A_DIM : state_style(swarm->peers[i].peer.state));
    draw_self(&canvas, swarm);
    for (size_t i = 0; i < swarm->count; i++)
        draw_label(&canvas, &swarm->peers[i].peer, stale ? A_DIM : state_style(swarm->peers[i].peer.state));
    attrset(A_NORMAL);
}
