/* The samples in the wriggling window and the solve over them: what the paper's estimator and the guided one
 * share. */
#ifndef SRIBO_DWE_WINDOW_H
#define SRIBO_DWE_WINDOW_H

#include "dwe/axis.h"

/* What arrives with one state. A missing measurement is (0, 0). */
struct window_entry {
    pair input[3];    /* the pre-integrated B u that leads to it: (position, velocity) */
    pair range;       /* (weight, weighted range) */
    pair flow[3];     /* (weight, weighted velocity) */
    pair position[2]; /* weighted (x, y) and (z, 1); the paper has none */
};

/* The window slides along a buffer of twice its size, and is moved back when it reaches the end. */
struct series {
    pair at[2 * DWE_WINDOW_MAX];
};

struct dwe_window {
    struct dwe_basis basis;
    struct dwe_axis axes[3];
    int length;   /* k_w */
    int filled;   /* entries since the start, up to one more than k_w */
    int first;    /* where slot 0 lies in each series */
    int flow_age; /* entries since the last one with flow, up to k_w */
    struct series input[3], range, flow[3], position[2];
    pair reckoned[3][DWE_WINDOW_MAX + 1]; /* by slot, the state before that slot's; for the first solve */
    pair solution[3][TERMS];              /* alpha */
};

/* Returns 0 or -EINVAL. */
int dwe_window_init(struct dwe_window *window, const struct dwe_params *params);
void dwe_window_start(struct dwe_window *window, const pair state[3]);
/* `state` is the newest state's prediction on the way in, and its estimate on the way out: NaN if there is
 * none. */
void dwe_window_push(struct dwe_window *window, const struct window_entry *entry, pair state[3]);

#endif
