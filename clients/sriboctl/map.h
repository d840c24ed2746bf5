/* The peers from above, drawn with ncurses. */
#ifndef SRIBO_SRIBOCTL_MAP_H
#define SRIBO_SRIBOCTL_MAP_H

#include <curses.h>

#include "clients/sriboctl/view.h"

enum colour {
    COLOUR_GOOD = 1,
    COLOUR_DOUBTFUL,
    COLOUR_BAD,
    COLOUR_RANGE
};

struct area {
    int top, left, height, width;
};

attr_t state_style(enum sribo_state state);

/* The metres to a row at which every peer fits. It keeps `previous` while that will do. */
double map_fit(const struct swarm_view *swarm, struct area area, double previous);
/* The next round scale above (direction 1) or below (-1). */
double map_next_scale(double row_m, int direction);
/* North is up, or forward in a body-level frame. */
void map_draw(const struct swarm_view *swarm, struct area area, double row_m, bool stale);

#endif
