/* Uses the layout for as much as the ranges and the motion bear out: it starts the estimators of robots that
 * stand in their places, and tells the neighbourhoods where the anchors are. */
#ifndef SRIBO_ENGINE_PLACES_H
#define SRIBO_ENGINE_PLACES_H

#include "engine/anchor_start.h"
#include "engine/place_audit.h"

#define SURVEY_FAILURES 2 /* epochs in a row, after which a neighbourhood is held not to fit the anchors */

struct engine;

/* All zero is the start. Unless it says otherwise, everything is by the layout's rows. */
struct places {
    struct place_ranges ranges;
    struct place_height heights[ENGINE_MAX_PLACES];
    bool audited;                                 /* since those last changed */
    struct place_check audit[ENGINE_MAX_PLACES];  /* what they alone say */
    struct place_check checks[ENGINE_MAX_PLACES]; /* and with what has happened since */
    struct place_use {
        bool standing;      /* at its start, now */
        double away_s;      /* for how long it has been heard while it did not */
        bool used;          /* its estimator was started from the layout */
        unsigned restarts;  /* the peer's count then */
        double unseen_m2;   /* and the unseen way of both robots */
        bool height_denied; /* an anchor whose declared height is set aside */
        bool disputed;      /* an anchor whose place did not fit in flight */
        double ranged_s;    /* for how long its ranges have been checked */
        double moved_s;     /* for how long motion has borne its place out */
        double surveyed_s;  /* the motion that is still needed until its group no longer rests on its place */
        enum place_fit fit; /* its worst, against the row `partner` */
        size_t partner;
        double fit_s; /* the motion for which that has held */
        bool turned;  /* against that row */
        struct place_start {
            bool seen;
            uint32_t boot_id;
            double total_m[3], unseen_m2; /* of its motion, when it last stood there */
            double drift_m;               /* of that motion since */
        } start;
    } uses[ENGINE_MAX_PLACES];
    double
        frames_rad[ENGINE_MAX_PEERS + 1]; /* the sums of the yaw jumps, by slot; the last is this robot's */
    double north_steady_s;                /* since this robot's yaw began, or last jumped at its start */
    double widening;                      /* multiplies every row's sigma */
    enum layout_fault height_fault;
    bool refuted; /* some row is turned */
    struct anchor_start anchor_start;
};

/* Call between epochs. */
void places_review(struct engine *engine);

struct place_check places_check(const struct engine *engine, uint32_t id);
enum layout_fault places_fault(const struct engine *engine);

#endif
