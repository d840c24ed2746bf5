/* The layout of `sriboctl top`. */
#ifndef SRIBO_SRIBOCTL_SCREEN_H
#define SRIBO_SRIBOCTL_SCREEN_H

#include "clients/sriboctl/view.h"

struct screen {
    struct swarm_view swarm;
    Sribo__Status *status; /* NULL until the first has come */
    double silent_s;       /* since the daemon's last answer, once that is too long ago; else 0 */
    double row_m;          /* the map's scale */
    bool zoomed;           /* by hand, so that it no longer fits itself */
    bool hide_map;
    int first_row; /* of the table */
};

/* Draws all of it for the terminal's present size, and brings row_m and first_row within bounds. */
void screen_draw(struct screen *screen);

#endif
