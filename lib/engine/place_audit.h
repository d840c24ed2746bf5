/* Holds a layout against the ranges that were measured while the robots stood at their starts. */
#ifndef SRIBO_ENGINE_PLACE_AUDIT_H
#define SRIBO_ENGINE_PLACE_AUDIT_H

#include "engine/estimate.h"
#include "engine/settings.h"

/* Between two rows of the layout; 0 if none was measured. */
struct place_ranges {
    float between_m[ENGINE_MAX_PLACES][ENGINE_MAX_PLACES];
};

/* Gives each row PLACE_UNCHECKED, PLACE_CONFIRMED, PLACE_WRONG, PLACE_SWAPPED or PLACE_DISPUTED. Returns the
 * factor, 1 or more, by which the confirmed rows are less sure than they claim. */
double place_audit(const struct place_setting *rows, size_t count, const struct place_ranges *ranges,
                   struct place_check checks[]);

#endif
