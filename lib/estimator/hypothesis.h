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

#define DISTURBED_RAD 0.35 /* a heading so far from the compass's shows that the compass is wrong */

/* Where a member is taken to be at its first row. */
struct seed {
    int64_t row;
    double pos_m[3], sigma_m[3];
    double heading_rad, heading_sigma_rad;
};

/* Factors on the variances that a member reports. What its sensors cannot tell it, such as wind or a floor
 * that is not the others', shows only in the ranges. */
enum slack_kind {
    SLACK_DRIFT,
    SLACK_JITTER,
    SLACK_VERTICAL,
    SLACK_RANGE,
    SLACK_LEVEL,
    SLACK_KINDS
};

struct slack {
    float of[MEMBERS_MAX][SLACK_KINDS];
};

struct hypothesis {
    struct belief past; /* before the window: the rows that have left it, marginalised */
    struct belief now;  /* after the newest row */
    struct seed *seeds; /* per member */
    struct slack slack;

    /* What the model is linearised on: each member's position less member 0's per row, and its heading. */
    float (*path)[3];
    int64_t path_end; /* rows from here on have no path yet */
    double heading_rad[MEMBERS_MAX];

    double log_prior;
    double handicap; /* the part of the prior that never wears off */
    int passes;
    double last_move; /* of the path in the last pass, as a share of the range */
    double stride;    /* the share of a pass's move that is taken; shrinks while the passes oscillate */
    float last_step[3];
    int64_t passed_row;
    bool on_trial; /* a newcomer that has not had the passes to be judged by */
    bool branch;   /* began as a copy of the leader, so the two must not be counted twice if they meet */
    bool probe;    /* a copy of the leader with another slack, which only lives to be compared with it */
    int capacity;
};

/* The bytes that one takes with room for so many members; its arrays follow the struct. */
size_t hypothesis_size(int capacity);
/* Makes a blank one in that much memory. The caller then fills in the seeds. */
void hypothesis_start(struct hypothesis *h, int capacity, int members);
/* Makes room for members that have joined. */
void hypothesis_grow(struct hypothesis *h, int members);

/* `to` is memory of the same size. */
void hypothesis_copy(struct hypothesis *to, const struct hypothesis *from);
void belief_copy(struct belief *to, const struct belief *from);

static inline float (*hypothesis_path(const struct hypothesis *h, int64_t row))[3]
{
    return h->path + window_slot(row) * h->capacity;
}

/* A member's position less member 0's, after the newest row. `cov` may be NULL. */
void hypothesis_position(const struct hypothesis *h, int member, double pos_m[3], double cov_m2[9]);

#endif
