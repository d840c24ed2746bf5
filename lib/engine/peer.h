/* All that is kept about one peer, and how its ranges and packets get there. */
#ifndef SRIBO_ENGINE_PEER_H
#define SRIBO_ENGINE_PEER_H

#include "base/clock.h"
#include "engine/body.h"
#include "engine/engine.h"
#include "engine/range_log.h"
#include "engine/relay_log.h"
#include "estimator/fix.h"
#include "estimator/pair_filter.h"
#include "paper/track.h"

#define EPOCH_NS s_to_ns(EPOCH_S)
#define PACKET_WAIT_NS (120 * NS_PER_MS) /* after an epoch's end, for the packets that cover its middle */

struct group;

/* A fix and the time of the epoch that it belongs to. */
struct dated_fix {
    bool valid;
    int64_t t_ns;
    struct fix fix;
};

struct peer {
    uint32_t id;
    size_t slot; /* a small number that no other peer has */
    bool is_anchor;
    double anchor_height_m;
    int64_t heard_ns; /* a range or a packet */

    struct range_log ranges;
    int64_t range_ns;    /* of the last usable one, whichever end measured it */
    int64_t measured_ns; /* of the last that this drone's radio gave, usable or not */
    int64_t relayed_ns;  /* of the last that was passed on */
    int64_t frozen_since_ns;
    double measured_m, range_period_s;
    unsigned outliers; /* not yet added to the engine's count */

    bool has_packets;
    uint32_t boot_id, sequence;
    int64_t packet_ns;
    struct device_clock clock;
    struct motion_log motion;
    struct relay_log relayed;
    unsigned sensors;
    bool poor, wants_raw;
    double packet_loss;

    int64_t epoch; /* the last that it has seen */
    struct increment increment;
    int64_t increment_ns;   /* of that increment's end */
    struct edge_range edge; /* its ranges in that epoch */
    double relative_var;    /* the recent mean square of the changes of its velocity against this robot's */
    struct pair_filter pair;
    size_t cold_bytes; /* see base/pages.h */
    unsigned restarts; /* of the DWE */
    struct dated_fix alone, refined;

    double level_doubt_m2; /* of whether it is above or below, while refined */
    double climbs_m2ps;    /* the integral of its squared climb against this robot, while refined */
    struct group *group;   /* NULL if it has no seat */
    int seat;
    unsigned seated_restarts;

    struct paper_track *paper; /* NULL unless that estimator is chosen */
    int64_t paper_ns;

    struct dated_fix lock; /* the last fix that was good enough to steer by */
    bool locked;           /* the latest one is */
    int64_t jumped_ns;     /* when a fix last contradicted it */
    int64_t started_ns;
    uint32_t reset_counter;
};

/* Returns NULL when out of memory. */
struct peer *peer_new(uint32_t id, const struct engine_settings *settings, int64_t now_ns);
void peer_free(struct peer *peer);

/* Looks up whether it is a declared anchor; a change resets it. */
void peer_configure(struct peer *peer, const struct engine_settings *settings);
/* Forgets its position. */
void peer_reset(struct peer *peer);

/* Both return false, and why, for input that was dropped. */
bool peer_add_range(struct peer *peer, const struct sample *sample, double offset_m, enum engine_drop *why);
bool peer_add_message(struct peer *peer, uint32_t self_id, int64_t received_ns,
                      const struct link_message *message, struct body *decoded, enum engine_drop *why);

/* As motion_log_at(); an anchor's motion is known and never old. */
double peer_motion_at(const struct peer *peer, int64_t t_ns, struct motion_entry *out);

/* The fix to publish, or NULL. */
const struct dated_fix *peer_fix(const struct peer *peer);

#endif
