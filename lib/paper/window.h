/* The samples in the window and the solve over them. Private to this folder. */
#ifndef SRIBO_PAPER_WINDOW_H
#define SRIBO_PAPER_WINDOW_H

#include "paper/axis.h"

/* What arrives with one state. A missing measurement is (0, 0). */
struct window_entry {
    pair input[3]; /* the pre-integrated B u that leads to it: (position, velocity) */
    pair range;    /* (weight, weighted range) */
    pair flow[3];  /* (weight, weighted velocity) */
};

/* The window slides along a buffer of twice its size, and is moved back when it reaches the end. */
struct series {
    pair at[2 * PAPER_WINDOW_MAX];
};

struct paper_window {
    struct paper_basis basis;
    struct paper_axis axes[3];
    int length;   /* k_w */
    int filled;   /* entries since the start, up to one more than k_w */
    int first;    /* where slot 0 lies in each series */
    int flow_age; /* entries since the last one with flow, up to k_w */
    struct series input[3], range, flow[3];
    pair reckoned[3][PAPER_WINDOW_MAX + 1]; /* by slot, the state before that slot's; for the first solve */
    pair solution[3][TERMS];                /* alpha */
};

/* Returns 0 or -EINVAL. */
int paper_window_init(struct paper_window *window, const struct paper_params *params);
void paper_window_start(struct paper_window *window, const pair state[3]);
/* `state` is the newest state's prediction on the way in, and its estimate on the way out. */
void paper_window_push(struct paper_window *window, const struct window_entry *entry, pair state[3]);

#endif
