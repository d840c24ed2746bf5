#include "text/progress.h"

#include "base/geometry.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define QUIET_S 0.3
#define REDRAW_S 0.1
#define BAR "##############################"

static struct {
    const char *label; /* NULL while there is nothing to show */
    double start_s, due_s;
    bool drawn;
} line;

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void progress_begin(const char *label, bool prints)
{
    line.label = isatty(STDERR_FILENO) && !(prints && isatty(STDOUT_FILENO)) ? label : nullptr;
    line.start_s = now_s();
    line.due_s = line.start_s + QUIET_S;
}

void progress_show(double share)
{
    if (!line.label || now_s() < line.due_s)
        return;
    const int width = sizeof(BAR) - 1;
    share = clamp(share, 0.001, 1);
    fprintf(stderr, "\r%s [%-*.*s] %3.0f %%, %.0f s left\033[K", line.label, width, (int)(share * width), BAR,
            100 * share, (now_s() - line.start_s) * (1 - share) / share);
    line.due_s = now_s() + REDRAW_S;
    line.drawn = true;
}

void progress_end(void)
{
    if (line.drawn)
        fputs("\r\033[K", stderr);
    line.drawn = false;
    line.label = nullptr;
}
