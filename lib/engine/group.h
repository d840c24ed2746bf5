/* One neighbourhood as the engine sees it: which peers sit in it, and the ranges between them that have
 * been relayed and wait for their row. */
#ifndef SRIBO_ENGINE_GROUP_H
#define SRIBO_ENGINE_GROUP_H

#include "engine/own.h"
#include "engine/peer.h"
#include "estimator/neighbourhood.h"

#define GROUP_SEATS (MEMBERS_MAX - 1)

struct relay_sum {
    int64_t row;
    int count, weak;
    double weight, range_m, after_s; /* the last two times the weight */
};

struct group {
    struct neighbourhood neighbourhood;
    struct peer *seats[MEMBERS_MAX]; /* [0] is this drone's, and stays NULL */
    unsigned restarts[MEMBERS_MAX];  /* each peer's count when it sat down */
    bool guest[MEMBERS_MAX]; /* helps to refine the others, and takes its own fix from another group */
    struct relay_sum relayed[EDGES_MAX][RECENT_ROWS];
    int64_t next_row;
};

/* Returns NULL when out of memory. */
struct group *group_new(bool shared_heading);
void group_free(struct group *group);

/* Guests are not counted. */
int group_size(const struct group *group);
int group_guests(const struct group *group);
/* The seat of a peer, or 0. */
int group_find(const struct group *group, uint32_t id);
/* There must be a seat that is free, or a guest's. */
void group_seat(struct group *group, struct peer *peer, bool guest);
void group_dismiss_guests(struct group *group);
/* Unseats the peers that have been reset since they sat down. Returns whether there were any. */
bool group_drop_stale(struct group *group);

/* Takes the ranges in a packet from `sender` that are to other members. */
void group_relay(struct group *group, const struct peer *sender, const struct body *packet);

/* Whether a row is due. */
bool group_is_due(const struct group *group, int64_t now_ns);
/* Gives the neighbourhood its next row. */
void group_advance(struct group *group, const struct own *own, int64_t now_ns);
/* Renews each member's `refined`. */
void group_refresh(struct group *group);

#endif
