/* Starts the estimators of the surveyed anchors from the ranges alone, where they would otherwise need long
 * or have gone astray. Part of places.c. */
#ifndef SRIBO_ENGINE_ANCHOR_START_H
#define SRIBO_ENGINE_ANCHOR_START_H

struct engine;
struct peer;

/* All zero is the start. */
struct anchor_start {
    double pause_s;  /* until the next start */
    double strict_s; /* for which a neighbourhood's failure is still held against the survey */
};

/* Call between epochs, after the rows have been judged. `peers` is by the layout's rows, with NULL for those
 * not heard. */
void anchor_start_review(struct engine *engine, struct peer *const peers[]);

#endif
