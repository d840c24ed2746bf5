/* The inside of the engine, shared by the files that make it up. */
#ifndef SRIBO_ENGINE_STATE_H
#define SRIBO_ENGINE_STATE_H

#include "engine/group.h"
#include "engine/own.h"
#include "engine/peer.h"
#include "estimator/smoother.h"

#define GROUPS_MAX ((ENGINE_MAX_PEERS + GROUP_SEATS - 1) / GROUP_SEATS)

/* The pass that the smoother is in the middle of: of one peer's DWE, of one group, or of neither. */
struct pass {
    struct peer *peer;
    struct group *group;
};

struct engine {
    struct engine_settings settings;
    int64_t now_ns; /* of the last step */
    struct own own;
    uint64_t dropped[ENGINE_DROPS];

    size_t peer_count;
    struct peer *peers[ENGINE_MAX_PEERS]; /* by rising id */
    size_t group_count;
    struct group *groups[GROUPS_MAX];
    size_t next_relay; /* the peer whose range is first in line for a packet */

    struct smoother *smoother;
    struct pass pass;
    size_t next_pass; /* peers, then groups, take turns */
    int64_t tidied_row;
};

/* Within 36 years of zero, so that no sum or difference of times overflows. */
static inline bool time_is_plausible(int64_t t_ns)
{
    return t_ns > NEVER_NS / 2 && t_ns < -(NEVER_NS / 2);
}

#endif
