/* One account of where a group's members are: the states, and all that is kept about them. */
#ifndef SRIBO_ESTIMATOR_HYPOTHESIS_H
#define SRIBO_ESTIMATOR_HYPOTHESIS_H

#include "estimator/kalman.h"
#include "estimator/window.h"

/* The states are the errors of each member's odometry, never its path, so few of them span a long window. */
enum member_state {
    STATE_POS = 0,     /* 3, m. Only differences count: each row moves the origin to where member 0 was. */
    STATE_DRIFT = 3,   /* 3, m/s: the lasting part of the velocity's error */
    STATE_JITTER = 6,  /* 2, m/s: the passing part */
    STATE_SCALE = 8,   /* of the horizontal displacement, less one */
    STATE_HEADING = 9, /* rad: turns the member's odometry frame into the common one */
    MEMBER_STATES = 10
};

enum edge_state {
    STATE_BIAS,   /* m: constant part of the range's error */
    STATE_WANDER, /* m: the part that changes; the whole detour while the path is blocked */
    EDGE_STATES
};

/* Each member is followed by its edges to the members before it, so a group can grow in place. */
#define STATES(members) ((members)*MEMBER_STATES + EDGES(members) * EDGE_STATES)
#define STATES_MAX STATES(MEMBERS_MAX)

static inline int member_state(int member)
{
    return STATES(member);
}

static inline int edge_state(int i, int j)
{
    return STATES(j) + MEMBER_STATES + i * EDGE_STATES;
}

/* One bit per edge. */
struct edge_modes {
    uint32_t suspect; /* its last range was far too long */
    uint32_t blocked;
    uint32_t changed; /* `blocked` flipped in the last row */
};

/* What is known after some row. */
struct belief {
    struct gaussian states;
    struct edge_modes modes;
    double log_evidence; /* of all rows so far */
    double misfit;       /* recent mean of the ranges' squared, normalised innovations */
};

/* Where a member is taken to be at its first row. */
struct seed {
    int64_t row;
    double pos_m[3], sigma_m[3];
    double heading_rad, heading_sigma_rad;
};

struct hypothesis {
    struct belief past; /* before the window: the rows that have left it, marginalised */
    struct belief now;  /* after the newest row */
    struct seed *seeds; /* per member */
    double looseness;   /* multiplies the variance of every member's horizontal drift */

    /* What the model is linearised on: each member's position less member 0's per row, and its heading. */
    float (*path)[3];
    int64_t path_end; /* rows from here on have no path yet */
    double heading_rad[MEMBERS_MAX];

    double log_prior;
    int passes;
    double last_move; /* of the path in the last pass, as a share of the range */
    int64_t passed_row;
    bool on_trial; /* a newcomer that has not had the passes to be judged by */
    int capacity;
};

/* Returns 0 or -ENOMEM. */
int hypothesis_init(struct hypothesis *h, int capacity);
void hypothesis_release(struct hypothesis *h);
/* Forgets everything but the storage. The caller then fills in the seeds. */
void hypothesis_clear(struct hypothesis *h, int members);
/* Makes room for members that have joined. */
void hypothesis_grow(struct hypothesis *h, int members);

void belief_copy(struct belief *to, const struct belief *from);

static inline float (*hypothesis_path(const struct hypothesis *h, int64_t row))[3]
{
    return h->path + window_slot(row) * h->capacity;
}

/* A member's position less member 0's, after the newest row. `cov` may be NULL. */
void hypothesis_position(const struct hypothesis *h, int member, double pos_m[3], double cov_m2[9]);

#endif
