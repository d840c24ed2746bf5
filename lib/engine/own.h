/* This drone's own motion: checks its samples, applies its calibration, and logs what the navigator makes of
 * them. */
#ifndef SRIBO_ENGINE_OWN_H
#define SRIBO_ENGINE_OWN_H

#include "engine/engine.h"
#include "engine/motion_log.h"
#include "estimator/epoch.h"
#include "motion/navigator.h"

struct own {
    struct navigator *navigator;
    struct navigator_report report; /* valid once the log has an entry */
    struct motion_log log;
    struct increment increment; /* up to the present epoch */
    int64_t increment_ns;
    bool heard[SAMPLE_KINDS];
    int64_t heard_ns[SAMPLE_KINDS];
    double attitude[4];
    struct raw_motion raw;
    double usual_age_s; /* the least that the report has lately been old for a packet; NaN at first */
};

/* Returns 0 or -ENOMEM. */
int own_init(struct own *own, const struct engine_settings *settings);
void own_release(struct own *own);

/* Takes any sample but a range. Returns false, and why, if it was dropped. */
bool own_add(struct own *own, const struct engine_settings *settings, const struct sample *sample,
             enum engine_drop *why);

/* enum motion_sensor bits; 0 if the motion is not fresh at now_ns. */
unsigned own_sensors(const struct own *own, int64_t now_ns);
/* Call once for each packet: learns how old the motion usually is by then. */
void own_learn_age(struct own *own, int64_t now_ns);
/* Whether the motion is older at now_ns than its source's delay explains, as after a stall of this computer
 * or of a link. A peer would take a guess at the rest for measured, and does better with no motion at all. */
bool own_is_overdue(const struct own *own, int64_t now_ns);
/* Fills in all but the drops. */
void own_status(const struct own *own, int64_t now_ns, struct engine_status *out);

#endif
