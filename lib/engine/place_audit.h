/* Holds a layout against what was measured: ranges and heights at the start, and bearings after motion. */
#ifndef SRIBO_ENGINE_PLACE_AUDIT_H
#define SRIBO_ENGINE_PLACE_AUDIT_H

#include "engine/estimate.h"
#include "engine/settings.h"

/* Between two rows of the layout; 0 if none was measured. */
struct place_ranges {
    float between_m[ENGINE_MAX_PLACES][ENGINE_MAX_PLACES];
};

/* Of a row above the floor. A sigma of 0 says only that it is not below the floor. */
struct place_height {
    double height_m, sigma_m;
};

/* Where motion shows a row to be, east and north of a point that all rows share. */
struct place_fix {
    bool valid;
    bool independent; /* of the layout */
    double pos_m[2];
    double variance_m2; /* along the worst direction */
    double drift_m;     /* that the way from there may have added; robots in one wind share much of it */
};

/* The likely reason why a layout, or a row of it, is not used although its distances are right. */
enum layout_fault {
    LAYOUT_FAULT_NONE,
    LAYOUT_FAULT_HEIGHT,     /* single rows are at other heights than measured */
    LAYOUT_FAULT_Z_DOWN,     /* as in north-east-down */
    LAYOUT_FAULT_Z_SIDEWAYS, /* x or y is the vertical axis, as a camera has it */
    LAYOUT_FAULT_TURNED      /* or mirrored */
};

/* What the fixes say of two rows. A later value outranks an earlier one. */
enum place_fit {
    FIT_UNKNOWN,
    FIT_GOOD,
    FIT_BAD,   /* they are at another distance */
    FIT_TURNED /* at the right distance, in another direction */
};

/* Gives each row PLACE_UNCHECKED, PLACE_CONFIRMED, PLACE_WRONG, PLACE_SWAPPED or PLACE_DISPUTED. Returns the
 * factor, 1 or more, by which the confirmed rows are less sure than they claim. */
double place_audit(const struct place_setting *rows, size_t count, const struct place_ranges *ranges,
                   struct place_check checks[]);

/* Goes on from those checks. A row at the wrong height becomes PLACE_WRONG or PLACE_DISPUTED, with no misfit.
 * If the vertical axis is wrong, all become PLACE_REFUTED. */
enum layout_fault place_audit_heights(const struct place_setting *rows, size_t count,
                                      const struct place_height heights[], struct place_check checks[]);

/* Holds the way from one row to another against that between their fixes. */
enum place_fit place_audit_pair(const struct place_setting *p, const struct place_setting *q,
                                const struct place_fix *a, const struct place_fix *b);

#endif
