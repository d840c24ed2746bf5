/* The top verb: asks the daemon and reads the keys, waiting for neither. */
#include <errno.h>
#include <locale.h>
#include <poll.h>
#include <unistd.h>

#include "clients/sriboctl/map.h"
#include "clients/sriboctl/screen.h"
#include "clients/sriboctl/verbs.h"

#define REFRESH_S 0.2
#define STALE_S 1.0
#define REPLY_CHECK_MS 10
#define PAGE_ROWS 10

struct top {
    struct sribo_client *client;
    enum sribo_frame frame;
    bool peers_next; /* the status has come, and the peers are to follow */
    double due_s, answered_s;
    struct screen screen;
};

/* Status, then peers. Returns 0 once both have come, -EINPROGRESS before that, or an error. */
static int fetch(struct top *top)
{
    int error = 0;
    Sribo__Status *status = top->peers_next ? nullptr : ask_status(top->client, &error);
    if (status) {
        free_status(top->screen.status);
        top->screen.status = status;
        top->peers_next = true;
    }
    if (top->peers_next)
        error = ask_swarm(top->client, top->frame, &top->screen.swarm);
    if (error == -EINPROGRESS)
        return error;
    top->peers_next = false;
    top->due_s = client_now() + REFRESH_S;
    if (!error)
        top->answered_s = client_now();
    return error;
}

/* Returns false to quit. */
static bool obey(struct top *top, int key)
{
    struct screen *screen = &top->screen;
    if (key == 'f') {
        top->frame = top->frame == SRIBO_FRAME_FRD ? SRIBO_FRAME_ENU : top->frame + 1;
        top->due_s = 0;
    } else if (key == '+' || key == '=' || key == '-') {
        screen->row_m = map_next_scale(screen->row_m, key == '-' ? 1 : -1);
        screen->zoomed = true;
    } else if (key == 'a') {
        screen->row_m = 0;
        screen->zoomed = false;
    } else if (key == 'm') {
        screen->hide_map = !screen->hide_map;
    } else if (key == KEY_DOWN || key == KEY_NPAGE) {
        screen->first_row += key == KEY_DOWN ? 1 : PAGE_ROWS;
    } else if (key == KEY_UP || key == KEY_PPAGE) {
        screen->first_row -= key == KEY_UP ? 1 : PAGE_ROWS;
    }
    return key != 'q' && key != 'Q';
}

/* getch() would fail at once, over and over, on a terminal that has gone. */
static bool terminal_is_gone(void)
{
    struct pollfd terminal = {.fd = STDIN_FILENO};
    return poll(&terminal, 1, 0) > 0;
}

static void run_screen(struct top *top)
{
    double drawn_s = 0;
    for (int key = ERR; obey(top, key) && !terminal_is_gone(); key = getch()) {
        int error = client_now() >= top->due_s ? fetch(top) : -EAGAIN;
        double now_s = client_now();
        if (key != ERR || error == 0 || now_s - drawn_s >= STALE_S / 2) {
            top->screen.silent_s = now_s - top->answered_s > STALE_S ? now_s - top->answered_s : 0;
            screen_draw(&top->screen);
            drawn_s = now_s;
        }
        timeout(top->due_s > now_s ? 1 + (int)((top->due_s - now_s) * 1e3) : REPLY_CHECK_MS);
    }
}

static void set_up_terminal(void)
{
    cbreak();
    noecho();
    curs_set(0);
    keypad(stdscr, TRUE);
    if (start_color() == ERR)
        return;
    short background = use_default_colors() == OK ? -1 : COLOR_BLACK;
    init_pair(COLOUR_GOOD, COLOR_GREEN, background);
    init_pair(COLOUR_DOUBTFUL, COLOR_YELLOW, background);
    init_pair(COLOUR_BAD, COLOR_RED, background);
    init_pair(COLOUR_RANGE, COLOR_CYAN, background);
}

static int show(struct top *top)
{
    int error = fetch(top);
    if (error)
        return report_failure(error);
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return complain(EXIT_USAGE, "top needs a terminal: use `sriboctl watch` in a pipe");
    setlocale(LC_CTYPE, "");
    SCREEN *terminal = newterm(nullptr, stdout, stdin);
    if (!terminal)
        return complain(EXIT_FAILED, "this terminal is not known: set TERM, for instance to xterm");
    set_up_terminal();
    top->client->nonblocking = true;
    run_screen(top);
    endwin();
    delscreen(terminal);
    return EXIT_OK;
}

static int show_top(struct sribo_client *client, const struct arguments *arguments)
{
    struct top top = {.client = client, .frame = arguments->frame};
    int status = show(&top);
    free_status(top.screen.status);
    return status;
}

int run_top(const struct arguments *arguments)
{
    return with_client(arguments, show_top);
}
