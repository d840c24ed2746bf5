/* The demo's live view on a terminal: the table of estimates, and a map. */
#ifndef SRIBO_SIM_SCREEN_H
#define SRIBO_SIM_SCREEN_H

#include "clients/sribo-sim/judge.h"

struct screen;

/* Takes over the terminal. Returns NULL if the output is not one that can be drawn on. */
struct screen *screen_open(void);
void screen_close(struct screen *screen);
/* Returns false once the user has pressed q. */
bool screen_draw(const struct judge *judge);

#endif
