/* The inside of the engine, shared by the files that make it up. */
#ifndef SRIBO_ENGINE_STATE_H
#define SRIBO_ENGINE_STATE_H

#include "engine/own.h"
#include "engine/peer.h"
#include "engine/places.h"
#include "estimator/neighbourhood.h"

#define GROUP_SEATS (MEMBERS_MAX - 1)
#define GROUPS_MAX ((ENGINE_MAX_PEERS + GROUP_SEATS - 1) / GROUP_SEATS)

struct group {
    struct neighbourhood neighbourhood;
    struct peer *seats[MEMBERS_MAX]; /* seat 0 is this robot's, and stays nullptr */
    size_t cold_bytes;               /* see base/pages.h */
};

struct engine {
    struct engine_settings settings;
    const struct method *method;
    int64_t now_ns; /* of the last step */
    struct own own;
    uint64_t dropped[ENGINE_DROPS];

    size_t peer_count;
    struct peer *peers[ENGINE_MAX_PEERS]; /* by rising id */
    size_t group_count;
    struct group *groups[GROUPS_MAX];
    int64_t relayed_ns; /* when a packet last had room for ranges */
    size_t next_reseated;
    /* The latest range between two peers, by their slots; 0 if none is known. */
    float between_m[ENGINE_MAX_PEERS][ENGINE_MAX_PEERS];
    struct places places;

    /* The epoch that is being worked on: first each peer's estimator takes it, and then each group. */
    int64_t epoch;
    bool in_epoch, group_begun;
    size_t next_group;
    struct neighbourhood_workspace *workspace;
};

/* Whether this robot has a compass that the others' should agree with. */
static inline bool engine_knows_north(const struct engine *engine)
{
    return engine->settings.heading == HEADING_SHARED && !engine->own.increment.end.frame_drifts;
}

/* Within 36 years of zero, so that no sum or difference of times overflows. */
static inline bool time_is_plausible(int64_t t_ns)
{
    return t_ns > NEVER_NS / 2 && t_ns < -(NEVER_NS / 2);
}

#endif
