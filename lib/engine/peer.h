/* All that is kept about one peer, and how its ranges and packets get there. */
#ifndef SRIBO_ENGINE_PEER_H
#define SRIBO_ENGINE_PEER_H

#include "base/clock.h"
#include "dwe/guided.h"
#include "engine/body.h"
#include "engine/engine.h"
#include "engine/method.h"
#include "engine/range_log.h"
#include "engine/relay_log.h"
#include "estimator/fix.h"
#include "estimator/pair_filter.h"

#define EPOCH_NS s_to_ns(EPOCH_S)
#define PACKET_WAIT_NS (120 * NS_PER_MS)  /* after an epoch's end, for the packets that cover its middle */
#define RANGE_OLDEST_NS (400 * NS_PER_MS) /* of use to the DWE */

struct group;
struct paper_track;

/* A fix and the time of the epoch that it belongs to. */
struct dated_fix {
    bool valid;
    int64_t t_ns;
    struct fix fix;
};

/* The DWE behind a peer's bank: see output.h. */
struct output {
    struct guided_dwe *dwe;
    bool running;
    int64_t range_ns;    /* of the last range that it has seen */
    double last_m;       /* what that read beyond the bank's expectation */
    double innovation_m; /* the same, without lone outliers */
    int64_t held_ns;     /* until when that holds */
};

struct peer {
    const struct method *method;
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
    unsigned restarts; /* of its estimator */
    struct dated_fix alone, refined;

    struct group *group; /* nullptr if it has no seat */
    int seat;
    unsigned seated_restarts;

    int64_t step_ns; /* of its DWE's last step */
    struct output output;
    struct paper_track *paper; /* with that method, in place of the bank and the output */

    struct dated_fix last; /* the last fix that was reviewed */
    bool has_bearing;      /* it was shown, and has not been lost since */
    bool locked;           /* it was good enough to steer by */
    struct dated_fix lock; /* the last that was */
    int64_t jumped_ns;     /* when a fix last contradicted it */
    int64_t started_ns;
    uint32_t reset_counter;
};

/* Returns nullptr when out of memory. */
struct peer *peer_new(uint32_t id, const struct method *method, const struct engine_settings *settings,
                      int64_t now_ns);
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

/* The fix to publish, or nullptr. */
const struct dated_fix *peer_fix(const struct peer *peer);

#endif
